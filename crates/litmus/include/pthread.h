#pragma once
#include <errno.h>
#include <stdint.h>

typedef unsigned long pthread_t;
typedef int pthread_attr_t, pthread_mutex_t, pthread_mutexattr_t, pthread_barrierattr_t, pthread_once_t, pthread_spinlock_t;
typedef struct { int count, arrivals; } pthread_barrier_t;

// Their functions are refused where they are called.
typedef int pthread_cond_t, pthread_condattr_t, pthread_rwlock_t, pthread_key_t;

#define PTHREAD_MUTEX_INITIALIZER 0
#define PTHREAD_COND_INITIALIZER 0
#define PTHREAD_RWLOCK_INITIALIZER 0
#define PTHREAD_ONCE_INIT 0
#define PTHREAD_CREATE_JOINABLE 0
#define PTHREAD_CREATE_DETACHED 1
#define PTHREAD_PROCESS_PRIVATE 0
#define PTHREAD_PROCESS_SHARED 1
#define PTHREAD_BARRIER_SERIAL_THREAD (-1)

static int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
  *thread = __lisa_spawn(run, argument);
  return 0;
}

static int pthread_join(pthread_t handle, void **result) {
  __lisa_thread *thread = __lisa_join(handle);
  if (result) *result = thread->result;
  return 0;
}

static void pthread_exit(void *result) { __lisa_exit(result); }
static int pthread_detach(pthread_t thread) { return 0; }
static pthread_t pthread_self(void) { return __lisa_self(); }
static int pthread_equal(pthread_t one, pthread_t other) { return one == other; }
static int pthread_attr_init(pthread_attr_t *attributes) { return 0; }
static int pthread_attr_destroy(pthread_attr_t *attributes) { return 0; }
static int pthread_attr_setdetachstate(pthread_attr_t *attributes, int state) { return 0; }

// It is 0 before the call, 1 during it, and 2 after it.
static int pthread_once(pthread_once_t *once, void (*run)(void)) {
  int found = 0;
  if (__lisa_claim(once, &found, 1)) {
    run();
    __lisa_release(once, 2);
  } else {
    while (__lisa_acquire(once) != 2) {}
  }
  return 0;
}

#define pthread_spin_init(lock, sharing) pthread_mutex_init(lock, 0)
#define pthread_spin_lock pthread_mutex_lock
#define pthread_spin_trylock pthread_mutex_trylock
#define pthread_spin_unlock pthread_mutex_unlock
#define pthread_spin_destroy pthread_mutex_destroy

static int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes) { return *mutex = 0; }
static int pthread_mutex_lock(pthread_mutex_t *mutex) { return __lisa_lock(mutex); }
static int pthread_mutex_trylock(pthread_mutex_t *mutex) { return __lisa_try_lock(mutex) ? 0 : EBUSY; }
static int pthread_mutex_unlock(pthread_mutex_t *mutex) { return __lisa_unlock(mutex); }
static int pthread_mutex_destroy(pthread_mutex_t *mutex) { return __lisa_destroy(mutex); }

static int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attributes, unsigned count) {
  if (__lisa_is_positive(barrier->count)) __lisa_misuse();
  barrier->count = count;
  barrier->arrivals = 0;
  return count ? 0 : EINVAL;
}

static int pthread_barrier_wait(pthread_barrier_t *barrier) {
  int count = barrier->count;
  if (count <= 0) __lisa_misuse();
  int earlier = __lisa_arrive(&barrier->arrivals), full = (earlier / count + 1) * count;
  if (earlier + 1 == full) return PTHREAD_BARRIER_SERIAL_THREAD;
  while (__lisa_acquire(&barrier->arrivals) < full) {}
  return 0;
}

static int pthread_barrier_destroy(pthread_barrier_t *barrier) { return barrier->count = 0; }
