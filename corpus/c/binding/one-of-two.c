// The call may write either variable, so it kills neither.
#include <stdio.h>
static void clear(int *p) { *p = 0; }
int main(void) {
  int a, b;
  a = 1;
  b = 2;
  clear(getchar() & 1 ? &b : &a);
  printf("%d\n", a);
}
// expect: slice --calls printf => keeps lines 6 8; drops lines 7
// expect: analyze interval => at line 9: a = [0,1], b = [0,2]
