// Nothing here calls `on_tick`, so the missing code may.
void run_timers(void);
static int ticks;
void on_tick(void) {
  ticks++;
}
int main(void) {
  ticks = 0;
  run_timers();
  return ticks;
}
// expect: slice --at 10 => keeps lines 5 9
