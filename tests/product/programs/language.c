// Every assertion here holds under gcc too. With -D LATE, the same runs beside a thread, on values that are read.
#include <assert.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static atomic_int hidden_zero;
#ifdef LATE
#define V(value) ((value) + atomic_load_explicit(&hidden_zero, memory_order_relaxed))
#else
#define V(value) (value)
#endif

#define GLUE(a, b) a##b
#define TEXT(x) #x
#define FIRST(first, ...) first
#define SUM(first, ...) sum3(first, ##__VA_ARGS__)
#define TWICE(f, x) f(f(x))
#define NEXT(x) ((x) + 1)
#define MAX(a, b) ({ __typeof__(a) a_ = (a), b_ = (b); a_ > b_ ? a_ : b_; })
#ifndef container_of
#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#endif
#if defined(UNDEFINED) || !defined NEXT || (-1 < 0u) || 2 + 2 * 3 != 8
#error the preprocessor cannot count
#elif UNDEFINED + 1 == 1
#define CHOSEN 1
#else
#define CHOSEN 2
#endif

enum colour { RED, GREEN = 5, BLUE, LAST = BLUE * 2 };
struct link { struct link *next; };
typedef struct item { char tag; long weight; struct link link; short pair[2]; } item;
union word { int number; unsigned bits; };
struct outer { int first; struct { int left, right; }; union { long one; void *other; }; };
struct packet { int length; int bytes[]; };
typedef int (*operation)(int, int);
_Static_assert(sizeof(item) == 32 && offsetof(item, pair[1]) == 26 && _Alignof(item) == 8, "layout");

static item items[3] = {{'a', 10}, [2] = {.weight = 30, .pair = {1, 2}}};
static int grid[2][3] = {1, 2, 3, {4, 5}}, filled[4] = {[1 ... 2] = 7}, primes[] = {2, 3, 5};
static struct link ring = {&ring};
static const char greeting[] = "hi\n";
static _Thread_local int own = 4;

static int sum3(int a, int b, int c) { return a + b + c; }
static int add(int a, int b) { return a + b; }
static int subtract(int a, int b) { return a - b; }
static const operation operations[] = {add, &subtract};
static int factorial(int n) { return n ? n * factorial(n - 1) : 1; }
static int ticket(void) { static int issued = 10; return issued++; }
static void swap(int *a, int *b) { int kept = *a; *a = *b; *b = kept; }
static item heavier(item given) { given.weight++; return given; }
static int bump(int *at) { return ++*at; }

static int classify(int value) {
  int steps = 0;
  switch (value) {
  case 1: steps++;
  case 2: steps++; break;
  default: steps = 100;
  case LAST: { steps += 10; if (steps > 50) return -1; }
  }
  return steps;
}

static int count_down(int from) {
  int rounds = 0;
again:
  if (!from) goto out;
  from--, rounds++;
  goto again;
out:
  return rounds;
}

static void numbers(void) {
  assert((signed char)V(200) == -56 && (unsigned char)V(-1) == 255 && (_Bool)V(256) == 1);
  assert(V(-7) / 2 == -3 && V(-7) % 2 == -1 && (unsigned)V(-8) >> 28 == 15 && V(-8) >> 1 == -4);
  assert(V(-1) < 0 && !(V(-1) < 0u) && V(-1) < 0l && UINT_MAX + V(1) == 0 && (uint64_t)V(1) << 40 == 0x10000000000);
  assert((V(3) & 1) == 1 && ((long)V(6) | 1) == 7 && ((long)V(-1) & ~7l) == -8 && ((long)V(5) ^ 3) == 6);
  assert('a' == 97 && '\n' == 10 && '\x41' == 65 && 0b101 == 5 && 010 == 8 && sizeof 'a' == 4);
  assert(BLUE == 6 && LAST == 12 && CHOSEN == 1 && GLUE(1, 2) == 12 && sizeof TEXT(a + "b") == 8);
  assert(FIRST(1, 2, 3) == 1 && SUM(1, 2, 3) == 6 && TWICE(NEXT, V(1)) == 3 && MAX(V(3), 9) == 9);
  assert((V(0) ?: 4) == 4 && (V(1) ? -1 : 0u) > 0 && _Generic(1u, int: 0, unsigned: 1, default: 2) == 1);
  unsigned char small = V(255);
  assert(small++ == 255 && small == 0 && (small -= 2) == 254);
}

static void control(void) {
  assert(classify(V(1)) == 2 && classify(V(2)) == 1 && classify(V(12)) == 10 && classify(V(3)) == -1);
  assert(count_down(V(2)) == 2 && factorial(5) == 120 && factorial(V(2)) == 2);
  assert(ticket() == 10);
  assert(ticket() == 11 && operations[V(1)](5, 2) == 3 && (*operations[0])(5, 2) == 7);
  int total = 0, calls = 0;
  for (int i = 0; i < 10; i++) {
    if (i == V(2)) continue;
    if (i == V(5)) break;
    int total_of_round = i;
    { int i = 100; total += i - 100; }
    total += total_of_round;
  }
  assert(total == 8);
  do total--; while (total > V(6));
  assert(total == 6 && (V(0) && bump(&calls)) == 0 && (V(1) || bump(&calls)) && calls == 0);
}

static void objects(void) {
  int a = V(1), b = 2, local[3] = {V(4)};
  swap(&a, &b);
  assert(a == 2 && b == 1 && local[V(0)] == 4 && local[V(2)] == 0 && &local[2] - local == 2);
  assert(items[V(2)].pair[1] == 2 && items[1].weight == 0 && grid[V(1)][1] == 5 && grid[1][2] == 0);
  assert(filled[0] == 0 && filled[V(2)] == 7 && sizeof primes / sizeof *primes == 3 && greeting[V(2)] == '\n');
  assert(ring.next == &ring && container_of(&items[V(2)].link, item, link)->weight == 30);
  item copy = heavier(items[V(0)]);
  assert(copy.weight == 11 && copy.tag == 'a' && items[0].weight == 10 && heavier(copy).weight == 12);
  copy = (item){.tag = 'z'};
  assert(copy.tag == 'z' && copy.weight == 0 && own++ == 4 && own == 5);
  union word word = {.number = V(-1)};
  struct outer outer = {1, 2, 3, .one = 4};
  assert(word.bits == UINT_MAX && outer.right == 3 && outer.one == 4);
  uintptr_t marked = (uintptr_t)&items[V(1)] | 1;
  assert((marked & 1) && (item *)(marked & ~(uintptr_t)1) == &items[1]);
}

static void heap(void) {
  item *made = malloc(2 * sizeof *made), *cleared = calloc(1, sizeof(item));
  memset(made, 0, sizeof *made);
  memcpy(&made[1], &items[2], sizeof(item));
  assert(made[V(1)].weight == 30 && !made->link.next && cleared->pair[1] == 0);
  struct packet *packet = malloc(sizeof *packet + 2 * sizeof(int));
  packet->bytes[V(1)] = 9;
  assert(packet->bytes[1] == 9);
  int row[3] = {1, 2, 3};
  memmove(row + 1, row, 2 * sizeof *row);
  assert(row[1] == 1 && row[2] == 2);
  free(made), free(cleared), free(packet), free(NULL);
}

static void atomics(void) {
  static atomic_int counter;
  static _Atomic(int *) cursor = primes;
  static unsigned char byte = 250;
  static long word = 12;
  counter += V(5);
  int expected = 0;
  assert(counter++ == 5 && !atomic_compare_exchange_strong(&counter, &expected, 1) && expected == 6);
  assert(atomic_compare_exchange_strong(&counter, &expected, 1) && atomic_exchange(&counter, 2) == 1);
  assert(*++cursor == 3 && __atomic_add_fetch(&byte, 10, __ATOMIC_RELAXED) == 4);
  assert(__atomic_fetch_nand(&word, 6, __ATOMIC_ACQ_REL) == 12 && __sync_val_compare_and_swap(&word, -5, 1) == -5);
  assert(!__sync_bool_compare_and_swap(&word, 0, 2) && __sync_fetch_and_or(&word, 2) == 1);
  long old, new = 8;
  __atomic_exchange(&word, &new, &old, __ATOMIC_SEQ_CST);
  assert(old == 3 && __atomic_load_n(&word, __ATOMIC_ACQUIRE) == 8);
}

static void bytes(void) {
  union { uint32_t whole; uint16_t half[2]; int8_t byte[4]; } mixed, copy;
  mixed.whole = V(0x01028304);
  mixed.half[1] = V(0x0506);
  copy = mixed;
  assert(copy.whole == 0x05068304 && copy.byte[1] == -125 && copy.byte[V(3)] == 5);
  long *cell = malloc(sizeof *cell);
  ((int *)cell)[0] = V(-1), ((int *)cell)[1] = 2;
  assert(*cell == 0x2ffffffff && __atomic_fetch_add((short *)cell + 1, 1, __ATOMIC_RELAXED) == -1 && *cell == 0x20000ffff);
  free(cell);
}

typedef unsigned __int128 wide;
static wide doubled(wide number) { return number + number; }

static void pairs(void) {
  static wide big = (wide)3 << 64 | 5;
  wide most = V(ULONG_MAX), square = most * most;
  assert(doubled(most) >> 64 == 1 && (long)(square >> 64) == -2 && (int)square == 1 && square > most && !(most - most));
  __int128 negative = V(-7);
  assert(negative < 0 && negative >> V(100) == -1 && -negative << V(70) >> 68 == 28 && (wide)negative > most);
  assert(__sync_val_compare_and_swap(&big, 5, 0) >> 64 == 3 && __sync_bool_compare_and_swap(&big, big, most));
  assert(__atomic_add_fetch(&big, 1, __ATOMIC_RELAXED) == (wide)1 << 64 && big++ && (long)big == 1);
  static _Atomic struct top { int *node; long turn; } top;
  struct top seen = top, next = {primes, V(1)};
  assert(atomic_compare_exchange_strong(&top, &seen, next) && !atomic_compare_exchange_strong(&top, &seen, seen));
  assert(seen.node == primes && atomic_exchange(&top, seen).turn == 1);
}

static void *idle(void *argument) { return own == 4 ? argument : NULL; }

int main(void) {
#ifdef LATE
  pthread_t thread;
  pthread_create(&thread, NULL, idle, &ring);
#endif
  numbers(), control(), objects(), heap(), atomics(), bytes(), pairs();
#ifdef LATE
  void *result;
  pthread_join(thread, &result);
  assert(result == &ring);
#endif
  return 0;
}
