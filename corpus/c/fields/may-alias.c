// The attribute lets a store of the structure change an `int`, so line 9 is what the printf sees.
#include <stdio.h>
typedef struct __attribute__((__may_alias__)) { int value; } word;
static word *kept;
static void keep(int *number) { kept = (word *)number; }
int main(void) {
  int number = 10;
  keep(&number);
  *kept = (word){ 1 };
  printf("%d\n", number);
}
// expect: slice --calls printf => keeps lines 9
