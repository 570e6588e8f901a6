// A ticket lock whose release is too weak. With -D LEAVE=memory_order_release it is correct.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#ifndef LEAVE
#define LEAVE memory_order_relaxed
#endif

struct lock { atomic_uint next, serving; } lock;
int count;

static void *worker(void *unused) {
  unsigned ticket = atomic_fetch_add_explicit(&lock.next, 1, memory_order_relaxed);
  while (atomic_load_explicit(&lock.serving, memory_order_acquire) != ticket) {}
  count++;
  atomic_store_explicit(&lock.serving, ticket + 1, LEAVE);
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, worker, NULL);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  assert(count == 3);
}
