// The dropped test declares a type that the kept text needs.
#include <stdio.h>
int main(void) {
  int unused = sizeof(struct pair { int left, right; });
  struct pair p = { getchar(), 2 };
  unused++;
  printf("%d\n", p.left);
}
// expect: slice --calls printf => keeps lines 5; drops lines 6
