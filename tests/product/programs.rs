//! Whole C programs, and the same C beside the processes of a litmus test.

use crate::*;

pub const HEADERS: &str =
    "#include <assert.h>\n#include <pthread.h>\n#include <stdatomic.h>\n#include <stdlib.h>\n";

/// The globals are on line 5, thread `n` is on line `6 + n`, and `main` follows. It runs `before`, starts
/// the threads, joins them, and runs `after`.
pub fn program(globals: &str, threads: &[&str], [before, after]: [&str; 2]) -> String {
    let function = |(number, body)| format!("void *t{number}(void *argument) {{ {body} return 0; }}\n");
    let each = |text: &str| {
        (0..threads.len()).map(|number| text.replace('N', &number.to_string())).collect::<String>()
    };
    let (functions, starts) = (
        threads.iter().enumerate().map(function).collect::<String>(),
        each("pthread_create(&t[N], 0, tN, 0);"),
    );
    let joins = each("pthread_join(t[N], 0);");
    format!(
        "{HEADERS}{globals}\n{functions}int main(void) {{ pthread_t t[4]; {before} {starts} {joins} {after} }}\n"
    )
}

pub fn ask(command: &str, text: &str) -> Output {
    Folder::with(&[("p.c", text)]).lisa(&format!("{command} p.c"))
}

pub fn check(globals: &str, threads: &[&str]) -> Output {
    ask("run", &program(globals, threads, ["", ""]))
}

const PASSING: [&str; 2] = [
    "data = 1; atomic_store_explicit(&flag, 1, ORDER);",
    "while (!atomic_load_explicit(&flag, memory_order_acquire)); assert(data == 1);",
];

#[test]
fn the_language_means_what_it_does_to_a_compiler() {
    for options in ["", "-D LATE"] {
        support::lisa(&format!("run {options} tests/product/programs/language.c"))
            .assert(0, ": No error\nChecked 1 execution");
    }
}

#[test]
fn a_race_names_both_its_lines() {
    let text = program("atomic_int flag; int data;", &PASSING, ["", ""]);
    ask("run -D ORDER=memory_order_release", &text)
        .assert(0, "No error\nChecked 1 execution of 3 threads. These are all");
    let racy = ask("run -DORDER=__ATOMIC_RELAXED", &text);
    racy.assert(1, "p.c:6: in P1: data = 1");
    racy.assert(1, "p.c:7: in P2: assert(data == 1)");
    ask("run -m sc.cat -DORDER=__ATOMIC_RELAXED", &text).assert(0, "The model has no check for data races");
    ask("run -m pso.cat -DORDER=__ATOMIC_RELAXED", &text).assert(1, "An assertion fails:\n  p.c:7");
    ask("explain -m pso.cat -DORDER=__ATOMIC_RELAXED", &text).assert(0, "an assertion fails in P2");
    ask("draw -DORDER=__ATOMIC_RELAXED", &text).assert(0, "<svg");
    ask("draw -DORDER=__ATOMIC_RELEASE", &text).assert(0, "Nothing goes wrong");
    ask("check -DORDER=__ATOMIC_RELEASE", &text).assert(0, "");
    ask("liveness -DORDER=__ATOMIC_RELEASE", &text).assert(0, "always ends");
    let json: serde_json::Value =
        serde_json::from_str(&ask("run --format json -DORDER=0", &text).out).unwrap();
    let fault = &json["results"][0]["program"]["faults"][0];
    assert_eq!((&fault["kind"], &fault["places"][1]["line"]), (&"data-race".into(), &7.into()));
}

#[test]
fn plain_accesses_to_atomic_objects_are_sequentially_consistent() {
    let buffering =
        program("atomic_int x, y; int a, b;", &["x = 1; a = y;", "y = 1; b = x;"], ["", "assert(a || b);"]);
    ask("run", &buffering).assert(0, "Checked 3 executions");
    ask("run", &program("atomic_int x;", &["x++;", "x += 2;"], ["", "assert(x == 3);"]))
        .assert(0, "No error");
    ask("run", &program("atomic_int x;", &["x = x + 1;"; 2], ["", "assert(x == 2);"])).assert(1, "p.c:8");
}

#[test]
fn a_failure_counts_although_other_threads_never_end() {
    check("atomic_int x;", &["while (!x);", "assert(x);"]).assert(1, "p.c:7");
    check("atomic_int x;", &["__VERIFIER_assume(x);", "assert(x);"]).assert(1, "p.c:7");
    check("atomic_int x;", &["__VERIFIER_assume(x); assert(0);"]).assert(0, "No execution runs to its end");
}

#[test]
fn a_failed_round_can_race() {
    let spin = "while (!atomic_load_explicit(&x, memory_order_acquire));";
    check("atomic_int x;", &[spin, "atomic_init(&x, 0); x = 1;"]).assert(1, "data-race");
    let peeks = "int r; while (!x) r = data; atomic_store_explicit(&y, 1, memory_order_relaxed);";
    check("atomic_int x, y; int data;", &[peeks, "x = 1; while (!y); data = 1;"]).assert(1, "data-race");
}

#[test]
fn mutexes_exclude_and_can_deadlock() {
    let (globals, add) =
        ("pthread_mutex_t m, n; int sum;", "pthread_mutex_lock(&m); sum++; pthread_mutex_unlock(&m);");
    ask("run", &program(globals, &[add; 3], ["", "assert(sum == 3);"])).assert(0, "Checked 6 executions");
    let both =
        "pthread_mutex_lock(&A); pthread_mutex_lock(&B); pthread_mutex_unlock(&B); pthread_mutex_unlock(&A);";
    let [forwards, backwards] = [["m", "n"], ["n", "m"]].map(|[a, b]| both.replace('A', a).replace('B', b));
    ask("liveness", &program(globals, &[&forwards, &forwards], ["", ""])).assert(0, "always ends");
    ask("liveness", &program(globals, &[&forwards, &backwards], ["", ""])).assert(1, "P2 (at p.c:7)");
}

#[test]
fn a_test_and_set_lock_ends_unless_it_is_never_released() {
    let take = "while (atomic_exchange_explicit(&lock, 1, memory_order_acquire)); sum++;";
    let whole = format!("{take} lock = 0;");
    let liveness =
        |threads: &[&str]| ask("liveness", &program("atomic_int lock; int sum;", threads, ["", ""]));
    liveness(&[&whole, &whole]).assert(0, "always ends");
    liveness(&[&whole, take]).assert(1, "can hang");
    let changes = "while (atomic_fetch_add(&lock, 1)) lock--; lock--;";
    liveness(&[changes, changes]).assert(3, "cannot tell");
}

#[test]
fn the_bound_rises_by_itself_and_is_told_if_it_cuts() {
    let counts = program("atomic_int n = 9;", &["int i = 0; while (i < n) i++; assert(i != 9);"], ["", ""]);
    ask("run", &counts).assert(1, "p.c:6");
    ask("run --unroll 3", &counts)
        .assert(0, "the loop at p.c:6 in P1 was cut at its bound of 3, so errors may be missing");
    let allocates =
        program("atomic_int n = 4;", &["for (int i = 0; i < n; i++) assert(malloc(4) && i < 3);"], ["", ""]);
    ask("run --unroll 2", &allocates).assert(0, "incomplete");
    ask("run --unroll 3", &allocates).assert(1, "failed-assertion");
    let recurs = program(
        "atomic_int n = 5; int down(int k) { return k ? down(k - 1) + 1 : 0; }",
        &["assert(down(n) != 5);"],
        ["", ""],
    );
    ask("run --unroll 4", &recurs).assert(0, "incomplete");
    ask("run --unroll 5", &recurs).assert(1, "failed-assertion");
}

#[test]
fn a_large_array_costs_only_what_is_used_of_it() {
    let globals = "int big[100000]; atomic_int next;";
    check(globals, &["big[next++] = 1;"; 2]).assert(0, "Checked 2 executions");
    check(globals, &["big[next++ * 5000] = 1;", "big[(next++ + 1) * 77 % 1001] = 1;"])
        .assert(2, "only with small indices");
}

#[test]
fn headers_are_found_and_blamed() {
    let folder = Folder::with(&[
        (
            "src/p.c",
            "#include \"own.h\"\n#include <lock.h>\n#include \"../src/own.h\"\nint main(void) { enter(ONE); }\n",
        ),
        ("src/own.h", "#pragma once\nenum { ONE = 1 };"),
        ("lib/lock.h", "#include <assert.h>\nstatic void enter(int n) {\n  assert(n == WANTED);\n}\n"),
    ]);
    folder.lisa("run -I lib -D WANTED src/p.c").assert(0, "No error");
    folder.lisa("run -I lib -D WANTED=2 src/p.c").assert(1, "lib/lock.h:3: in P0: assert(n == WANTED)");
    folder.lisa("run -I lib -D WANTED=2 -D NDEBUG src/p.c").assert(0, "No error");
    folder.lisa("run -I lib src/p.c").assert(2, "lib/lock.h:3:15");
    folder.lisa("run src/p.c").assert(2, "cannot find the header `lock.h`");
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let cases = [
        ("double d;", "d = 1;", "floating-point"),
        ("pthread_cond_t c;", "pthread_cond_signal(&c);", "`pthread_cond_signal` is not supported"),
        ("atomic_int n;", "malloc(n);", "only with a constant size"),
        ("atomic_int n;", "int a[n];", "the length of an array must be a constant"),
        ("extern int missing;", "missing = 1;", "no file defines it"),
        ("atomic_int n;", "atomic_load_explicit(&n, n);", "a memory order that is constant"),
        ("atomic_int n;", "goto in; while (n) { in: n = 0; }", "a jump into a loop"),
        ("", "__VERIFIER_nondet_int();", "`__VERIFIER_nondet_int` is not supported"),
        ("int f(void) __attribute__((constructor));", "", "the attribute `constructor`"),
        ("#include \"p.c\"", "", "does a file include itself?"),
        ("#if 1", "", "has no `#endif`"),
        ("#error not today", "", "#error not today"),
        ("struct s { struct s inner; };", "", "not known yet"),
        ("", "node *n = 0;", "unknown type `node`"),
    ];
    for (globals, body, message) in cases {
        check(globals, &[body]).assert(2, message);
    }
    check("double unused(double d) { return d * 1.5; }", &[""]).assert(0, "No error");
    ask("run", "int x;\n").assert(2, "no function `main`");
}

const STACK: &str = "C stack\n{ }\n#define PUBLISH memory_order_release\n\
    typedef struct node { int value; struct node *below; } node;\nnode nodes[2] = {{1}, {2}};\n_Atomic(node *) top;\n\
    (* A comment between declarations. *)\n\
    static void push(node *new) { new->below = atomic_exchange_explicit(&top, new, PUBLISH); }\n\
    static void set(int *to, int value) { *to = value; }\n\
    P0() { push(&nodes[0]); }\nP1() { int r; push(&nodes[1]); set(&r, nodes[1].below != NULL); }\n";

#[test]
fn a_litmus_test_has_structs_functions_and_macros() {
    let log = |end: &str, command| on(&format!("{STACK}{end}"), command);
    for command in ["run --format herd", "herd -c11"] {
        let states = ["1:r=0; [nodes[1].below]=0;", "1:r=1; [nodes[1].below]=nodes;"];
        assert_eq!(log("locations [nodes[1].below] exists (1:r=1)", command).states(), states);
    }
    log("exists (top=nodes[1] /\\ nodes[0].value=1)", "run").assert(0, "1 of 2");
    log("exists (nodes[1].above=0)", "run").assert(2, "`nodes[1].above` is no number or pointer of `nodes`");
}

#[test]
fn a_failed_assertion_in_a_litmus_test_is_a_flag_even_if_others_then_spin() {
    let test = "C t\n{ }\nP0(atomic_int *x) { assert(0); atomic_store(x, 1); }\nP1(atomic_int *x) { while (!atomic_load(x)); }\nexists (x=1)";
    on(test, "run").assert(0, "Flag raised: failed-assertion");
    on(test, "explain").assert(0, "an assertion fails in P0");
}

#[test]
fn a_litmus_test_whose_name_ends_in_c_is_still_one() {
    ask("run", &sb()).assert(0, "Never");
}

#[test]
fn an_atomic_struct_changes_at_one_stroke() {
    let pair = "_Atomic struct pair { int a, b; } p;";
    let add = "struct pair old = p, new; do new = (struct pair){old.a + 1, old.b - 1}; \
               while (!atomic_compare_exchange_weak(&p, &old, new));";
    let watch = "struct pair seen = p; assert(seen.a == -seen.b);";
    let all = |after| ask("run", &program(pair, &[add, add, watch], ["", after]));
    all("assert(atomic_load(&p).a == 2);").assert(0, "No error");
    all("assert(atomic_load(&p).b == -1);").assert(1, "p.c:9");
    let loose = [
        "atomic_store_explicit(&p, ((struct pair){1, -1}), memory_order_relaxed);",
        "struct pair seen = atomic_load_explicit(&p, memory_order_relaxed); assert(seen.a == -seen.b);",
    ];
    check(pair, &loose).assert(0, "Checked 2 executions");
    ask("run -m coherence.cat", &program(pair, &loose, ["", ""])).assert(1, "not written for mixed sizes");
    check(pair, &["p.a = 1;"]).assert(2, "a member of an atomic struct");
    check("_Atomic struct { long a[3]; } p;", &["p = p;"]).assert(2, "more than 16 bytes");
    check("__int128 n = 9;", &["n /= 3;"]).assert(2, "a division of 128 bits");
}

#[test]
fn a_litmus_test_has_casts_and_128_bits() {
    let casts = "C t\n{ int x = 0x11223344; }\nP0(int *x) { *((char *)x + 1) = -1; int r = *(short *)x; }\n\
                 forall (x=0x1122ff44 /\\ 0:r=-188)";
    on(casts, "run -m sc.cat").assert(0, "Always");
    let wide = "C t\n{ __int128 x = 0xffffffffffffffff; }\nP0(__int128 *x) { *x = *x + 1; }\n\
                P1(__int128 *x, __int128 *y) { __int128 r = *x; *y = -r; }\nlocations [y] exists (1:r=0)";
    let states = [
        "1:r=18446744073709551615; [y]=-18446744073709551615;",
        "1:r=18446744073709551616; [y]=-18446744073709551616;",
    ];
    assert_eq!(log(wide, "-m sc.cat").states(), states);
    let loose = "C t\n{ intptr_t x; }\nP0(int *x, int *y) { *(int **)x = y; int *r = *x; }\nforall (0:r=y)";
    let whole = on(loose, "run");
    whole.assert(0, "Always");
    assert!(!whole.err.contains("mixed"));
}

#[test]
fn a_mutex_that_main_locks_twice_hangs() {
    let text = "#include <pthread.h>\npthread_mutex_t m;\nint main(void) { pthread_mutex_lock(&m); pthread_mutex_lock(&m); }";
    Folder::with(&[("t.c", text)]).lisa("liveness t.c").assert(1, "can hang");
}

#[test]
fn the_library_has_its_usual_values() {
    let text = r#"#include <assert.h>
        #include <pthread.h>
        #include <stdatomic.h>
        #include <string.h>
        pthread_once_t once = PTHREAD_ONCE_INIT;
        int calls;
        void count(void) { calls++; }
        void *run(void *_) { pthread_once(&once, count); assert(calls == 1); return 0; }
        int main(int argc, char **argv) {
          char word[] = {"xy"};
          struct { struct { int x, y; } p; } s = {.p.x = 3, .p = {.y = 1}};
          assert(sizeof word == 3 && s.p.x == 0 && argv[0][0] && !argv[argc] && ATOMIC_INT_LOCK_FREE == 2);
          assert(strlen(word) == 2 && strcmp(word, "xz") < 0 && !memcmp(word, "xyz", 2));
          assert(__builtin_popcount(-1) == 32 && __builtin_ctz(40) == 3 && __builtin_clz(40) == 26 && __builtin_clzl(1) == 63);
          pthread_t t[2];
          for (int i = 0; i < 2; i++) pthread_create(&t[i], 0, run, 0);
        }"#;
    Folder::with(&[("t.c", text)]).lisa("run t.c").assert(0, "No error\n");
}

#[test]
fn threads_that_meet_on_few_mutexes_do_not_wait_for_all_the_others() {
    let text = format!(
        "{HEADERS}pthread_mutex_t locks[16]; int taken[16];\n\
         void *claim(void *start) {{ for (long i = (long)start, won = 0; !won; i = (i + 1) % 16) {{\n\
           pthread_mutex_lock(&locks[i]); won = !taken[i]; taken[i] = 1; pthread_mutex_unlock(&locks[i]); }} return 0; }}\n\
         int main(void) {{ pthread_t t; for (long i = 0; i < 10; i++) pthread_create(&t, 0, claim, (void *)(i % 8 * 2)); }}\n"
    );
    ask("run", &text).assert(0, "Checked 4 executions");
}

#[test]
fn a_loop_on_a_value_that_was_read_before_it_hangs() {
    let loops = [
        "int seen = flag; while (!seen);",
        "if (!flag) for (;;);",
        "int seen = flag; do atomic_thread_fence(memory_order_acquire); while (!seen);",
        "int seen; do { seen = flag; while (seen == 1); } while (seen != 2);",
    ];
    for waiter in loops {
        let text = program("atomic_int flag;", &[waiter, "flag = 1; flag = 2;"], ["", ""]);
        ask("liveness", &text).assert(1, "can hang");
    }
}

#[test]
fn the_arguments_of_built_in_functions_are_evaluated() {
    let failing = "int fails(void) { assert(0); return 1; }";
    for call in ["exit(fails());", "__builtin_expect(1, fails());"] {
        check(failing, &[call]).assert(1, "Error (failed-assertion)");
    }
}

#[test]
fn a_program_with_no_call_to_rewrite_gets_the_standards_fences() {
    let shared = "static const memory_order weak = memory_order_relaxed; atomic_int flag; int data;\n\
                  void never_called(void) { data = 2; data = 3; }";
    let threads = [
        "data = 1;\natomic_store_explicit(&flag, 1, weak);",
        "if (atomic_load_explicit(&flag, weak))\nassert(data);",
    ];
    let output = ask("fix", &program(shared, &threads, ["", ""]));
    output.assert(0, "repaired by 2 changes, at cost 6");
    output.assert(0, "atomic_thread_fence(memory_order_release)");
}

#[test]
fn goto_loops_keep_their_variables_and_may_be_entered_in_the_middle() {
    let entered = "goto test; body: g = 0; test: if (__VERIFIER_nondet_bool()) goto body; assert(g == 0);";
    ask("run", &program("int g = 1;", &[], [entered, ""])).assert(1, "Error (failed-assertion)");
    let push = "retry:; int *new = malloc(4), *old = top;\n\
                if (!atomic_compare_exchange_strong(&top, &old, new)) { free(new); goto retry; } assert(new);";
    check("int *_Atomic top;", &[push, push]).assert(0, "No error");
}

#[test]
fn a_division_by_zero_is_found_in_a_spin_round_and_in_a_dropped_value() {
    for body in
        ["int r, q; do { r = x; q = 10 / r; } while (!r); assert(q);", "10 / x;", "printf(\"%d\", 10 / x);"]
    {
        check("#include <stdio.h>\natomic_int x;", &[body, "x = 1;"]).assert(2, "divides by zero");
    }
}

#[test]
fn corners_of_the_language_mean_what_they_do_to_a_compiler() {
    let globals = "struct s { int a, b; } one; _Atomic struct s whole; _Thread_local int own = 3; extern _Thread_local int first = 3; enum { K = 5 };\n\
        struct s *next(void) { one.a++; return &one; }\nconst char *name(void) { return \"n\"; }\n\
        int inner(void) { struct { enum { K = 1 } k; } s; return K; }";
    let bodies = [
        "struct s v[2] = {*next(), *next()}; assert(v[0].a == 1 && v[1].a == 2);",
        "struct s part; part.a = 1; whole = part; struct s back = whole; assert(back.a == 1);",
        "int i = 1, sum = 0; again:; int a[i]; sum += sizeof a; if (++i < 4) goto again; assert(sum == 24);",
        "assert(__func__[0] == 't' && first++ == 3);",
        "assert(name() == name() && inner() == 1 && inner() == 1);",
        "extern _Thread_local int own; char c = 0; assert(own == 3 && sizeof(+c) == 4 && sizeof(double) == 8);",
        "struct { char c[4]; } s = {.c[3] = 1, .c = \"a\"}; assert(!s.c[3]);",
    ];
    for body in bodies {
        check(globals, &[body]).assert(0, "No error\n");
    }
}
