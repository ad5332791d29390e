// The memset starts in an array of numbers that ends the plan, and runs on over the loop behind it.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct level { long depth; };
struct loop { int cost, rows; };
struct plan { long count; long marks[1]; };
int main(void) {
  struct plan *plan = malloc(sizeof *plan + sizeof(struct loop));
  struct loop *loop = (struct loop *)((char *)plan + sizeof *plan);
  loop->rows = 7;
  memset(plan->marks, 0, sizeof(long) + sizeof *loop);
  loop->cost = 1;
  printf("%d\n", loop->rows);
}
// expect: slice --calls printf => keeps lines 12; drops lines 13
