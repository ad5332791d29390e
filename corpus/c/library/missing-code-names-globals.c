// `refill` is in some other file, which can name `stock` but not `shelves`.
int stock = 0;
static int shelves = 3;
void refill(void);
int main(void) {
  refill();
  return stock + shelves;
}
// expect: check => warning 6: no definition or model of `refill`
// expect: analyze cp => at line 7: stock = top, shelves = 3
