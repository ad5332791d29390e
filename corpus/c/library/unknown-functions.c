struct request { int *result; };
void submit(struct request *);
void later(void);
static int untouched = 1;
int main(void) {
  int answer = 0, apart = 2;
  struct request r = { &answer };
  submit(&r);
  answer = 3;
  later();
  return answer + untouched;
}
// `later` may use the pointer that `submit` kept.
// expect: check => warning 8: no definition or model of `later`, `submit`
// expect: analyze cp => at line 9: answer = top; at line 11: answer = top, apart = 2, untouched = 1
// expect: slice --at 11 --var answer => keeps lines 7 8 9 10; drops lines 4
