// NULL, size_t, ptrdiff_t and offsetof are built in.
#pragma once

typedef long max_align_t;
