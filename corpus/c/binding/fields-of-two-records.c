// `c->total` and `c->items` are two parameters, and each call binds both.
#include <stdio.h>
struct cart { int total, items; };
static void add(struct cart *c, int price) {
  c->total += price;
  c->items++;
}
int main(void) {
  struct cart mine = { 0, 0 }, yours = { 0, 0 };
  add(&mine, 5);
  add(&yours, getchar());
  add(&mine, 7);
  printf("%d\n", mine.total);
}
// expect: slice --calls printf => keeps lines 5 10 12; drops lines 6 11
// expect: analyze cp => at line 13: mine.total = 12, mine.items = 2, yours.items = 1
// expect: slice --at 6 --var main::mine.total => keeps lines 5 10
// expect: slice --at 7 --var 'c->items' => keeps lines 6 9; drops lines 5
