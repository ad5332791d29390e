// A store that may lie past a single variable does not kill the store to that variable.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static void put(int *out, int n) {
  if (n > 300) out[1] = n;
  else out[0] = n;
}
int main(void) {
  int two[2], one = 0;
  put(two, 301);
  put(&one, getchar());
  printf("%d\n", one);
}
// expect: slice --calls printf => keeps lines 8 13
