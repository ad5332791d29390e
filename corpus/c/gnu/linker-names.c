// Three spellings for one variable and one function.
#include <stdio.h>
int depth = 1;
extern int level __asm__("depth");
void sink(void) { depth += 10; }
void dive(void) __attribute__((alias("sink")));
int main(void) {
  level = getchar();
  dive();
  printf("%d\n", depth);
}
// expect: slice --calls printf => keeps lines 5 8 9
