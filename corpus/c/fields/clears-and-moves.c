// A clear of a whole array kills, and a move of whole elements keeps each field in its place.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
int main(int argc, char **argv) {
  struct point row[20];
  row[argc].x = 1;
  memset(row, 0, sizeof row);
  row[argc].x = getchar();
  row[argc].y = 2;
  memmove(row + 1, row, argc * 2 * sizeof *row);
  printf("%d\n", row[argc + 1].x);
}
// expect: slice --calls printf => keeps lines 10 11 13; drops lines 9 12
