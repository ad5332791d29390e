// `open` gives the lowest free descriptor, and here that is standard input's.
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>
int main(void) {
  for (int descriptor = 0; descriptor < 1; descriptor++)
    close(descriptor);
  open("/dev/null", O_RDONLY);
  printf("%d\n", getchar());
}
// expect: slice --calls printf => keeps lines 7 8
