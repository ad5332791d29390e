// At the second call both parameters are `b`, and at the third one is the global.
#include <stdio.h>
int g;
static int clash(int *p, int *q) {
  *p = 1;
  *q = 2;
  return *p;
}
static int hide(int *p) {
  *p = 3;
  g = 4;
  return *p;
}
int main(void) {
  int a, b, c;
  clash(&a, &b);
  hide(&c);
  int same = clash(&b, &b);
  int global = hide(&g);
  printf("%d %d\n", same, global);
}
// expect: slice --calls printf => keeps lines 5 6 10 11
// expect: analyze cp => at line 20: same = top, global = top
