#include <stdio.h>
#include "counter.h"
int factor;
int main(void) {
  struct counter c = { 0, 0 };
  factor = 3;
  tick(&c);
  printf("%d\n", c.ticks);
}
// The header's other statement stays, so what it reads stays too.
// expect: slice --calls printf => drops lines 6
// expect: slice --calls printf --format source => says factor = 3;
// expect: slice --at counter.h:4 => keeps lines 6
