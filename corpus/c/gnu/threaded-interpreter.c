// All computed jumps pass through one dispatch node.
#include <stdio.h>
int main(void) {
  static void *const step[] = { &&twice, &&bump, &&done };
  static const char code[] = { 1, 0, 1, 2 };
  int value = 0, steps = 0, at = 0;
  goto *step[code[at++]];
twice:
  value *= 2;
  steps++;
  goto *step[code[at++]];
bump:
  value += 1;
  goto *step[code[at++]];
done:
  printf("%d\n", value);
}
// expect: slice --calls printf => keeps lines 7 9 11 13 14; drops lines 10
