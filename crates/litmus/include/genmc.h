// The annotations of programs written for GenMC. They are hints, and the answer does not need them.
#pragma once
#include <stdint.h>

typedef unsigned long __VERIFIER_thread_t;

#define __VERIFIER_spawn(run, argument) __lisa_spawn(run, argument)
#define __VERIFIER_spawn_symmetric(run, argument, like) __lisa_spawn(run, argument)
static void *__VERIFIER_join(__VERIFIER_thread_t handle) { return __lisa_join(handle)->result; }
static void __VERIFIER_join_symmetric(__VERIFIER_thread_t handle) { __lisa_join(handle); }

#define __VERIFIER_loop_begin() ((void)0)
#define __VERIFIER_spin_start() ((void)0)
#define __VERIFIER_spin_end(has_ended) ((void)(has_ended))
#define __VERIFIER_speculative_read(read) (read)
#define __VERIFIER_confirming_read(read) (read)
#define __VERIFIER_confirming_CAS(exchange) (exchange)
#define __VERIFIER_optional(code) \
  do if (__VERIFIER_nondet_bool()) { code; __VERIFIER_assume(0); } while (0)

// These make claims that nothing here checks, so each is refused where it is used.
typedef int __VERIFIER_hp_t;
#define __VERIFIER_local_write(...) __VERIFIER_local_write()
#define __VERIFIER_final_write(...) __VERIFIER_final_write()
#define __VERIFIER_final_CAS(...) __VERIFIER_final_CAS()
#define __VERIFIER_helped_CAS(...) __VERIFIER_helped_CAS()
#define __VERIFIER_helping_CAS(...) __VERIFIER_helping_CAS()
