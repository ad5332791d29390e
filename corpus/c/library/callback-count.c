// How often `bsearch` calls back depends on the number of elements.
#include <stdio.h>
#include <stdlib.h>
static int calls;
static int above(const void *key, const void *item) { calls++; return 1; }
int main(void) {
  static int items[16];
  int count = 4;
  count += getchar() & 8;
  bsearch(items, items, count, sizeof *items, above);
  printf("%d\n", calls);
}
// expect: slice --calls printf => keeps lines 9 10
