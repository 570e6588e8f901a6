// Read before every program: what a compiler predefines, and how threads wait for each other.

#define __LISA__ 1
#define __STDC__ 1
#define __STDC_VERSION__ 201112L
#define __STDC_HOSTED__ 1
#define __GNUC__ 12
#define __LP64__ 1
#define __CHAR_BIT__ 8
#define __SIZEOF_INT__ 4
#define __SIZEOF_LONG__ 8
#define __SIZEOF_LONG_LONG__ 8
#define __SIZEOF_POINTER__ 8
#define __SIZEOF_SIZE_T__ 8
#define __SIZEOF_INT128__ 16
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__

typedef long ssize_t, ptrdiff_t, off_t;
typedef int mode_t, pid_t;

static char *__lisa_arguments[2] = {"program"};

// These have no branches, so a value that was read makes no paths.
static int __builtin_popcountl(unsigned long bits) {
  bits -= bits >> 1 & 0x5555555555555555;
  bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
  return (bits + (bits >> 4) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
}
static int __builtin_ctzl(unsigned long bits) { return __builtin_popcountl(~bits & bits - 1); }
static int __builtin_clzl(unsigned long bits) {
  for (int shift = 1; shift < 64; shift *= 2) bits |= bits >> shift;
  return __builtin_popcountl(~bits);
}
#define __builtin_popcountll __builtin_popcountl
#define __builtin_ctzll __builtin_ctzl
#define __builtin_clzll __builtin_clzl
#define __builtin_popcount(bits) __builtin_popcountl((unsigned)(bits))
#define __builtin_ctz(bits) __builtin_ctzl((unsigned)(bits))
#define __builtin_clz(bits) (__builtin_clzl((unsigned)(bits)) - 32)

#ifdef __LISA_KERNEL__
#define __lisa_acquire(at) smp_load_acquire(at)
#define __lisa_release(at, value) smp_store_release(at, value)
#define __lisa_swap(at, value) xchg_release(at, value)
#define __lisa_claim(at, expected, value) try_cmpxchg_acquire(at, expected, value)
#define __lisa_arrive(at) atomic_fetch_add(1, at)
#else
#define __lisa_acquire(at) __atomic_load_n(at, __ATOMIC_ACQUIRE)
#define __lisa_release(at, value) __atomic_store_n(at, value, __ATOMIC_RELEASE)
#define __lisa_swap(at, value) __atomic_exchange_n(at, value, __ATOMIC_RELEASE)
#define __lisa_claim(at, expected, value) \
  __atomic_compare_exchange_n(at, expected, value, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED)
#define __lisa_arrive(at) __atomic_fetch_add(at, 1, __ATOMIC_ACQ_REL)
#endif

// A thread's handle is the address of one of these.
typedef struct {
  int start, end;
  void *argument, *result;
} __lisa_thread;

static void __lisa_signal(int *flag, int value) { __lisa_release(flag, value); }

static int __lisa_await(int *flag) {
  int value;
  do value = __lisa_acquire(flag);
  while (!value);
  return value;
}

static __lisa_thread *__lisa_join(unsigned long handle) {
  __lisa_thread *thread = (__lisa_thread *)handle;
  __lisa_await(&thread->end);
  return thread;
}

// A mutex is 0 while it is free, -1 once it is destroyed, and otherwise its owner's number plus one.
static int __lisa_try_lock(int *mutex) {
  int found = 0;
  if (__lisa_claim(mutex, &found, __lisa_number() + 1)) return 1;
  if (found < 0) __lisa_misuse();
  return 0;
}

static int __lisa_lock(int *mutex) {
  while (!__lisa_try_lock(mutex)) {}
  return 0;
}

// Only the owner can change a mutex that is held, so the swap has no later write to wait for.
static int __lisa_unlock(int *mutex) {
  if (__lisa_at_once(__lisa_swap(mutex, 0)) != __lisa_number() + 1) __lisa_misuse();
  return 0;
}

static int __lisa_destroy(int *mutex) {
  if (*mutex) __lisa_misuse();
  *mutex = -1;
  return 0;
}
