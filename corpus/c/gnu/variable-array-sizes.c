// The size of a variable array is fixed where its type is declared.
#include <stdio.h>
int main(void) {
  int width = 2 + (getchar() & 3);
  typedef char row[width];
  row grid[4];
  width = 100;
  printf("%d\n", (int)sizeof grid);
}
// expect: slice --calls printf => keeps lines 4; drops lines 7
