#include <stdio.h>
int g = 1, h = 1;
static int bump(void) { g = 2; return 0; }
static int peek(void) { return h; }
static int poke(void) { h = 2; return 0; }
static int sum(int a, int b) { return a + b; }
int main(void) {
  int early_or_late = g + bump();
  int either_first = sum(peek(), poke());
  int pure = sum(1, 2) + sum(3, 4);
  printf("%d %d %d\n", early_or_late, either_first, pure);
}
// C leaves the order open, and compilers differ.
// expect: analyze cp => at line 11: early_or_late = top, either_first = top, pure = 10
// expect: slice --calls printf => keeps lines 2 3 4 5
