// The operations and most of the types are built in.
#pragma once
#include <stdint.h>

typedef int memory_order;
typedef _Atomic signed char atomic_schar;
typedef _Atomic long atomic_llong, atomic_ptrdiff_t, atomic_intmax_t, atomic_int_fast32_t, atomic_int_fast64_t;
typedef _Atomic unsigned long atomic_ullong, atomic_uintmax_t, atomic_uint_fast32_t, atomic_uint_fast64_t;
typedef _Atomic int atomic_int_least32_t;
typedef _Atomic unsigned atomic_uint_least32_t;

#define ATOMIC_VAR_INIT(value) (value)
#define ATOMIC_FLAG_INIT 0
#define atomic_is_lock_free(object) 1

#define ATOMIC_BOOL_LOCK_FREE 2
#define ATOMIC_CHAR_LOCK_FREE 2
#define ATOMIC_SHORT_LOCK_FREE 2
#define ATOMIC_INT_LOCK_FREE 2
#define ATOMIC_LONG_LOCK_FREE 2
#define ATOMIC_LLONG_LOCK_FREE 2
#define ATOMIC_POINTER_LOCK_FREE 2
