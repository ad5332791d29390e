// Structures that are cut from one static array keep their fields, and a string beside them changes none.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
static char arena[512];
static size_t used;
static void *cut(size_t size) { used += size; return arena + used - size; }
int main(void) {
  struct point *p = cut(sizeof *p);
  p->x = getchar();
  p->y = 2;
  printf("%d\n", p->x);
}
// expect: slice --calls printf => keeps lines 12; drops lines 13
