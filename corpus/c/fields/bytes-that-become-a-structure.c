// A buffer that is cast to a structure is that structure, whichever pointer writes it.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
int main(void) {
  char *buffer = calloc(1, 8);
  struct point *p = (struct point *)buffer;
  buffer[4] = getchar();
  printf("%d\n", p->y);
}
// expect: slice --calls printf => keeps lines 10
