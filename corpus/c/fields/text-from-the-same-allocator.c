// A string never was a structure, so a store to it changes no field of a block from the same free list.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
struct spare { struct spare *next; } *spares;
static void *get(size_t size) {
  struct spare *block = spares;
  if (!block) return malloc(size + 16);
  spares = block->next;
  return block;
}
static void put(void *block) { struct spare *old = block; old->next = spares; spares = old; }
int main(void) {
  put(get(8));
  struct point *p = get(sizeof *p);
  char *text = get(8);
  p->y = getchar();
  text[4] = 'a';
  printf("%d\n", p->y);
}
// expect: slice --calls printf => keeps lines 19; drops lines 20
