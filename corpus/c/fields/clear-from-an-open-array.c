// The memset has no known length. It starts in the open array that ends the plan, and runs on over the loop behind the levels.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct level { long depth; };
struct loop { int cost, rows; };
struct plan { long count; struct level levels[]; };
int main(int argc, char **argv) {
  size_t size = sizeof(struct plan) + argc * sizeof(struct level);
  struct plan *plan = malloc(size + sizeof(struct loop));
  struct loop *loop = (struct loop *)((char *)plan + size);
  loop->rows = 7;
  memset(&plan->levels[0], 0, argc * sizeof(struct level) + sizeof *loop);
  loop->cost = 1;
  printf("%d\n", loop->rows);
}
// expect: slice --calls printf => keeps lines 13; drops lines 14
