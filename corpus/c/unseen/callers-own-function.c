// With no `main`, a callback is the caller's own code. It may return anything, and fill what it is shown.
struct device { int (*status)(void); void (*fetch)(int *); };
int poll_once(struct device *device) {
  int state = 0, word = 0;
  state = device->status();
  device->fetch(&word);
  return state + word;
}
// expect: slice --at 7 => keeps lines 5 6
