#include <stdio.h>
#include <stdlib.h>
int g, h;
static void set_g(int v) { g = v; }
static void set_h(int v) { h = v; }
static void never(int v) { g = -v; }
static void (*const table[])(int) = { set_g, set_h };
int main(void) {
  void (*unused)(int) = never;
  int (*magnitude)(int) = abs;
  g = 1;
  table[getchar() & 1](magnitude(-7));
  printf("%d\n", g);
}
// One of the two targets leaves g alone, so `g = 1` still reaches.
// expect: slice --calls printf => keeps lines 4 7 10 11 12; drops lines 5 6 9
// expect: slice --calls set_g => keeps lines 12
// expect: analyze cp => at line 6: unreached; at line 13: g = top
