/* After figure 15 of Harrold, Rothermel and Orso: the divisor is set through p. */
void main() {
  int x, y, *p;
  x = read();
  y = read();
  p = &x;
  *p = 0;
  print(y / x);
}
// expect: slice --at 8 --var x => keeps lines 6 7; drops lines 4
// expect: analyze points-to => says main::p main::x
// expect: analyze mod-ref => says *p = 0 x ∅ p ∅
// expect: check => warning 8: no definition or model of `print`
// expect: check => warning 8: division by zero
