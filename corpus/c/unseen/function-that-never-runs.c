// No run passes anything to `spare`. Its stores and calls still count.
int spare(int *place, int (*next)(int)) {
  int step = 0;
  *place = 4;
  step = next(1);
  return *place + step;
}
int main(void) { return 0; }
// expect: slice --at 6 => keeps lines 4 5; drops lines 3
