// What cannot be followed draws a warning at its place.
static void early(void) {}
static void (*hook)(void) __attribute__((section(".init_array"), used)) = early;
int main(void) { return 0; }
// expect: check => warning 3: a startup section is not modelled
