/* Parses the XML file that its argument names, in small pieces, and prints a sum over all that expat reports. */
#include <stdio.h>
#include <string.h>
#include "expat.h"

static void on_name(void *sum, const char *name) { *(size_t *)sum += strlen(name); }
static void on_text(void *sum, const char *text, int length) { *(size_t *)sum += length ? text[length - 1] : 0; }

static void on_start(void *sum, const char *name, const char **attributes) {
  on_name(sum, name);
  while (*attributes) on_name(sum, *attributes++);
}

static void on_instruction(void *sum, const char *target, const char *data) { on_name(sum, target), on_name(sum, data); }

int main(int argc, char **argv) {
  FILE *file = fopen(argv[argc - 1], "rb");
  XML_Parser parser = XML_ParserCreateNS(NULL, '|');
  size_t sum = 0, size;
  char piece[97];
  XML_SetUserData(parser, &sum);
  XML_SetElementHandler(parser, on_start, on_name);
  XML_SetCharacterDataHandler(parser, on_text);
  XML_SetCommentHandler(parser, on_name);
  XML_SetProcessingInstructionHandler(parser, on_instruction);
  XML_SetParamEntityParsing(parser, XML_PARAM_ENTITY_PARSING_ALWAYS);
  do {
    size = fread(piece, 1, sizeof piece, file);
    if (XML_Parse(parser, piece, (int)size, size == 0) != XML_STATUS_OK) return 1;
  } while (size > 0);
  printf("%zu in %lu lines\n", sum, (unsigned long)XML_GetCurrentLineNumber(parser));
  XML_ParserFree(parser);
  return 0;
}
