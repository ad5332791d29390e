// `qsort` moves pointers among all elements, and `bsearch` may find any element. Neither mixes up the numbers' fields.
#include <stdio.h>
#include <stdlib.h>
struct row { int key, value, note; };
static int by_target(const void *a, const void *b) { return **(int *const *)a - **(int *const *)b; }
static int by_key(const void *key, const void *row) { return *(const int *)key - ((const struct row *)row)->key; }
int main(void) {
  int large = 8, small = 2, key = 6;
  int *order[2];
  struct row rows[3] = {{5, 0, 0}, {6, 0, 0}, {7, 0, 0}};
  order[0] = &large;
  order[1] = &small;
  qsort(order, 2, sizeof order[0], by_target);
  small = 3;
  rows[1].value = getchar();
  rows[1].note = 1;
  struct row *found = bsearch(&key, rows, 3, sizeof rows[0], by_key);
  printf("%d %d\n", *order[0], found->value);
}
// expect: slice --calls printf => keeps lines 14 15; drops lines 16
