// A `weakref` is its target. `typeof` evaluates an array of variable length.
#include <stdio.h>
static int count;
void raise_count(void) {
  count += 5;
}
static void other_name(void) __attribute__((weakref("raise_count")));
int main(void) {
  int width = 2, row = 0, grid[3][width];
  __typeof__(grid[row++]) copy;
  other_name();
  printf("%d %d\n", count, row);
}
// expect: slice --calls printf => keeps lines 5 10
