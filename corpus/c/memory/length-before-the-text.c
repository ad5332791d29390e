// A pointer to the text leads back to the header in front of it.
#include <stdio.h>
#include <stdlib.h>
struct text { int length; char letters[]; };
int main(void) {
  struct text *whole = malloc(sizeof *whole + 8);
  char *letters = whole->letters;
  whole->length = getchar();
  printf("%d\n", ((struct text *)(letters - sizeof(struct text)))->length);
}
// expect: slice --calls printf => keeps lines 8
