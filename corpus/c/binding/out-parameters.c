// Each call binds `*place` to its own variable, also through a second helper.
#include <stdio.h>
static void put(int *place, int value) { *place = value; }
static void put_twice(int *place, int value) { put(place, 2 * value); }
int main(void) {
  int width, height;
  width = 99;
  put_twice(&width, 4);
  put_twice(&height, getchar());
  printf("%d\n", width);
}
// expect: slice --calls printf => keeps lines 8; drops lines 7 9
// expect: analyze cp => at line 10: width = 8, height = top
// expect: analyze cp --context insensitive => at line 10: width = top
// expect: slice --calls printf --insensitive => keeps lines 8 9
