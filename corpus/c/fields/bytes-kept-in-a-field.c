// A pointer to the bytes of a structure still reaches its fields after it has been kept in memory.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
struct sink { unsigned char *next; };
static void emit(struct sink *sink, int byte) {
  *sink->next++ = byte;
}
int main(void) {
  struct point *p = calloc(1, sizeof *p);
  struct sink *sink = malloc(sizeof *sink);
  sink->next = (unsigned char *)p;
  emit(sink, getchar());
  printf("%d\n", p->x);
}
// expect: slice --calls printf => keeps lines 9 15
