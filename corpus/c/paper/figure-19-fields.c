/* After figure 19: b.x does not reach b.y. */
struct Bar { int x; int y; };
main() {
  struct Bar b;
  b.x = getchar();
  return b.y;
}
// expect: slice --at 6 => drops lines 5
// expect: slice --at 6 --var b => keeps lines 5
// expect: slice --at 6 --var b.x => keeps lines 5
