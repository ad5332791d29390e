/* Records, for each byte that a program reads, which instruction wrote it last.
 *
 * clang calls the hooks below at each load, store, entry and exit. The linker sends the library calls that touch
 * the program's memory through the wrappers. At the exit, each pair of code addresses is written to a new file in
 * the folder that JUDGE_PAIRS names. The program must have one thread, and be linked at addresses below 4 GB. */
#define _GNU_SOURCE
#include <malloc.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* The address of an instruction, or 0 for none. */
typedef uint32_t Site;
#define CALLER ((Site)(uintptr_t)__builtin_return_address(0) - 1)

enum { CHUNK_BITS = 26, ADDRESS_BITS = 47, PAIR_BITS = 22 };

/* The last writer of each byte, in chunks that are made when first touched. */
static Site *chunks[1 << (ADDRESS_BITS - CHUNK_BITS)];
/* A hash set of pairs, each with its writer in the upper half. */
static uint64_t pairs[1 << PAIR_BITS];
static size_t pair_count;

static Site *writer_of(const char *byte) {
  uintptr_t address = (uintptr_t)byte;
  Site **chunk = &chunks[address >> CHUNK_BITS];
  if (!*chunk) {
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    *chunk = mmap(NULL, sizeof(Site) << CHUNK_BITS, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (*chunk == MAP_FAILED) abort();
  }
  return *chunk + (address & ((1 << CHUNK_BITS) - 1));
}

static void add_pair(Site writer, Site reader) {
  uint64_t pair = (uint64_t)writer << 32 | reader;
  size_t place = pair * 0x9E3779B97F4A7C15u >> (64 - PAIR_BITS);
  while (pairs[place] && pairs[place] != pair) place = (place + 1) & ((1 << PAIR_BITS) - 1);
  if (!pairs[place] && ++pair_count > 3 << (PAIR_BITS - 2)) abort();
  pairs[place] = pair;
}

static void note_read(const void *start, size_t size, Site reader) {
  Site previous = 0;
  for (size_t i = 0; i < size; i++) {
    Site writer = *writer_of((const char *)start + i);
    if (writer && writer != previous) add_pair(writer, reader);
    previous = writer;
  }
}

static void note_write(const void *start, size_t size, Site writer) {
  for (size_t i = 0; i < size; i++) *writer_of((const char *)start + i) = writer;
}

__attribute__((destructor)) static void save_pairs(void) {
  /* The processes of a pipeline end at once, and would cut into each other's lines if they shared a file. */
  char name[4096];
  snprintf(name, sizeof name, "%s/XXXXXX", getenv("JUDGE_PAIRS"));
  FILE *file = fdopen(mkstemp(name), "w");
  for (size_t i = 0; i < 1 << PAIR_BITS; i++)
    if (pairs[i]) fprintf(file, "%x %x\n", (Site)(pairs[i] >> 32), (Site)pairs[i]);
  fclose(file);
}

/* The compiler's hooks */

#define ACCESSES(size)                                                               \
  void __sanitizer_cov_load##size(void *start) { note_read(start, size, CALLER); } \
  void __sanitizer_cov_store##size(void *start) { note_write(start, size, CALLER); }
ACCESSES(1) ACCESSES(2) ACCESSES(4) ACCESSES(8) ACCESSES(16)

void __sanitizer_cov_trace_pc(void) {}
void __tsan_init(void) {}

/* A frame starts and ends with no writers. It lies between the hook's frame and the caller's frame pointer. */
#define FORGET_FRAME()                          \
  char **own = __builtin_frame_address(0);      \
  note_write(own, *own - (char *)own, 0)
void __tsan_func_entry(void *caller) { FORGET_FRAME(); }
void __tsan_func_exit(void) { FORGET_FRAME(); }

/* The library. A function with no wrapper only hides pairs: it leaves the earlier writer in place, and no write by
 * the library is taken to kill. */

#define WRAP(type, name, parameters) type __real_##name parameters; type __wrap_##name parameters

WRAP(size_t, strlen, (const char *text)) {
  size_t length = __real_strlen(text);
  note_read(text, length + 1, CALLER);
  return length;
}

static size_t with_end(const char *text) { return __real_strlen(text) + 1; }

WRAP(void *, memmove, (void *to, const void *from, size_t size)) {
  note_read(from, size, CALLER);
  note_write(to, size, CALLER);
  return __real_memmove(to, from, size);
}

WRAP(void *, memcpy, (void *to, const void *from, size_t size)) {
  note_read(from, size, CALLER);
  note_write(to, size, CALLER);
  return __real_memcpy(to, from, size);
}

WRAP(void *, memset, (void *to, int byte, size_t size)) {
  note_write(to, size, CALLER);
  return __real_memset(to, byte, size);
}

static void *forget_block(void *block) {
  if (block) note_write(block, malloc_usable_size(block), 0);
  return block;
}

WRAP(void *, malloc, (size_t size)) { return forget_block(__real_malloc(size)); }
WRAP(void, free, (void *block)) { __real_free(forget_block(block)); }

WRAP(void *, calloc, (size_t count, size_t size)) {
  void *block = forget_block(__real_calloc(count, size));
  if (block) note_write(block, count * size, CALLER);
  return block;
}

/* The bytes keep their writers. */
WRAP(void *, realloc, (char *old, size_t size)) {
  char *block = forget_block(__real_malloc(size));
  size_t kept = old ? malloc_usable_size(old) : 0;
  if (!block) return NULL;
  for (size_t i = 0; i < kept && i < size; i++) {
    block[i] = old[i];
    *writer_of(block + i) = *writer_of(old + i);
  }
  __real_free(forget_block(old));
  return block;
}

/* A comparison reads up to the first difference, and that of strings up to their end. */
static void note_comparison(const char *a, const char *b, size_t most, int of_strings, Site reader) {
  size_t size = 0;
  while (size < most) {
    size++;
    if (a[size - 1] != b[size - 1] || (of_strings && !a[size - 1])) break;
  }
  note_read(a, size, reader);
  note_read(b, size, reader);
}

WRAP(int, memcmp, (const char *a, const char *b, size_t size)) {
  note_comparison(a, b, size, 0, CALLER);
  return __real_memcmp(a, b, size);
}

WRAP(int, strncmp, (const char *a, const char *b, size_t size)) {
  note_comparison(a, b, size, 1, CALLER);
  return __real_strncmp(a, b, size);
}

WRAP(int, strcmp, (const char *a, const char *b)) {
  note_comparison(a, b, SIZE_MAX, 1, CALLER);
  return __real_strcmp(a, b);
}

WRAP(char *, strcpy, (char *to, const char *from)) {
  note_read(from, with_end(from), CALLER);
  note_write(to, with_end(from), CALLER);
  return __real_strcpy(to, from);
}

WRAP(int, sprintf, (char *to, const char *format, ...)) {
  va_list arguments;
  va_start(arguments, format);
  int length = vsprintf(to, format, arguments);
  va_end(arguments);
  note_read(format, with_end(format), CALLER);
  note_write(to, with_end(to), CALLER);
  return length;
}

WRAP(size_t, fread, (void *to, size_t size, size_t count, FILE *file)) {
  count = __real_fread(to, size, count, file);
  note_write(to, size * count, CALLER);
  return count;
}

WRAP(size_t, fwrite, (const void *from, size_t size, size_t count, FILE *file)) {
  note_read(from, size * count, CALLER);
  return __real_fwrite(from, size, count, file);
}

WRAP(ssize_t, read, (int file, void *to, size_t size)) {
  ssize_t count = __real_read(file, to, size);
  if (count > 0) note_write(to, count, CALLER);
  return count;
}

WRAP(ssize_t, write, (int file, const void *from, size_t size)) {
  note_read(from, size, CALLER);
  return __real_write(file, from, size);
}
