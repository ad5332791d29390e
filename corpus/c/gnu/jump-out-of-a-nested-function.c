// Only the nested function leads to the label.
#include <stdio.h>
int main(void) {
  __label__ found;
  int place = 0, tries = 0;
  void test(int n) {
    if (n * n > 20)
      goto found;
  }
  for (; place < 9; place++) {
    tries++;
    test(place);
  }
  return 1;
found:
  printf("%d\n", place);
}
// expect: slice --calls printf => keeps lines 7 8 10 12; drops lines 11
