//! The bundled models and library files, and users' files that are written for either version of herd7.

use crate::*;

/// An assembly test from its processes, each a list of instructions with `;` between them.
pub fn assembly(dialect: &str, prelude: &str, processes: &[&str], condition: &str) -> String {
    litmus(prelude, processes, &format!("exists ({condition})")).replacen("LISA", dialect, 1)
}

/// A C test whose processes share `x`, `y`, `d`, `p` and `m`. `rlx`, `con`, `acq`, `rel` and `sc` are memory orders.
pub fn c11(prelude: &str, bodies: &[&str], condition: &str) -> String {
    let orders =
        [("rlx", "relaxed"), ("con", "consume"), ("acq", "acquire"), ("rel", "release"), ("sc", "seq_cst")];
    let process = |(number, body): (usize, &&str)| {
        let body = body.replace("load(", "atomic_load_explicit(").replace("store(", "atomic_store_explicit(");
        let body = orders.iter().fold(body, |body, (short, long)| {
            body.replace(&format!("@{short}"), &format!("memory_order_{long}"))
        });
        format!(
            "P{number}(atomic_int *x, atomic_int *y, int *d, _Atomic(int *) *p, mtx_t *m) {{\n{body}\n}}\n"
        )
    };
    format!(
        "C test\n{{ {prelude} }}\n{}exists ({condition})\n",
        bodies.iter().enumerate().map(process).collect::<String>()
    )
}

/// `Never`, `Sometimes`, `Always` or `Undef`.
fn verdict(output: &Output) -> &str {
    if output.out.lines().any(|line| line == "Undef") {
        "Undef"
    } else {
        output.observation().split(' ').next().unwrap()
    }
}

#[track_caller]
fn gives(test: &str, options: &str, expected: &str) {
    assert_eq!(verdict(&log(test, options)), expected, "{options}\n{test}");
}

const RISCV: &str = "0:x6=a; 0:x7=b; 0:x8=c; 1:x6=b; 1:x7=a; 1:x8=c; 0:x5=1; 1:x5=1;";

fn riscv_sb(code: &str) -> String {
    assembly("RISCV", RISCV, &[code, code], "0:x9=0 /\\ 1:x9=0")
}

/// A library that, like the current one of herd7, is given no `rmw` and builds its own.
const LIBRARY: &str = "\"library\"\nlet emptyset = domain 0\nlet po-loc = po & loc\nlet rfe = rf & ext\nlet rfi = rf & int\n\
    let co0 = loc & (IW * (W \\ IW) | (W \\ FW) * FW)\nlet fencerel(S) = po ; [S] ; po\n\
    let map f = let rec each S = match S with || {} -> {} || e ++ T -> f e ++ each T end in each\n\
    let reserved = try EX with emptyset\nlet locked = try X with emptyset\n\
    let rmw = [R & reserved] ; (po \\ (po ; [reserved] ; po)) ; [W & reserved] | [R & locked] ; same-instance ; [W & locked]\n";

#[test]
fn a_library_that_builds_rmw_keeps_atomicity() {
    let exclusives = |dialect, prelude, code| assembly(dialect, prelude, &[code, code], "x=1 /\\ y=0");
    let tests = [
        exclusives(
            "RISCV",
            "0:x6=x; 1:x6=x; 0:x7=y; 1:x7=y;",
            "lr.w x5,(x6); addi x5,x5,1; sc.w x9,x5,(x6); amoor.w x0,x9,(x7)",
        ),
        exclusives(
            "AArch64",
            "0:X1=x; 1:X1=x; 0:X2=y; 1:X2=y;",
            "LDXR W0,[X1]; ADD W0,W0,#1; STXR W3,W0,[X1]; STSET W3,[X2]",
        ),
        exclusives("X86_64", "", "lock incl (x)"),
        litmus("", &["rmw[] r1 (add r1 1) x"; 2], "exists (x=1)"),
        litmus("", &["beginrmw x; r[] r1 x; mov r1 (add r1 1); w[] x r1; endrmw x"; 2], "exists (x=1)"),
        c11("", &["__atomic_op{once}(x, +, 1);"; 2], "x=1"),
    ];
    for test in tests {
        let folder = Folder::with(&[("t.litmus", &test), ("lib/stdlib.cat", LIBRARY)]);
        let output = folder.lisa("run --format herd -I lib -m coherence.cat t.litmus");
        assert_eq!(verdict(&output), "Never", "{test}");
    }
}

#[test]
fn x_holds_the_exclusives_unless_the_model_knows_ex() {
    let test = assembly("RISCV", "0:x6=a;", &["lr.w x9,(x6)"], "0:x9=0");
    for (model, flagged) in
        [("flag ~empty X as seen", true), ("flag ~empty X as seen\nflag empty EX as lost", false)]
    {
        let output = Folder::with(&[("t.litmus", &test), ("m.cat", &format!("\"m\"\n{model}\n"))])
            .lisa("herd -model m.cat t.litmus");
        assert_eq!(
            (output.out.contains("Flag seen"), output.out.contains("Flag lost")),
            (flagged, false),
            "{model}"
        );
    }
}

#[test]
fn predefined_names_of_registers_and_instructions() {
    let test = assembly("AArch64", "0:X1=x; 0:X2=y;", &["LDR W0,[X1]; STR W0,[X2]; STR W0,[X2]"], "y=0");
    let facts = [
        "~empty ADDR",
        "empty ADDR & DATA",
        "empty (M \\ IW) \\ range([ADDR] ; iico_data)",
        "empty [M] ; (same-instr \\ id) ; [M]",
        "empty (same-static & po) | control | partial_po",
        "empty DATA \\ range([R] ; depend)",
        "empty at-least-one-writable(M * M) | 0",
    ];
    for fact in facts {
        let model = format!("\"m\"\ncatdep\n{fact}\n");
        let output =
            Folder::with(&[("t.litmus", &test), ("m.cat", &model)]).lisa("herd -model m.cat t.litmus");
        assert_eq!(verdict(&output), "Always", "{fact}");
    }
}

#[test]
fn the_fences_of_every_architecture_have_names() {
    let model = "\"m\"\ninclude \"fences.cat\"\nempty dmb.fullsy | dmb.fullst | fencerel(DMB.SY | DSB.LD | ISB | dmb.st) | mfence | sync\n";
    let output = Folder::with(&[("t.litmus", &sb()), ("m.cat", model)]).lisa("herd -model m.cat t.litmus");
    assert_eq!(output.observation(), "Sometimes 1 3");
}

#[test]
fn store_queues_respect_the_kind_of_fence() {
    // Each fence, and whether it keeps a write before a read, and before a write.
    let dialects = [
        (
            "X86",
            "",
            ["MOV [x],$1", "MOV [y],$1", "MOV EAX,[x]", "MOV EBX,[y]"],
            ["EAX", "EBX"],
            &[("MFENCE", true, true), ("SFENCE", false, true), ("LFENCE", false, false)][..],
        ),
        (
            "AArch64",
            "0:X0=1; 1:X0=1; 0:X1=x; 1:X1=x; 0:X2=y; 1:X2=y;",
            ["STR W0,[X1]", "STR W0,[X2]", "LDR W3,[X1]", "LDR W4,[X2]"],
            ["X3", "X4"],
            &[
                ("DMB ISH", true, true),
                ("DMB ST", false, true),
                ("DSB LD", false, false),
                ("ISB", false, false),
            ],
        ),
        (
            "PPC",
            "0:r5=1; 1:r5=1; 0:r1=x; 1:r1=x; 0:r2=y; 1:r2=y;",
            ["stw r5,0(r1)", "stw r5,0(r2)", "lwz r3,0(r1)", "lwz r4,0(r2)"],
            ["r3", "r4"],
            &[("sync", true, true), ("lwsync", false, true), ("eieio", false, true), ("isync", false, false)],
        ),
        (
            "RISCV",
            "0:x5=1; 1:x5=1; 0:x6=x; 1:x6=x; 0:x7=y; 1:x7=y;",
            ["sw x5,0(x6)", "sw x5,0(x7)", "lw x8,0(x6)", "lw x9,0(x7)"],
            ["x8", "x9"],
            &[
                ("fence w,rw", true, true),
                ("fence w,r", true, false),
                ("fence.tso", false, true),
                ("fence r,rw", false, false),
            ],
        ),
    ];
    let word = |is_kept| if is_kept { "Never" } else { "Sometimes" };
    for (dialect, prelude, [write_x, write_y, read_x, read_y], [x, y], fences) in dialects {
        for &(fence, before_read, before_write) in fences {
            let sb = [&format!("{write_x}; {fence}; {read_y}")[..], &format!("{write_y}; {fence}; {read_x}")];
            let sb = assembly(dialect, prelude, &sb, &format!("0:{y}=0 /\\ 1:{x}=0"));
            gives(&sb, "-m tso.cat", word(before_read));
            gives(&sb, "-m pso.cat", word(before_read));
            let mp = [&format!("{write_x}; {fence}; {write_y}")[..], &format!("{read_y}; {read_x}")];
            gives(
                &assembly(dialect, prelude, &mp, &format!("1:{y}=1 /\\ 1:{x}=0")),
                "-m pso.cat",
                word(before_write),
            );
        }
    }
    for (order, is_kept) in [("sc", true), ("rel", false)] {
        let side = |own, other| {
            format!("store({own}, 1, @rlx); atomic_thread_fence(@{order}); int r = load({other}, @rlx);")
        };
        gives(&c11("", &[&side("x", "y"), &side("y", "x")], "0:r=0 /\\ 1:r=0"), "-m tso.cat", word(is_kept));
    }
}

#[test]
fn riscv_follows_the_manual_and_herd_follows_herd7() {
    let annotated = riscv_sb("sw.rl x5,(x6); lw.aq x9,(x7)");
    // The value that an AMO stores is no address, so rule 13 does not order a later store.
    let buffering =
        ["lw x9,0(x6); amoswap.w x10,x9,(x8); sw x5,0(x7)", "lw x9,0(x6); fence rw,rw; sw x5,0(x7)"];
    let buffering = assembly("RISCV", RISCV, &buffering, "0:x9=1 /\\ 1:x9=1");
    for (test, manual, herd7) in [(annotated, "Never", "Sometimes"), (buffering, "Sometimes", "Never")] {
        gives(&test, "", manual);
        assert_eq!(verdict(&on(&test, "herd")), herd7, "{test}");
    }
}

#[test]
fn riscv_compares_and_swaps() {
    let both = assembly("RISCV", RISCV, &["amocas.w x9,x5,(x8)"; 2], "0:x9=0 /\\ 1:x9=0");
    assert_eq!(log(&both, "").states(), ["0:x9=0; 1:x9=1;", "0:x9=1; 1:x9=0;"]);
    let narrow = assembly(
        "RISCV",
        "int8_t c=-1; 0:x8=c; 0:x5=7; 0:x9=255;",
        &["amocas.b x9,x5,(x8)"],
        "c=7 /\\ 0:x9=-1",
    );
    gives(&narrow, "", "Always");
    // x10 holds 0, which c holds too unless the prelude says otherwise.
    for (initial, expected) in [("", "Never"), ("c=2;", "Sometimes")] {
        let test = assembly(
            "RISCV",
            &format!("{RISCV} {initial}"),
            &["sw x5,0(x6); amocas.w.aqrl x10,x0,(x8); lw x9,0(x7)"; 2],
            "0:x9=0 /\\ 1:x9=0",
        );
        gives(&test, "", expected);
    }
    on(&riscv_sb("amocas.q x10,x12,(x6)"), "run").assert(2, "accesses `a+8`");
}

#[test]
fn ztso_keeps_all_but_a_store_before_a_load() {
    let passing = assembly(
        "RISCV",
        RISCV,
        &["sw x5,0(x6); sw x5,0(x7)", "lw x9,0(x6); lw x10,0(x7)"],
        "1:x9=1 /\\ 1:x10=0",
    );
    gives(&passing, "", "Sometimes");
    gives(&passing, "-m riscv-tso.cat", "Never");
    gives(&riscv_sb("sw x5,0(x6); lw x9,0(x7)"), "-m riscv-tso.cat", "Sometimes");
    gives(&riscv_sb("amoswap.w x0,x5,(x6); lw x9,0(x7)"), "-m riscv-tso.cat", "Never");
}

#[test]
fn consume_orders_a_dependent_read() {
    let publisher = "*d = 1; store(p, d, @rel);";
    let dependent =
        c11("int *p = &z;", &[publisher, "int *q = load(p, @con); int r = *q;"], "1:q=d /\\ 1:r=0");
    let independent =
        c11("int *p = &z;", &[publisher, "int r = 1; if (load(p, @con) == d) r = *d;"], "1:r=0");
    for (model, without_dependency) in
        [("rc11.cat", "Never"), ("cpp20.cat", "Undef"), ("c11_partialSC.cat", "Undef")]
    {
        gives(&dependent, &format!("-m {model}"), "Never");
        gives(&independent, &format!("-m {model}"), without_dependency);
    }
}

#[test]
fn undefined_behaviour_inside_a_process() {
    let cases: [(&[&str], &str); 10] = [
        (&["mtx_unlock(m); *d = 1;"], "Undef"),
        (&["mtx_lock(m); mtx_unlock(m); mtx_unlock(m); *d = 1;"], "Undef"),
        (&["mtx_lock(m); *d = 1;", "mtx_unlock(m); mtx_lock(m);"], "Undef"),
        (&["mtx_lock(m); *d = 1; mtx_unlock(m);"; 2], "Always"),
        (&["int r = (*d = 1) + (*d = 2);"], "Undef"),
        (&["int r = *d + (*d)++;"], "Undef"),
        (&["*d = *d + 1;"], "Always"),
        (&["int r = (*d = 2, *d = 1) && *d;"], "Always"),
        (&["*d = 1 + 0 * (atomic_fetch_add(x, 1) + load(x, @sc));"], "Always"),
        (&["int e = 5; *d = 1 + atomic_compare_exchange_strong(x, &e, *d);"], "Always"),
    ];
    for (bodies, expected) in cases {
        for model in ["rc11.cat", "cpp20.cat"] {
            gives(&c11("", bodies, "d=1"), &format!("-m {model}"), expected);
        }
    }
}

#[test]
fn mutexes_take_turns() {
    let counting = c11("", &["mtx_lock(m); *d += 1; mtx_unlock(m);"; 3], "d=3");
    let kept = c11("", &["mtx_lock(m); *d += 1;", "mtx_lock(m); *d += 1; mtx_unlock(m);"], "d=2");
    for model in ["rc11.cat", "cpp20.cat", "c11_partialSC.cat"] {
        assert_eq!(log(&counting, &format!("-m {model}")).observation(), "Always 6 0");
        assert_eq!(log(&kept, &format!("-m {model}")).observation(), "Always 1 0");
    }
}

#[test]
fn cpp20_differs_from_rc11_in_release_sequences_and_load_buffering() {
    let reader = "int r = 1; if (load(x, @acq) == 2) r = *d;";
    let stored = c11("", &["*d = 1; store(x, 1, @rel); store(x, 2, @rlx);", reader], "1:r=0");
    let updated =
        c11("", &["*d = 1; store(x, 1, @rel); atomic_fetch_add_explicit(x, 1, @rlx);", reader], "1:r=0");
    let buffering =
        ["int r = load(x, @rlx); store(y, 1, @rlx);", "int r = load(y, @rlx); store(x, 1, @rlx);"];
    let buffering = c11("", &buffering, "0:r=1 /\\ 1:r=1");
    let storing = c11(
        "",
        &["store(x, 1, @sc); int r = load(y, @sc);", "store(y, 1, @sc); int r = load(x, @sc);"],
        "0:r=0 /\\ 1:r=0",
    );
    let cases = [
        (&stored, "Never", "Undef"),
        (&updated, "Never", "Never"),
        (&buffering, "Never", "Sometimes"),
        (&storing, "Never", "Never"),
    ];
    for (test, rc11, cpp20) in cases {
        gives(test, "-m rc11.cat", rc11);
        gives(test, "-m cpp20.cat", cpp20);
    }
    gives(&buffering, "-m cpp20.cat --variant no-load-buffering", "Never");
}

#[test]
fn herd7s_names_skip_the_bundled_checks() {
    let dependent = "lwz r1,0(r2); xor r3,r1,r1; addi r3,r3,1; stw r3,0(r4)";
    let power = assembly("PPC", "0:r2=x; 0:r4=y; 1:r2=y; 1:r4=x;", &[dependent; 2], "0:r1=1 /\\ 1:r1=1");
    let sequential = c11(
        "",
        &["store(x, 1, @sc); int r = load(y, @sc);", "store(y, 1, @sc); int r = load(x, @sc);"],
        "0:r=0 /\\ 1:r=0",
    );
    let cases = [
        (power, "", ["thinair", "no-thin-air"]),
        (riscv_sb("sw x5,0(x6); fence; lw x9,0(x7)"), "", ["Model", "global-order"]),
        (assembly("X86_64", "", &["lock incl (x)"; 2], "x=1"), "", ["atomic", "atomicity"]),
        (
            assembly("AArch64", "0:X1=x; 0:X0=1;", &["STR W0,[X1]; LDR W2,[X1]"], "0:X2=0"),
            "",
            ["coWR-Exp", "coherence"],
        ),
        (sequential.clone(), "-c11", ["Spartial", "sequential-consistency"]),
        (sequential, "-c11 -model rc11.cat", ["SC", "sequential-consistency"]),
    ];
    for (test, options, names) in cases {
        assert_eq!(verdict(&on(&test, &format!("herd {options}"))), "Never", "{test}");
        for name in names {
            assert_eq!(
                verdict(&on(&test, &format!("herd {options} -skipcheck {name}"))),
                "Sometimes",
                "{name}"
            );
        }
    }
}

#[test]
fn a_model_that_cannot_fit_names_the_cause() {
    let test = assembly("AArch64", "0:X1=x;", &["STR W0,[X1]"], "x=0");
    on(&test, "run -m rc11.cat").assert(2, "this model is for C, and the test `test` is in AArch64");
    let folder = Folder::with(&[
        ("t.litmus", &test),
        ("m.cat", "\"m\"\nempty [LKR] ; po\n"),
        ("mixed.cat", "\"m\"\nacyclic W ; po ; R\n"),
    ]);
    folder
        .lisa("run -m m.cat t.litmus")
        .assert(2, "`LKR` is a set of C tests, and the test `test` is in AArch64");
    folder.lisa("check mixed.cat").assert(2, "expected a relation, found a set");
}
