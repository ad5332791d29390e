// The cleanup runs when the loop is left, and not at the end of the block around it.
#include <stdio.h>
static int last;
static void remember(int *counter) { last = *counter; }
int main(void) {
  for (int i __attribute__((cleanup(remember))) = 0; i < 3; i++)
    ;
  printf("%d\n", last);
  last = 9;
}
// expect: slice --calls printf => keeps lines 4 6; drops lines 9
