// Dropping text must not change these two macros.
#include <stdio.h>
int main(void) {
  int first = __COUNTER__, spare;
  spare = __COUNTER__;
  spare++;
  int here = __LINE__ * 100 + __COUNTER__;
  printf("%d\n", here);
}
// expect: slice --calls printf => keeps lines 7; drops lines 5 6
