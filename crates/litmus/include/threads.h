#pragma once

typedef unsigned long thrd_t;
typedef int (*thrd_start_t)(void *);
enum { thrd_success, thrd_busy, thrd_error, thrd_nomem, thrd_timedout };
enum { mtx_plain };

static int thrd_create(thrd_t *thread, thrd_start_t run, void *argument) {
  *thread = __lisa_spawn(run, argument);
  return thrd_success;
}

static int thrd_join(thrd_t handle, int *result) {
  __lisa_thread *thread = __lisa_join(handle);
  if (result) *result = (long)thread->result;
  return thrd_success;
}

static void thrd_exit(int result) { __lisa_exit(result); }
static int thrd_detach(thrd_t thread) { return thrd_success; }
static thrd_t thrd_current(void) { return __lisa_self(); }
static int thrd_equal(thrd_t one, thrd_t other) { return one == other; }

static int mtx_init(mtx_t *mutex, int type) { return *mutex = 0; }
static int mtx_lock(mtx_t *mutex) { return __lisa_lock(mutex); }
static int mtx_trylock(mtx_t *mutex) { return __lisa_try_lock(mutex) ? thrd_success : thrd_busy; }
static int mtx_unlock(mtx_t *mutex) { return __lisa_unlock(mutex); }
static void mtx_destroy(mtx_t *mutex) { __lisa_destroy(mutex); }
