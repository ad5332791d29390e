#include "nowhere.h"
int main(void) { return 0; }
// expect: check => error 1: not found
// expect: check --format json => says -I DIR
