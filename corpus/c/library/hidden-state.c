// One function sets what another reads: a timer, the environment, and the array that `random` works in.
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int main(void) {
  static char state[32];
  char *words[] = {"program", "file", "-v", NULL};
  alarm(500);
  putenv("POSIXLY_CORRECT=1");
  initstate(1, state, sizeof state);
  state[5] = 9;
  printf("%d %d %ld\n", alarm(0) > 0, getopt(3, words, "v"), random());
}
// expect: slice --calls printf => keeps lines 8 9 11
