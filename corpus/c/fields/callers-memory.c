// Whatever a library's callers pass, one field is not another, but a pointer to a number may be to either.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
void move(struct point *a, struct point *b, int *count) {
  a->y = 1;
  a->x = 2;
  *count = 3;
  printf("%d\n", b->x);
}
// expect: slice --calls printf => keeps lines 9 10; drops lines 8
