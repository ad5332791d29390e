#include <stdio.h>
struct point { int x, y; };
int main(void) {
  struct point path[3] = { { 0 } }, *p = path;
  int other[2];
  path[0].x = 1;
  (p + 1)->x = 2;
  p[2].y = 3;
  other[0] = 4;
  printf("%d\n", path[0].x + path[1].x);
}
// A store to one element kills no other.
// expect: slice --calls printf => keeps lines 4 6 7; drops lines 8 9
