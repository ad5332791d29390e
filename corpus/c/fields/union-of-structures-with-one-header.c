// The structures of a union begin alike, so a store through the header reaches a load through either. Later fields stay apart.
#include <stdio.h>
#include <stdlib.h>
struct header { void *next; char mark; };
struct text { void *next; char mark; int length; };
struct table { void *next; char mark; long size; };
union object { struct header header; struct text text; struct table table; };
static void blacken(union object *object) { object->header.mark = 1; }
static void resize(struct table *table) { table->size = 8; }
int main(void) {
  union object *first = calloc(1, sizeof *first), *second = calloc(1, sizeof *second);
  struct text *text = &first->text;
  blacken(first);
  resize(&second->table);
  printf("%d\n", text->mark);
}
// expect: slice --calls printf => keeps lines 8 13; drops lines 9 14
