// `setenv` changes what `environ` holds.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
extern char **environ;
int main(void) {
  int found = 0;
  setenv("SHADE", "teal", 1);
  srand(1);
  for (char **entry = environ; *entry; entry++)
    found += !strcmp(*entry, "SHADE=teal");
  printf("%d\n", found);
}
// expect: slice --calls printf => keeps lines 8; drops lines 9
