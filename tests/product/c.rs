//! The C dialect.

use crate::*;

const MACROS: &str = "GET(P) __load{once}(P)\nPUT(P, V) { __store{once}(P, V); }\nFENCE() { __fence{mb}; }\n\
    SWAP(P, V) __xchg{mb}(P, V)\nCAS(P, OLD, NEW) __cmpxchg{mb}(P, OLD, NEW)\nBUMP(P) { __atomic_op{once}(P, +, 1); }\n\
    TAKE(P, V) __atomic_op_return{mb}(P, -, V)\nMASK(P, V) __atomic_fetch_op{mb}(P, &, V)\nUNLESS(P, V, U) __atomic_add_unless{mb}(P, V, U)\n\
    LOCK(P) { __lock(P); }\nUNLOCK(P) { __unlock(P); }\nTRY(P) __trylock(P)\nHELD(P) __islocked(P)\n\
    ENTER(P) __srcu{srcu-lock}(P)\nLEAVE(P, I) { __srcu{srcu-unlock}(P, I); }\n";
const BELL: &str = "enum tags = 'once || 'mb || 'noreturn || 'acquire || 'release\nenum srcu = 'srcu-lock || 'srcu-unlock\n\
    instructions R[tags]\ninstructions W[tags]\ninstructions RMW[tags]\ninstructions F[tags]\ninstructions SRCU[srcu]\n";

fn c(prelude: &str, bodies: &[&str], postlude: &str) -> String {
    let process = |(number, body)| format!("P{number}(int *x, int *y, int **p, int *a) {{\n{body}\n}}\n");
    format!(
        "C test\n{{ int a[3] = {{5, 6, 7}}; {prelude} }}\n{}{postlude}\n",
        bodies.iter().enumerate().map(process).collect::<String>()
    )
}

/// Under a kernel-style configuration in a folder of its own, whose model is SC and `extra`.
fn configured(test: &str, extra: &str, options: &str) -> Output {
    let model = format!("\"m\"\ninclude \"sc.cat\"\n{extra}\n");
    let files = [
        ("t.litmus", test),
        ("k/k.cfg", "macros k.def\nbell k.bell\nmodel k.cat\n"),
        ("k/k.def", MACROS),
        ("k/k.bell", BELL),
        ("k/k.cat", &model),
    ];
    Folder::with(&files).lisa(&format!("run --format herd --conf k/k.cfg {options} t.litmus"))
}

#[test]
fn statements_and_expressions() {
    let cases = [
        ("int r = 2 + 3 * 4 - (6 >> 1) % 2;", 13),
        ("int r = !0 + ~0 + -2 + (3 <= 3) + (1 ^ 3); /* one */ // other", 1),
        ("int r = (char)257 + (unsigned char)-1;", 256),
        ("int r; if (*x) r = 1; else if (*y == 0) r = 2; else r = 3;", 2),
        ("int r = 0; while (r < 2) r = r + 1;", 2),
        ("int r = 0; for (int i = 0; i < 5; i++) r += i;", 10),
        ("int r = 0; for (int i = 4; i; i--) r += i;", 10),
        ("int r = 1[a];", 6),
        ("int r = 5; do { r--; } while (0);", 4),
        ("int r = 0; for (int i = 0; i < 9; ++i) { if (i == 1) continue; if (i == 4) break; r += i; }", 5),
        ("int i = 1; int r = i++; r = 10 * r + ++i; r <<= 1;", 26),
        ("int r = 1; 0 && (r = 2); 1 || (r = 3); *x || (r += 4);", 5),
        ("int r = *x ? 7 : 8;", 8),
        ("int s; int r = (s = 3) + 1; r += s;", 7),
        ("*x = 4; *p = x; int *q = *p; int r = *q;", 4),
        ("int *q = &a[1]; int r = *q + *(q + 1) + *&*x;", 13),
        ("*x = 2; a[*x] += 1; int r = a[2];", 8),
        ("atomic_store(x, 3); int r = atomic_fetch_add(x, 2); r += atomic_exchange(x, 0);", 8),
        (
            "*x = 3; int e = 1; int r = atomic_compare_exchange_strong(x, &e, 9); r += e; r += atomic_compare_exchange_strong(x, &e, 9); r += *x;",
            13,
        ),
    ];
    for (body, value) in cases {
        assert_eq!(log(&c("", &[body], "locations [0:r]"), "").states(), [format!("0:r={value};")], "{body}");
    }
}

#[test]
fn the_kernels_primitives() {
    let cases = [
        ("PUT(*x, 3); FENCE(); int r = GET(*x);", 3, 3),
        ("int r = SWAP(x, 4);", 6, 4),
        ("int r = SWAP(y, SWAP(x, 4) + 1);", 0, 4),
        ("int r = CAS(x, 6, 1);", 6, 1),
        ("int r = CAS(x, 5, 1);", 6, 6),
        ("BUMP(x); int r = TAKE(x, 2);", 5, 5),
        ("int r = MASK(x, 3);", 6, 2),
        ("int r = UNLESS(x, 1, 5);", 1, 7),
        ("int r = UNLESS(x, 1, 6);", 0, 6),
    ];
    for (body, result, left) in cases {
        for variant in ["--variant lkmmv1", "--variant lkmmv2"] {
            let states = [format!("0:r={result}; [x]={left};")];
            assert_eq!(
                configured(&c("x=6;", &[body], "locations [0:r; x]"), "", variant).states(),
                states,
                "{body}"
            );
        }
    }
}

#[test]
fn events_and_dependencies() {
    let cases = [
        ("LOCK(x); UNLOCK(x);", "[LKR] ; po-loc ; [LKW] ; po-loc ; [UL]", true),
        ("int r = TRY(x);", "LF", true),
        ("int r = HELD(x);", "RL", true),
        ("int r = HELD(x);", "RU", true),
        (
            "int i = ENTER(x); LEAVE(x, i);",
            "([Srcu-lock] ; po-loc ; [Srcu-unlock]) \\ different-values(po)",
            true,
        ),
        ("int r = SWAP(x, 1);", "[F & Mb] ; po ; rmw ; po ; [F & Mb]", true),
        ("int r = GET(*x); PUT(*y, r + 1);", "data", true),
        ("int r = GET(*x); PUT(a[r], 1);", "addr", true),
        ("int r = GET(*x); if (r == 0) PUT(*y, 1);", "ctrl", true),
        ("for (int i = 0; i < 2; i++) if ((i ? 1 : GET(*x)) == 1) PUT(*y, 1);", "ctrl", false),
        ("int r = GET(*x); if (r == 0) { } PUT(*y, 1);", "ctrl", false),
    ];
    for (body, relation, found) in cases {
        let output =
            configured(&c("", &[body], "exists (x=0)"), &format!("flag ~empty {relation} as found"), "");
        assert_eq!((output.status, output.out.contains("Flag found")), (0, found), "{body}\n{}", output.err);
    }
    let second = configured(
        &c("", &["int r = SWAP(x, 1);"], "exists (x=1)"),
        "empty F\n~empty [Mb] ; rmw ; [Mb]",
        "--variant lkmmv2",
    );
    assert_eq!(second.observation(), "Always 1 0");
}

#[test]
fn an_exchange_in_an_operand_comes_first() {
    let test = c("x=6;", &["int r = __xchg{once}(x, __xchg{once}(x, 4));"], "locations [x]");
    assert_eq!(configured(&test, "", "").states(), ["[x]=6;"]);
}

#[test]
fn a_lock_on_compare_and_swap_only_spins() {
    let body = "while (CAS(x, 0, 1) != 0) { } PUT(*x, 0);";
    let output = configured(&c("", &[body, body], "exists (x=1)"), "", "--skip-check sc");
    assert!(output.status == 0 && !output.out.contains("Loop"), "{}{}", output.out, output.err);
}

#[test]
fn herd_keeps_a_cycle_of_copies_that_adds_nothing() {
    let test = c("", &["int r = *x; *y = r + 0;", "int r = *y; *x = r;"], "locations [0:r]");
    assert_eq!(on(&test, "herd -model anarchic.cat").states(), ["0:r=0;", "0:r=S0;"]);
}

fn message_passing(store: &str, load: &str) -> String {
    let writer = format!("*x = 1; atomic_store_explicit(y, 1, memory_order_{store});");
    let reader = format!("int r = -1; if (atomic_load_explicit(y, memory_order_{load})) r = *x;");
    c("", &[&writer, &reader], "exists (1:r=0)").replace("int *y", "atomic_int *y")
}

#[test]
fn c11_needs_no_other_file() {
    assert_eq!(log(&message_passing("release", "acquire"), "").states(), ["1:r=-1;", "1:r=1;"]);
    on(&message_passing("release", "relaxed"), "run").assert(0, "The behaviour is undefined");
    on(&message_passing("relaxed", "acquire"), "herd -c11").assert(0, "Undef\n");
    let fenced = message_passing("relaxed", "acquire")
        .replace("*x = 1;", "*x = 1; atomic_thread_fence(memory_order_release);");
    log(&fenced, "").assert(0, "No\n");
    let locked = "mtx_lock(y); *x = *x + 1; mtx_unlock(y);";
    log(&c("", &[locked, locked], "forall (x=2)"), "").assert(0, "Ok\n");
}

#[test]
fn the_rest_of_c_is_refused_by_name() {
    let cases = [
        ("goto end;", "no such label"),
        ("float f;", "floating-point"),
        ("asm(\"mfence\");", "`asm` is not supported"),
        ("int r = x->next;", "no struct or union"),
        ("struct { int low : 1; } s; s.low = 1;", "bit-fields"),
        ("break;", "not inside a loop"),
        ("3 = 4;", "expected a variable"),
        ("int r = missing;", "does not declare or assign `missing`"),
        ("atomic_store(x);", "takes 2 arguments"),
        ("atomic_thread_fence(memory_order_relase);", "did you mean `memory_order_release`?"),
        ("atomic_int *q = x; (*q)++;", "not supported on an atomic object"),
        ("a[3] = 1;", "not a variable"),
        ("WRITE_ONCE(*x, 1);", "--conf"),
    ];
    for (body, message) in cases {
        log(&c("", &[body], "exists (x=0)"), "").assert(2, message);
    }
    on(&c("", &["frob(x);"], "exists (x=0)"), "herd -c11").assert(0, ": Unknown macro frob");
}

#[test]
fn expectations_are_judged_as_the_kernels_scripts_do() {
    let (racy, stuck) = ("flag ~empty W as data-race", "empty W");
    let cases = [
        ("Always", "", 0),
        ("Never", "", 1),
        ("Maybe", "", 0),
        ("Maybe", stuck, 1),
        ("DEADLOCK", stuck, 0),
        ("DEADLOCK", "", 1),
        ("Never", stuck, 1),
        ("Never DATARACE", racy, 0),
        ("Always", racy, 1),
        ("Always DATARACE", "", 1),
    ];
    for (expected, extra, status) in cases {
        let test = c("", &["PUT(*x, 1);"], "exists (x=1)").replacen(
            '\n',
            &format!("\n(*\n * Result: {expected}\n *)\n"),
            1,
        );
        assert_eq!(configured(&test, extra, "--expect").status, status, "{expected} with `{extra}`");
    }
}

#[test]
fn arguments_are_evaluated_even_if_the_exchange_fails() {
    let calls = ["CAS(x, 0, TAKE(y, 1));", "UNLESS(x, TAKE(y, 1), 7);"];
    for call in calls {
        assert_eq!(configured(&c("x = 7;", &[call], "exists (y=-1)"), "", "").observation(), "Always 1 0");
    }
    let c11 = "int e = 0; atomic_compare_exchange_strong(x, &e, atomic_fetch_add(y, 1));";
    assert_eq!(log(&c("x = 7;", &[c11], "exists (y=1)"), "").observation(), "Always 1 0");
}

#[test]
fn an_undeclared_name_takes_the_type_of_its_value() {
    let cases = [
        ("long z = 4294967296;", "r0 = *z; r1 = r0 + 1;", "0:r0=4294967296; 0:r1=4294967297;"),
        ("long z = 4294967296;", "r0 = 0; r0 = *z; r1 = r0 == 0;", "0:r0=4294967296; 0:r1=0;"),
        ("0:r0 = 4294967296;", "r1 = r0 + *z;", "0:r0=4294967296; 0:r1=4294967296;"),
    ];
    for (prelude, body, expected) in cases {
        let test = format!("C test\n{{ {prelude} }}\nP0(long *z) {{ {body} }}\nlocations [0:r0; 0:r1]\n");
        assert_eq!(log(&test, "").states(), [expected]);
    }
}

#[test]
fn what_the_kernels_macro_file_lacks_is_built_in() {
    let macros = "READ_ONCE(P) __load{once}(P)\nsmp_load_acquire(P) __load{acquire}(*P)\ncmpxchg(P, O, N) __cmpxchg{mb}(P, O, N)\n";
    let waits = "int old = 0, seen = smp_cond_load_acquire(x, VAL > 0); cpu_relax();\n\
        int swapped = try_cmpxchg(x, &old, 7), warned = WARN_ON(unlikely(old != 1)); BUG_ON(!likely(seen));";
    let test = c(
        "",
        &["PUT(*x, 1);", waits],
        "forall (1:seen=1 /\\ 1:old=1 /\\ 1:swapped=0 /\\ 1:warned=0 /\\ x=1)",
    );
    let folder = Folder::with(&[("t.litmus", &test), ("k.def", &format!("{MACROS}{macros}"))]);
    folder.lisa("run -m sc.cat --macros k.def t.litmus").assert(0, ": Always\n");
    folder.write("t.litmus", test.replace("old != 1", "old == 1"));
    folder.lisa("run -m sc.cat --macros k.def t.litmus").assert(0, ": Never (warn-on)\n");
}

#[test]
fn control_lasts_until_all_ways_have_met_again() {
    let cases = [
        ("if (r) { switch (0) { default: break; } }", false),
        ("if (r) { if (0) return; }", false),
        ("for (int i = 0; i < 1; i++) { if (r) continue; }", false),
        ("int s = 0; do { if (s) return; if (r) break; } while (0);", false),
        ("if (r) { while (0) { return; } }", false),
        ("for (int i = 0; i < 1; i++) { if (!i) { if (r) break; } }", false),
        ("switch (r) { case 1: return; }", true),
        ("do { if (r) return; } while (0);", true),
    ];
    for (between, depends) in cases {
        let test = c("", &[&format!("int r = GET(*x); {between} PUT(*y, 1);")], "exists (y=1)");
        let output = configured(&test, "flag ~empty ctrl ; [W] as depends", "");
        assert_eq!(output.out.contains("Flag depends"), depends, "{between}: {}{}", output.out, output.err);
    }
}
