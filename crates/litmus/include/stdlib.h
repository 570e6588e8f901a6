// malloc, calloc, aligned_alloc, free, abort and exit are built in.
#pragma once
#include <stdint.h>

#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1

static int abs(int number) { return number < 0 ? -number : number; }
static long labs(long number) { return number < 0 ? -number : number; }
