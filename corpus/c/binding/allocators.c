// Each call of `obtain` is an object, but `recycled` hands out one block again and again.
#include <stdio.h>
#include <stdlib.h>
static void *(*source)(size_t) = malloc;
static void *obtain(size_t size) { void *block = source(size); if (!block) exit(1); return block; }
static void *recycled(void) { static void *spare; if (!spare) spare = obtain(4); return spare; }
int main(void) {
  int *a = obtain(4), *b = obtain(4), *c = recycled(), *d = recycled();
  *a = 1;
  *b = 2;
  *d = 3;
  printf("%d %d\n", *a, *c);
}
// expect: slice --calls printf => keeps lines 9 11; drops lines 10
