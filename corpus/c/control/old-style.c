#include <stdio.h>
static scale;
main() {
  scale = 3;
  printf("%d\n", times(300, 2));
}
times(a, b) char a; int b; { return a * b * scale; }
// The argument is converted to the parameter's type: 300 is 44 as a char.
// expect: analyze cp => at line 7: a = 44, b = 2
// expect: slice --calls printf --std gnu89 => keeps lines 4 7
