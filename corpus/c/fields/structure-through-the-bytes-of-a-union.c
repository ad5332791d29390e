// The bytes of the union are cast to a structure that lies further on in its other member.
#include <stdio.h>
struct point { int x, y; };
struct shape { int kind; struct point corner; };
static union { char bytes[32]; struct shape shape; } both;
int main(int argc, char **argv) {
  both.shape.corner.x = 1;
  struct point *corner = (struct point *)(both.bytes + 4 * argc);
  printf("%d\n", corner->x);
}
// expect: slice --calls printf => keeps lines 7
