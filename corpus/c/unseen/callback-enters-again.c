// A caller's function may call the library again, and so change a `static` that it cannot name.
static int depth;
void deepen(void) {
  depth += 2;
}
int measure(void (*visit)(void)) {
  depth = 0;
  visit();
  return depth;
}
// expect: slice --at 9 => keeps lines 4 8
