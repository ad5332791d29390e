// A pointer to a function may come from an undefined function, from an external variable, or from a number.
extern int (*find(const char *))(int), (*hook)(int);
int main(void) {
  int seed = 3;
  int a = 1, b = 1, c = 1;
  a = find("first")(seed);
  b = hook(2);
  c = ((int (*)(void))0x8000)();
  return a + b + c;
}
// expect: slice --at 9 => keeps lines 4 6 7 8
