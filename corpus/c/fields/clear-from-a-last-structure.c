// A loop is put behind the plan. The memset starts in the last field of the plan, and runs on over the loop.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct level { long depth; };
struct loop { int cost, rows; };
struct plan { long count; struct level levels[1]; };
int main(void) {
  struct plan *plan = malloc(sizeof *plan + sizeof(struct loop));
  struct loop *loop = (struct loop *)((char *)plan + sizeof *plan);
  loop->rows = 7;
  memset(&plan->levels[0], 0, sizeof(long) + sizeof *loop);
  loop->cost = 1;
  printf("%d\n", loop->rows);
}
// expect: slice --calls printf => keeps lines 12; drops lines 13
