//! The memory of whole C programs: its errors, its bytes, and the lives of objects.

use crate::programs::{HEADERS, ask, check, program};
use crate::support::Folder;

#[test]
fn errors_of_memory() {
    let shared = "int *_Atomic p; atomic_int done; int a[2]; atomic_int i;";
    let cases: [(&[&str], &str); 14] = [
        (&["*p = 1;"], "null-pointer"),
        (&["a[i + 2] = 1;"], "invalid-access"),
        (&["*(int *)(long)(i + 99999) = 1;"], "invalid-access"),
        (&["int r; if (i) r = 1; a[0] = r;"], "Error (uninitialised"),
        (&["p = malloc(4);", "if (p) a[0] = *p;"], "Error (uninitialised"),
        (
            &["int *q = malloc(4); *q = 1; p = q; free(q); done = 1;", "if (done) a[0] = *p;"],
            "use-after-free",
        ),
        (&["int *q = malloc(4); p = q; free(q); done = 1;", "if (done) *p = 1;"], "use-after-free"),
        (&["int *q = malloc(4); *q = 1; p = q; free(q);", "if (p) a[0] = *p;"], "Error"),
        (&["p = malloc(4); free(p); free(p);"], "bad-free"),
        (&["free(a);"], "bad-free"),
        (&["int own = 1; p = &own;", "if (p) a[0] = *p;"], "Error"),
        (
            &["p = malloc(4);", "int *q = atomic_load_explicit(&p, memory_order_relaxed); if (q) *q = 1;"],
            "data-race",
        ),
        (&["static pthread_mutex_t m; pthread_mutex_unlock(&m);"], "misuse"),
        (&["abort();"], "abort"),
    ];
    for (threads, kind) in cases {
        check(shared, threads).assert(1, kind);
    }
    let handed = ["int own = 1; p = &own; while (!done);", "while (!p); assert(*p == 1); done = 1;"];
    check(shared, &handed).assert(0, "No error\n");
    check(shared, &["int *q = malloc(4); *q = 1; p = q;", "while (!p); a[0] = *p; free(p);"])
        .assert(0, "No error\n");
    let early = ["int *q = malloc(4); *q = 1; free(q); p = q;", ""];
    ask("run", &program(shared, &["a[0] = *p;"], early)).assert(1, "use-after-free");
}

#[test]
fn accesses_of_different_widths_overlap() {
    let word = "union { atomic_uint whole; atomic_ushort half[2]; char byte[4]; } w;";
    let ends = |threads: &[&str], after| ask("run", &program(word, threads, ["", after]));
    ends(
        &["w.half[0] = 1;", "w.half[1] = 2;", "w.whole += 0x10;"],
        "assert(w.half[1] == 2 && w.half[0] % 16 == 1);",
    )
    .assert(0, "No error");
    ends(&["w.whole = 0x10001;", "unsigned r = w.whole; assert(r == 0 || r == 0x10001); w.half[1];"], "")
        .assert(0, "No error");
    ends(&["w.half[1] = 1;", "assert(w.whole != 0x10000);"], "").assert(1, "p.c:7");
    ends(&["w.byte[0] = 1;", "w.half[1] = 1;"], "assert(w.whole == 0x10001);").assert(0, "No error");
    ends(&["w.byte[3] = 1;", "w.half[1] = 1;"], "").assert(1, "data-race");
    let heap = |body: &str| check("", &[&format!("long *p = malloc(8); {body}")]);
    heap("*(char *)p = 1; assert(((int *)p)[1] || *p);").assert(1, "Error (uninitialised)");
    heap("*p = 1; free(p); assert(((int *)p)[1]);").assert(1, "use-after-free");
}

#[test]
fn a_local_ends_with_its_block() {
    let program = |functions: &str, body: &str| {
        let headers = "#include <assert.h>\n#include <pthread.h>\n";
        let text = format!("{headers}{functions}\nint main(void) {{ pthread_t t[2]; {body} }}\n");
        Folder::with(&[("t.c", &text)]).lisa("run t.c")
    };
    let reader = "int seen[2]; void *run(void *id) { seen[*(int *)id] = 1; return 0; }";
    let join = "pthread_join(t[0], 0); pthread_join(t[1], 0);";
    let start = |round: &str| format!("int ids[2]; for (int i = 0; i < 2; i++) {{ {round} }} {join}");
    program(reader, &start("ids[i] = i; pthread_create(&t[i], 0, run, &ids[i]);")).assert(0, "No error");
    program(reader, &start("int id = i; pthread_create(&t[i], 0, run, &id);")).assert(1, "Error");
    program(reader, &start("pthread_create(&t[i], 0, run, &i);")).assert(1, "Error");
    program(
        reader,
        &start("int id = i; pthread_create(&t[i], 0, run, &id); pthread_join(t[i], 0); continue;")
            .replace(join, ""),
    )
    .assert(0, "No error");
    let in_thread = "pthread_create(t, 0, run, 0); void *given; pthread_join(t[0], &given);";
    for (functions, body) in [
        ("int *f(int v) { int x = v; return &x; }", "return *f(1);".to_owned()),
        ("", "int *p; { int x[1] = {1}; p = x; } return *p;".to_owned()),
        (
            "int *f(void) { int x[2] = {1}; return x; } void *run(void *_) { *f() = 2; return 0; }",
            in_thread.to_owned(),
        ),
        (
            "int *g; void *run(void *_) { for (;;) { int x = 1; g = &x; break; } return (void *)(long)*g; }",
            in_thread.to_owned(),
        ),
        (
            "_Thread_local int own; void *run(void *_) { return &own; }",
            format!("{in_thread} return *(int *)given;"),
        ),
    ] {
        program(functions, &body).assert(1, "use-after-free");
    }
}

#[test]
fn a_union_is_copied_with_what_lies_in_the_padding_of_a_member() {
    let union = "union u { struct { char tag; int wide; } a; short b[4]; long whole; };";
    let copy = "union u from = {.whole = -1}, to = {.whole = 0}; to = from; assert(to.whole == -1);";
    let atomic =
        "static _Atomic union u g; g = (union u){.whole = 0x1234}; union u v = g; assert(v.whole == 0x1234);";
    let zeroed = "static atomic_int n = 2; for (int i = 0; i < n; i++) { union u v = {.b = {1}}; assert(!v.b[1]); v.b[1] = 2; }";
    for body in [copy, atomic, zeroed] {
        check(union, &[body]).assert(0, "No error");
    }
    check(&format!("{union} union u g, h;"), &["g = h;", "g.b[1] = 1;"]).assert(1, "Error (data-race)");
}

#[test]
fn memset_and_memcpy_reach_every_byte() {
    let types =
        "#include <string.h>\nstruct padded { char c; int i; }; struct open { int n; char t; long d[]; };";
    let bodies = [
        "struct padded a, b; memset(&a, 0, sizeof a); memset(&b, 0, sizeof b); assert(!memcmp(&a, &b, sizeof a));",
        "struct open *p = malloc(24); p->d[0] = p->d[1] = -1; memset(p, 0, 24); assert(!p->d[0] && !p->d[1]);",
        "struct open *p = calloc(1, 24), *q = calloc(1, 24); p->d[1] = -1; memcpy(q, p, 24); assert(q->d[1] == -1);",
    ];
    for body in bodies {
        check(types, &[body]).assert(0, "No error");
    }
    check(types, &["struct { long a; char c; } *p = malloc(9); memset(p, 0, 16);"])
        .assert(1, "Error (invalid-access)");
}

#[test]
fn a_local_of_an_earlier_round_has_ended() {
    let shared = "atomic_int n = 2; int *_Atomic last;\nvoid visit(void) { int own = 1, *old = last; if (old) *old = 5; last = &own; }";
    let by_register =
        "int *p = 0; for (int i = 0; i < n; i++) { int own = i; if (p) assert(*p < 2); p = &own; }";
    for body in [by_register, "for (int i = 0; i < n; i++) visit();"] {
        check(shared, &[body]).assert(1, "Error (use-after-free)");
    }
    let outside =
        "int own, *p = 0; for (int i = 0; i < n; i++) { own = i; if (p) assert(*p == i); p = &own; }";
    check(shared, &[outside]).assert(0, "No error\n");
}

#[test]
fn the_locals_of_main_end_if_it_leaves_first() {
    for (global, local) in [("_Thread_local int own;", ""), ("", "int own = 1;")] {
        let text = format!(
            "{HEADERS}{global}\nvoid *run(void *p) {{ return (void *)(long)*(int *)p; }}\n\
             int main(void) {{ {local} pthread_t t; pthread_create(&t, 0, run, &own); pthread_exit(0); }}\n"
        );
        ask("run", &text).assert(1, ": Error (");
    }
}

#[test]
fn a_struct_of_a_later_round_starts_with_no_value() {
    let body =
        "for (int first = 1;; first = 0) { struct { int v; } s; if (first) s.v = 1; if (s.v && x) break; }";
    check("atomic_int x;", &[body, "x = 1;"]).assert(1, "Error (uninitialised)");
}
