// What is written to a pipe comes back as standard input.
#include <stdio.h>
#include <unistd.h>
int main(void) {
  int ends[2], spare = 3;
  pipe(ends);
  write(ends[1], "q", 1);
  dup2(ends[0], 0);
  spare++;
  printf("%c\n", getchar());
}
// expect: slice --calls printf => keeps lines 6 7 8; drops lines 9
