// Two members of one type are apart, and a pointer to either reaches its own.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
struct rect { struct point min, max; };
static void set(struct point *p, int x) { p->x = x; }
int main(void) {
  struct rect *r = malloc(sizeof *r);
  set(&r->min, getchar());
  r->max.x = 3;
  printf("%d\n", r->min.x);
}
// expect: slice --calls printf => keeps lines 11; drops lines 12
