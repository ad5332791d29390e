// Structures that begin alike share those fields, whatever their names, and no others.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct shape { int kind; long area; };
struct circle { int sort; float radius; };
static void mark(void *any, int kind) {
  ((struct shape *)any)->kind = kind;
}
int main(void) {
  struct circle *c = malloc(32), own;
  mark(c, getchar());
  mark(&own, 2);
  c->radius = 1;
  printf("%d %d\n", c->sort, own.sort);
}
// expect: slice --calls printf => keeps lines 9 13 14; drops lines 15
