#include <stdio.h>
int main(void) {
  int x = 0, junk = 0;
  if (getchar() == '7') goto inside;
  x = 5;
  while (junk < 3) {
    junk++;
  inside:
    junk++;
  }
  printf("%d\n", x);
}
// expect: slice --calls printf => keeps lines 4 5; drops lines 6 7 9
// expect: slice --calls printf --format source => says while (0) { inside: ; }
