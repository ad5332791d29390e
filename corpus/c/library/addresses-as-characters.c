// An address survives a file as characters. `setvbuf` keeps its buffer, and `close` may get its 0 through a parameter.
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
static void replace(int descriptor) {
  close(descriptor);
  open("/dev/zero", O_RDONLY);
}
int main(void) {
  static char buffer[BUFSIZ];
  char bytes[sizeof(int *)];
  int n = 1, *written = &n, *found;
  FILE *file = tmpfile();
  setvbuf(file, buffer, _IOFBF, sizeof buffer);
  memcpy(bytes, &written, sizeof bytes);
  fwrite(bytes, sizeof bytes, 1, file);
  rewind(file);
  char again[sizeof bytes];
  fread(again, sizeof again, 1, file);
  memcpy(&found, again, sizeof again);
  *found = 3;
  replace(0);
  printf("%d %d\n", n, getchar());
}
// expect: slice --calls printf => keeps lines 7 8 16 17 22
