// `after` returns its own argument, and `p` points to one variable at a time.
#include <stdio.h>
static int *after(int *p) { return p; }
int main(void) {
  int a, b, *p = after(&a);
  *p = 1;
  p = after(&b);
  *p = 2;
  printf("%d\n", a);
}
// expect: slice --calls printf => keeps lines 6; drops lines 7 8
// expect: analyze cp => at line 9: a = 1, b = 2
