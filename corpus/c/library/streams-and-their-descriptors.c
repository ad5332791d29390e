// A flush of all streams reaches the file, and reading a stream moves its descriptor.
#include <stdio.h>
#include <unistd.h>
int main(void) {
  FILE *out = fopen("both-levels.tmp", "w"), *none = NULL;
  fputs("some text", out);
  fflush(none);
  FILE *in = fopen("both-levels.tmp", "r");
  int descriptor = fileno(in);
  fgetc(in);
  printf("%ld\n", (long)lseek(descriptor, 0, SEEK_CUR));
  remove("both-levels.tmp");
}
// expect: slice --calls printf => keeps lines 6 7 10
