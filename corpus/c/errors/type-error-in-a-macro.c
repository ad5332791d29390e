#define FIELD(s) ((s).missing)
struct s { int x; } value;
int main(void) {
  return FIELD(value); // expect: check => error here: missing
}
