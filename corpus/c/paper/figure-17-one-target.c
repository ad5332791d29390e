/* After figure 17: p may be unassigned, so with one target the store is still only possible. */
int main(void) {
  int x, y, *p;
  x = 1;
  y = getchar();
  if (x > y)
    p = &x;
  *p = 2;
  return x;
}
// expect: analyze mod-ref => says *p = 2 ∅ x p ∅
// expect: slice --at 9 --var x => keeps lines 4 7 8
// expect: analyze cp => at line 9: x = top
