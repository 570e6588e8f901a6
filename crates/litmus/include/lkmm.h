// The kernel's primitives come from its macro file, which its configuration names.
#pragma once
#include <stdint.h>

#define ATOMIC_INIT(value) (value)
