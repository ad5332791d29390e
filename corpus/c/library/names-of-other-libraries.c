// macOS's and newlib's names for `stdin` and `errno` mean the same as glibc's.
struct file;
extern struct file *__stdinp;
int *__errno(void), getchar(void), fgetc(struct file *), unlink(const char *);
static int apart;
int main(void) {
  fgetc(__stdinp);
  apart = 1;
  unlink("none");
  return getchar() + *__errno();
}
// expect: slice --at 10 => keeps lines 7 9; drops lines 8
