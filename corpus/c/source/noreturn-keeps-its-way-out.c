// Without its `exit`, `leave` would return.
#include <stdio.h>
#include <stdlib.h>
static _Noreturn void leave(int code) {
  printf("%d\n", code);
  exit(0);
}
int main(void) {
  int spare = 1;
  leave(getchar());
}
// expect: slice --calls printf => keeps lines 10; drops lines 9
