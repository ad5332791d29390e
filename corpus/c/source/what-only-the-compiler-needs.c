#include <stdio.h>
static int sizes[] = { 1, 2, 3 }, *pointer;
static int handler(int x) { return x * 2; }
static struct { int (*call)(int); int count; } table = { handler, 5 };
static int gone(void);
static int gone(void) { return 1; }
static int first(int a, int b) { return a; }
int main(void) {
  int zero = 0, target = 8, *p = &target;
  zero = 4;
  gone();
  printf("%d %d\n", (int)(sizeof sizes) + table.count, (*p, first(1, 100 / zero)));
}
// The slice needs neither `zero` nor `p`, but its text would crash without them.
// expect: slice --calls printf => drops lines 3 6 10 11
// expect: slice --calls printf --format source => says static int handler(int x) { return 0; } static struct { int (*call)(int); int count; } table = { handler, 5 }; static int first
// expect: slice --calls printf --format source => says *p = &target; zero = 4; printf
