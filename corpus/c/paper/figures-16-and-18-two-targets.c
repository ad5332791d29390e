/* After figures 16 and 18: the store possibly defines both variables, and kills neither. */
int main(void) {
  int x, y, *p;
  x = 1;
  y = 2;
  if (getchar() > y)
    p = &x;
  else
    p = &y;
  *p = 3;
  return x;
}
// expect: analyze points-to => says main::p main::x, main::y
// expect: analyze points-to => says *p = 3 ∅ x, y p ∅
// expect: slice --at 11 --var x => keeps lines 4 7 9 10
// expect: graph points-to --format json => says "kind":"points-to"
