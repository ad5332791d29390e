#include <stdio.h>
static int nest(int *outer, int depth) {
  int mine = 1;
  if (outer) *outer = 2;
  if (depth) nest(&mine, depth - 1);
  else mine = 3;
  return mine;
}
int main(void) { printf("%d\n", nest(0, 2)); }
// The inner `mine = 3` must not kill what the outer activation's holds.
// expect: slice --calls printf => keeps lines 3 4 5 6
// expect: analyze cp --conditional => at line 7: mine = top
