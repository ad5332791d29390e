// A function of the system that has no row may change any state of the library.
#include <stdio.h>
#include <stdlib.h>
#include <utmp.h>
int main(void) {
  int spare = 1;
  endutent();
  printf("%d\n", getenv("HOME") != 0);
}
// expect: slice --calls printf => keeps lines 7; drops lines 6
