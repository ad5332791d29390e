#include <ctype.h>
#include <stdio.h>

struct totals { int lines, words, longest; };

static int is_letter(int c) { return isalpha(c) || c == '\''; }

static struct totals totals;

static int count_words(FILE *in, int limit) {
  int lines = 0, blanks = 0;
  int words = 0;
  int length = 0;
  int longest = 0;
  int c;
  while ((c = getc(in)) != EOF) {
    if (is_letter(c)) {
      length++;
      continue;
    }
    if (length > 0) {
      words++;
      if (length > longest)
        longest = length;
    }
    length = 0;
    switch (c) {
    case '\n':
      lines++;
      break;
    case ' ':
    case '\t':
      blanks++;
      break;
    }
    if (words == limit)
      break;
  }
  if (blanks > words)
    fputs("many blanks\n", stderr);
  totals.lines = lines;
  totals.longest = longest;
  return words;
}

int main(void) {
  printf("%d\n", count_words(stdin, 100));
}

// The count needs the lengths, but not the longest one, the lines or the blanks.
// expect: slice --calls printf => keeps lines 12 13 16 17 18 19 21 22 26 36 37 43; drops lines 14 23 24 29 33 41 42
