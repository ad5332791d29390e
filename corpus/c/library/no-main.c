static int count, limit = 8;
int exported = 4;
void add(void) { count++; }
int get(void) { return count; }
int alias(int *a, int *b) {
  *a = 1;
  *b = 2;
  return *a + limit + exported;
}
int apart(int x) { return x + 1; }
// Callers may call in any order, pass one pointer twice, and change what is exported.
// expect: slice --at 4 => keeps lines 1 3; drops lines 6 10
// expect: slice --at 8 => keeps lines 6 7; drops lines 3 10
// expect: analyze cp => at line 8: limit = 8, exported = top; at line 4: count = top
// expect: analyze cp --entry get => at line 4: count = 0; at line 3: unreached
