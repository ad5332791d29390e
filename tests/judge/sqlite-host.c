/* Runs the SQL file that its argument names on a new database, and prints the rows. */
#include <stdio.h>
#include "sqlite3.h"

static int print_row(void *unused, int count, char **values, char **names) {
  for (int i = 0; i < count; i++) printf("%s=%s\n", names[i], values[i] ? values[i] : "NULL");
  return 0;
}

int main(int argc, char **argv) {
  static char script[1 << 16];
  sqlite3 *database;
  char *error = NULL;
  fread(script, 1, sizeof script - 1, fopen(argv[argc - 1], "r"));
  sqlite3_open("workload.db", &database);
  int status = sqlite3_exec(database, script, print_row, NULL, &error);
  if (error) fputs(error, stderr);
  sqlite3_close(database);
  return status;
}
