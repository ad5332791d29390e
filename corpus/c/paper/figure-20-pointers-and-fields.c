/* After figure 20: what the last line reads is found through three pointers. */
struct Bar { int *to_y; };
struct Foo { struct Bar *to_bar; };
int main(void) {
  int i, l, other;
  struct Foo *to_foo, foo;
  struct Bar bar;
  l = getchar();
  other = 1;
  to_foo = &foo;
  foo.to_bar = &bar;
  foo.to_bar->to_y = &i;
  bar.to_y = &l;
  return *to_foo->to_bar->to_y;
}
// expect: analyze points-to => says main::bar.to_y main::i, main::l main::foo.to_bar main::bar main::to_foo main::foo
// expect: slice --at 14 => keeps lines 8 10 11 13; drops lines 9 12
