// A call before the declaration, braces left out, and the type of a cast.
#include <stdio.h>
static char days[2][2][4] = { "mon", "tue", "wed", "thu" };
int week;
int main(void) {
  __typeof__((const int)0) day;
  day = getchar() & 1;
  advance();
  printf("%s\n", days[week][day]);
}
void advance(void) { week = 1; }
// expect: slice --calls printf => keeps lines 7 8 11
