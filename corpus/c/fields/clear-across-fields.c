// A clear that starts at one field and is longer than it reaches the fields after it.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct tally { int id, first, second; };
static void zero(void *start, size_t size) {
  memset(start, 0, size);
}
int main(void) {
  struct tally *t = malloc(sizeof *t);
  t->second = 5;
  zero(&t->first, sizeof *t - offsetof(struct tally, first));
  printf("%d\n", t->second);
}
// expect: slice --calls printf => keeps lines 8 13
