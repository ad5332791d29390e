// One process may read what the other writes to a pipe further down. It never sees the other's memory.
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int main(void) {
  int ends[2], *cell = calloc(2, sizeof *cell);
  char letter = 0, sent = 'k';
  pipe(ends);
  if (fork() > 0) {
    read(ends[0], &letter, 1);
    printf("%c %d\n", letter, cell[getchar() & 1]);
    exit(0);
  }
  write(ends[1], &sent, 1);
  cell[sent & 1] = 9;
}
// expect: slice --calls printf => keeps lines 6 14; drops lines 15
