//! `lisa fix`. The claims of its search are tried by brute force in `crates/repair`.

use crate::support::lisa;
use crate::*;

const MP: [&str; 2] = ["w[] x 1; w[] y 1", "r[] r1 y; r[] r2 x"];
const MP_OUTCOME: &str = "exists (1:r1=1 /\\ 1:r2=0)";

/// The answer, and the file that `-o` writes.
fn fixed_in(folder: &Folder, options: &str, name: &str) -> (Output, String) {
    let out = format!("out-{name}");
    let output = folder.lisa(&format!("fix {options} {name} -o {out}"));
    (output, std::fs::read_to_string(folder.path().join(out)).unwrap_or_default())
}

fn fixed(test: &str, options: &str) -> (Output, String) {
    fixed_in(&Folder::with(&[("t.litmus", test)]), options, "t.litmus")
}

#[test]
fn a_repair_keeps_the_users_text_and_its_line_ends() {
    let test = "LISA SB\n{ }\nP0       | P1       ;\nw[] x 1  | w[] y 1  ; (* ; | *)\nr[] r1 y | r[] r1 x\nexists (0:r1=0 /\\ 1:r1=0)\n";
    let repaired = test.replace("*)\n", "*)\nf[]      | f[]      ;\n");
    let (output, text) = fixed(test, "-m tso.cat");
    output.assert(0, "\n+f[]      | f[]      ;\n");
    output.assert(0, "It is the cheapest");
    assert_eq!(text, repaired);
    assert_eq!(fixed(&test.replace('\n', "\r\n"), "-m tso.cat").1, repaired.replace('\n', "\r\n"));
    assert_eq!(fixed(&repaired, "-m sc.cat --relax").1, test);
    let (output, text) = fixed(&repaired, "-m tso.cat");
    output.assert(0, "nothing to repair");
    assert_eq!(text, repaired);
    assert_eq!(on(test, "fix -m tso.cat -o -").out, repaired);
}

#[test]
fn a_fence_goes_after_a_label_where_two_paths_meet() {
    let first = "r[] r0 z; b[] r0 Other; w[] x 1; b[] Join; Other: w[] x 2; Join: r[] r1 y";
    let (output, text) =
        fixed(&litmus("", &[first, "w[] y 1; f[]; r[] r1 x", "w[] z 1"], SB_OUTCOME), "-m tso.cat");
    output.assert(0, "repaired by 1 change");
    assert!(text.contains("Join: f[]"), "{text}");
    on(&text, "run -m tso.cat").assert(0, ": Never");
}

#[test]
fn no_fence_moves_the_target_of_a_relative_jump() {
    let reader = "LDR W0,[X2]; CBZ W0,.+8; LDR W3,[X1]; MOV W4,#1";
    let test = litmus(
        "0:X1=x; 0:X2=y; 1:X1=x; 1:X2=y;",
        &["MOV W0,#1; STR W0,[X1]; STLR W0,[X2]", reader],
        "exists (1:X0=1 /\\ 1:X3=0)",
    );
    let test = test.replace("LISA", "AArch64");
    let only_fences = "--cost acquire=never --cost acquire-pc=never";
    let (output, text) = fixed(&test, &format!("--all {only_fences} --cost isb=1"));
    output.assert(0, "add `DMB LD` after `LDR W0,[X2]`");
    assert!(!text.contains("ISB") && !output.out.contains("ISB"), "{}", output.out);
    // With a label, the branch and an ISB are enough.
    let labelled = test.replace(".+8", "End").replace("MOV W4", "End: MOV W4");
    fixed(&labelled, &format!("{only_fences} --cost isb=1")).0.assert(0, "add `ISB` after `CBZ W0,End`");
}

#[test]
fn each_machine_gets_its_lightest_barriers() {
    for (dialect, prelude, writer, reader, wanted) in [
        (
            "PPC",
            "0:r2=x; 0:r4=y; 1:r2=x; 1:r4=y;",
            "li r1,1; stw r1,0(r2); stw r1,0(r4)",
            "lwz r1,0(r4); lwz r3,0(r2)",
            ["lwsync", "lwsync"],
        ),
        (
            "RISCV",
            "0:x2=x; 0:x4=y; 1:x2=x; 1:x4=y;",
            "li x1,1; sw x1,0(x2); sw x1,0(x4)",
            "lw x1,0(x4); lw x3,0(x2)",
            ["fence w,w", "fence r,r"],
        ),
        (
            "AArch64",
            "0:X2=x; 0:X4=y; 1:X2=x; 1:X4=y;",
            "mov w1,#1; str w1,[x2]; str w1,[x4]",
            "ldr w1,[x4]; ldr w3,[x2]",
            ["stlr w1,[x4]", "ldapr w1,[x4]"],
        ),
        // An ordered access takes no offset.
        (
            "AArch64",
            "0:X2=x; 0:X4=y; 1:X2=x; 1:X4=y; int y[2];",
            "MOV W1,#1; STR W1,[X2]; STR W1,[X4,#4]",
            "LDR W1,[X4,#4]; LDR W3,[X2]",
            ["DMB ST", "DMB LD"],
        ),
    ] {
        let letter = &prelude[2..3];
        let outcome = format!("exists (1:{letter}1=1 /\\ 1:{letter}3=0)");
        let (output, text) =
            fixed(&litmus(prelude, &[writer, reader], &outcome).replace("LISA", dialect), "");
        output.assert(0, "repaired by 2 changes");
        output.assert(0, "It is the cheapest");
        assert!(wanted.iter().all(|barrier| text.contains(barrier)), "{text}");
        on(&text, "fix --relax").assert(0, "nothing to relax");
    }
}

#[test]
fn costs_can_be_listed_and_changed() {
    let (mp, model) = (litmus("", &MP, MP_OUTCOME), "fix -m release-acquire.cat");
    on(&mp, &format!("{model} --costs --cost Release=9")).assert(0, "release  9");
    on(&mp, model).assert(0, "change `w[]` to `w[release]`");
    // A fence then ties with an access.
    on(&mp, &format!("{model} --all --cost f=0 --cost relaxed=0")).assert(0, "Repair 4 of 4");
    on(&mp, &format!("{model} --cost release=never")).assert(0, "add `f[]` after `w[] x 1`");
    on(&mp, &format!("{model} --cost relaese=1")).assert(2, "did you mean `release`?");
    on(&mp, &format!("{model} --cost release")).assert(2, "as in `release=3`");
    on(&mp, &format!("{model} --cost release=4000000000")).assert(2, "above the limit");
}

#[test]
fn an_outcome_that_interleaving_gives_has_no_repair() {
    let test = litmus("", &["r[] r1 x; w[] x 1"; 2], "exists (0:r1=0 /\\ 1:r1=0)");
    let (output, text) = fixed(&test, "-m tso.cat");
    output.assert(1, "no barrier can help");
    let effects: Vec<_> = output
        .out
        .lines()
        .filter(|line| line.starts_with("  P"))
        .map(|line| line.contains("reads"))
        .collect();
    assert_eq!((effects, &text[..]), (vec![true, true, false, false], ""));
    on(&sb(), "fix -m coherence.cat").assert(1, "With the strongest barriers that lisa can write");
    on(&sb(), "fix -m tso.cat --relax").assert(1, "not correct, so there is nothing to relax");
}

#[test]
fn a_model_in_which_more_fences_allow_more_is_not_trusted() {
    let folder = Folder::with(&[(
        "t.litmus",
        &litmus("", &["w[] x 1; w[] z 1; r[] r1 y", "w[] y 1; f[]; r[] r1 x"], SB_OUTCOME),
    )]);
    // A fence orders only if it is the only one of its process, so the strongest program is not correct.
    folder.write("lone.cat", "include \"cos.cat\"\nlet lone = F \\ domain([F] ; (po | po^-1) ; [F])\nacyclic po ; [lone] ; po | rfe | co | fr");
    folder.lisa("fix -m lone.cat t.litmus").assert(0, "repaired by 1 change");
    // To forbid every execution is no repair.
    folder.write("none.cat", "include \"cos.cat\"\nempty F");
    folder.write("t.litmus", sb());
    folder.lisa("fix -m none.cat t.litmus").assert(1, "no barrier can help");
}

#[test]
fn little_effort_gives_a_minimal_repair_and_no_time_none() {
    let output = lisa("fix -m pso.cat --effort 3 examples/peterson.litmus");
    output.assert(0, "It is minimal: no single barrier");
    output.assert(0, "Loops ran to a bound of 2, and no larger bound shows more.");
    lisa("fix -m pso.cat --timeout 0 examples/peterson.litmus").assert(3, "Incomplete");
    let runs = ["-j 1", "-j 3"].map(|threads| {
        lisa(&format!("fix -m pso.cat --all --format json {threads} examples/peterson.litmus")).out
    });
    assert!(runs[0] == runs[1] && runs[0].contains("\"claim\":\"cheapest\""), "{}", runs[0]);
}

#[test]
fn relaxing_keeps_what_only_termination_needs() {
    // Without order, the reset of y can come last, and the waiter never sees 2.
    let processes = [
        "w[] y 1; f[]; w[] x 1; Wait: r[] r1 y; b[] (neq r1 2) Wait",
        "Go: r[] r1 x; b[] (eq r1 0) Go; w[] y 2",
    ];
    let test = litmus("", &processes, "forall true");
    let output = on(&test, "fix -m pso.cat --relax");
    output.assert(0, "nothing to relax");
    output.assert(0, "without it: P0 line 8 can wait for ever");
    let weak = test.replace("f[]", "");
    on(&weak, "fix -m pso.cat").assert(0, "nothing to repair");
    on(&weak, "fix -m pso.cat --termination").assert(0, "add `f[]` after `w[] y 1`");
}

#[test]
fn a_scope_is_widened_to_end_a_race() {
    let processes =
        ["w[] x 1; w[release,block] y 1", "r[acquire,block] r1 y; b[] (eq r1 0) End; r[] r2 x; End:"];
    let test = litmus("", &processes, "scopes: (device (block P0) (block P1))\nforall true");
    let (output, text) = fixed(&test, "-m scoped.cat");
    output.assert(0, "there is a `race` between P0 line");
    assert!(
        text.contains("w[release,device] y")
            && text.contains("r[acquire,device] r1")
            && text.contains("w[] x"),
        "{text}"
    );
}

const C11_MP: &str = "C mp\n{ }\nP0(int *x, atomic_int *y) {\n  *x = 1;\n  atomic_store_explicit(y, 1, memory_order_relaxed);\n}\n\
    P1(int *x, atomic_int *y) {\n  int r = 1;\n  if (atomic_load_explicit(y, memory_order_relaxed))\n    r = *x;\n}\nexists (1:r=0)\n";

#[test]
fn c_gets_orders_or_else_fences_with_the_braces_that_they_need() {
    let (output, text) = fixed(C11_MP, "");
    output.assert(0, "It is the cheapest");
    let ordered = C11_MP.replacen("relaxed", "release", 1).replace("relaxed", "acquire");
    assert_eq!(text, ordered);
    let fenced = C11_MP
        .replace("= 1;\n  atomic", "= 1;\n  atomic_thread_fence(memory_order_release);\n  atomic")
        .replace(
            "))\n    r = *x;\n",
            ")) {\n    atomic_thread_fence(memory_order_acquire);\n    r = *x;\n  }\n",
        );
    assert_eq!(fixed(C11_MP, "--cost acquire=9 --cost release=9 --cost seq_cst=never").1, fenced);
    let strong = fenced.replace("atomic_store_explicit(y, 1, memory_order_relaxed)", "atomic_store(y, 1)");
    let (output, text) = fixed(&strong, "--relax");
    output.assert(0, "with `relaxed`: the test can end in 1:r=0");
    assert_eq!(
        text,
        fenced
            .replace("  atomic_thread_fence(memory_order_release);\n", "")
            .replacen("relaxed", "release", 1)
    );
}

#[test]
fn the_kernels_accesses_change_their_operands_with_their_names() {
    let folder = Folder::with(&[
        ("k.cfg", "macros k.def\nbell k.bell\nmodel k.cat\n"),
        (
            "k.def",
            "READ_ONCE(X) __load{once}(X)\nWRITE_ONCE(X,V) { __store{once}(X,V); }\nsmp_mb() { __fence{mb}; }\n\
            smp_load_acquire(X) __load{acquire}(*X)\nsmp_store_release(X,V) { __store{release}(*X,V); }\n",
        ),
        (
            "k.bell",
            "enum Tags = 'once || 'acquire || 'release || 'mb\ninstructions R[Tags]\ninstructions W[Tags]\ninstructions F[Tags]",
        ),
        (
            "k.cat",
            "include \"cos.cat\"\nacyclic [Acquire] ; po | po ; [Release] | fencerel(Mb) | rfe | co | fr",
        ),
    ]);
    let weak = "C k\n{}\nint a[2];\nP0(int *y) { WRITE_ONCE(*y, 1); WRITE_ONCE(a[1], 1); }\n\
        P1(int *y) { int r = READ_ONCE(*(a + 1)); int s = READ_ONCE(*y); }\nexists (1:r=1 /\\ 1:s=0)\n";
    let strong =
        weak.replace("WRITE_ONCE(a", "smp_store_release(&a").replace("READ_ONCE(*(", "smp_load_acquire((");
    folder.write("t.litmus", weak);
    assert_eq!(fixed_in(&folder, "--conf k.cfg", "t.litmus").1, strong);
    folder.write("t.litmus", strong.replace("WRITE_ONCE(*y, 1);", "smp_store_release(y + 0, 1); smp_mb();"));
    assert_eq!(
        fixed_in(&folder, "--conf k.cfg --relax", "t.litmus").1,
        strong.replace("WRITE_ONCE(*y,", "WRITE_ONCE(*(y + 0),")
    );
    folder.write("t.litmus", KERNEL_SB);
    assert_eq!(fixed_in(&folder, "--conf k.cfg", "t.litmus").0.status, 0);
}

const PROGRAM: &str = "#include <assert.h>\n#include <pthread.h>\n#include \"flag.h\"\nint data;\n\
    void *writer(void *unused) {\n  data = 1;\n  raise_flag();\n  return 0;\n}\n\
    int main(void) {\n  pthread_t thread;\n  pthread_create(&thread, 0, writer, 0);\n  if (is_raised())\n    assert(data == 1);\n  \
    pthread_join(thread, 0);\n}\n";
const HEADER: &str = "#pragma once\n#define WEAK __ATOMIC_RELAXED\nstatic int flag;\n\
    static void raise_flag(void) { __atomic_store_n(&flag, 1, WEAK); }\n\
    static int is_raised(void) { return __atomic_load_n(&flag, WEAK); }\n\
    static int unused(void) { return __atomic_load_n(&flag, __ATOMIC_SEQ_CST); }\n";

#[test]
fn a_program_is_repaired_in_its_headers_too() {
    let folder = Folder::with(&[("t.c", PROGRAM), ("flag.h", HEADER)]);
    let (output, text) = fixed_in(&folder, "", "t.c");
    output.assert(0, "+++ flag.h\n");
    output.assert(0, "flag.h:4  change `relaxed` to `release`");
    assert!(
        text.contains("(&flag, 1, __ATOMIC_RELEASE)") && text.contains("(&flag, __ATOMIC_ACQUIRE)"),
        "{text}"
    );
    // The file stands alone, and what nothing calls is left as it is.
    let alone = Folder::with(&[("t.c", &text)]);
    assert_eq!(alone.lisa("run t.c").status, 0);
    alone.lisa("fix --relax t.c").assert(0, "nothing to relax");
    folder.write("t.c", PROGRAM.replace("data == 1", "data == 2"));
    folder.lisa("fix t.c").assert(1, "no barrier can help");
}

#[test]
fn bpf_gets_a_register_for_a_release_and_an_exchange_for_a_fence() {
    let bpf = |processes: [&str; 2], outcome| {
        litmus("0:r1=x; 0:r2=y; 1:r1=x; 1:r2=y;", &processes, outcome).replace("LISA", "BPF")
    };
    let writer = "*(u32 *)(r1 + 0) = 1; *(u32 *)(r2 + 0) = 1";
    let (output, text) = fixed(
        &bpf([writer, "r3 = *(u32 *)(r2 + 0); r4 = *(u32 *)(r1 + 0)"], "exists (1:r3=1 /\\ 1:r4=0)"),
        "",
    );
    output.assert(0, "at cost 2");
    assert!(
        ["r9 = 1", "store_release((u32 *)(r2 + 0), r9)", "r3 = load_acquire((u32 *)(r2 + 0))"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
    let processes =
        ["*(u32 *)(r1 + 0) = 1; r3 = *(u32 *)(r2 + 0)", "*(u32 *)(r2 + 0) = 1; r3 = *(u32 *)(r1 + 0)"];
    let (output, text) = fixed(&bpf(processes, "exists (0:r3=0 /\\ 1:r3=0)"), "");
    output.assert(0, "change `plain` to `xchg`");
    on(&text, "run").assert(0, ": Never");
}

fn in_dialect(dialect: &str, prelude: &str, processes: &[&str], postlude: &str) -> String {
    litmus(prelude, processes, postlude).replacen("LISA", dialect, 1)
}

#[test]
fn a_gap_that_few_runs_pass_does_not_hide_one_that_all_do() {
    let first = "jmp start; slow: incl %ecx; jmp back; start: movl $1,(x); cmpl $0,%ebx; jne slow; back: movl (y),%eax";
    let test = in_dialect(
        "X86_64",
        "",
        &[first, "movl $1,(y); mfence; movl (x),%eax"],
        "exists (0:rax=0 /\\ 1:rax=0)",
    );
    fixed(&test, "").0.assert(0, "repaired by 1 change");
}

#[test]
fn an_offset_of_zero_and_a_pair_can_be_ordered() {
    let prelude = "0:X1=x; 0:X2=y; 1:X1=x; 1:X2=y; uint64_t y;";
    for (load, wanted) in [("LDR W3,[X2,#0]", "LDAPR W3,[X2] "), ("LDXP W3,W5,[X2]", "LDAXP W3,W5,[X2]")] {
        let processes = ["MOV W0,#1; STR W0,[X1]; STLR W0,[X2]", &format!("{load}; LDR W4,[X1]")];
        let (_, text) = fixed(&in_dialect("AArch64", prelude, &processes, "exists (1:X3=1 /\\ 1:X4=0)"), "");
        assert!(text.contains(wanted), "{text}");
    }
}

#[test]
fn bpf_keeps_a_signed_load_and_finds_a_register_in_each_process() {
    let prelude = "0:r1=x; 0:r2=y; 1:r1=y; 1:r2=x;";
    let signed = in_dialect(
        "BPF",
        &format!("{prelude} x=-1; int64_t 0:r3;"),
        &["r3 = *(s32 *)(r1 + 0)", ""],
        "exists (0:r3=-1)",
    );
    fixed(&signed, "").0.assert(1, "no barrier can help");
    let busy = |registers: &str| format!("*(u32 *)(r1 + 0) = 1; {registers}; r3 = *(u32 *)(r2 + 0)");
    let processes = [busy("r0 = 0; r4 = 0; r6 = 0; r8 = 0"), busy("r5 = 0; r7 = 0; r9 = 0")];
    let test = in_dialect("BPF", prelude, &[&processes[0], &processes[1]], "exists (0:r3=0 /\\ 1:r3=0)");
    fixed(&test, "").0.assert(0, "repaired by 2 changes");
}

#[test]
fn it_is_told_if_the_default_model_changes_or_no_execution_is_left() {
    let acquiring = in_dialect("ARM", "0:R2=x;", &["LDA R0,[R2]"], "exists (0:R0=1)");
    fixed(&acquiring, "--relax").0.assert(0, "default model is arm.cat and no longer aarch32.cat");
    let filtered =
        litmus("", &["w[] x 1; r[] r1 y", "w[] y 1; r[] r1 x"], "filter (0:r1=0 /\\ 1:r1=0)\nexists (x=1)");
    fixed(&filtered, "-m tso.cat").0.assert(1, "The strongest barriers leave no execution");
}
