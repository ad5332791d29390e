// No run calls `demo`, so it affects `report` only for a criterion in it.
#include <stdio.h>
static void report(int n) { printf("%d\n", n); }
void demo(void) {
  int sample = 3;
  report(sample);
}
int main(void) {
  report(getchar());
}
// expect: slice --calls printf => keeps lines 9; drops lines 5 6
// expect: slice --at 5 --forward => keeps lines 3 6
