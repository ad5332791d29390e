// A walk over bytes goes on past a small array, and an index from the end of one comes back into it.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct frame { char mark[2]; short size; int stack[2]; };
int main(void) {
  struct frame a = {{1, 2}}, b = {{0}};
  a.size = getchar();
  b.stack[0] = getchar();
  unsigned char *byte = (unsigned char *)&a;
  int *end = b.stack + 2;
  byte++, byte++;
  printf("%d %d\n", *byte, end[-2]);
}
// expect: slice --calls printf => keeps lines 9 10
