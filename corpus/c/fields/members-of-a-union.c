// In a union the fields of one member are apart, and each overlaps what lies at its offset in the others.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct point { int x, y; };
union word { struct point halves; long whole; };
int main(void) {
  union word w;
  w.whole = getchar();
  w.halves.y = 7;
  printf("%d\n", w.halves.x);
}
// expect: slice --calls printf => keeps lines 10; drops lines 11
