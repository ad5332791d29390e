// A nested function shares the locals of the function around it.
#include <stdio.h>
int main(void) {
  int total = 0, spare = 0;
  void add(int amount) {
    total += amount;
    spare++;
  }
  add(getchar());
  add(2);
  printf("%d\n", total);
}
// expect: slice --calls printf => keeps lines 6 9 10; drops lines 7
