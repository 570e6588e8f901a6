//! Loops that can run for ever, and states that are complete for any number of rounds.

use crate::*;

const WAIT: &str = "L: r[] r1 go; b[] (eq r1 0) L";
const COMPLETE: &str = "complete for any number of rounds";

fn liveness(processes: &[&str], options: &str) -> Output {
    on(&litmus("", processes, ""), &format!("liveness {options}"))
}

#[test]
fn a_wait_ends_if_the_final_write_lets_it() {
    for model in ["sc", "tso", "release-acquire", "anarchic"] {
        liveness(&["w[] go 1", WAIT], &format!("-m {model}.cat")).assert(0, "always ends");
        liveness(&["w[] go 1; w[] go 0", WAIT], &format!("-m {model}.cat"))
            .assert(1, "reads go=0 from line 5 of P0");
    }
    liveness(&[WAIT], "--format json").assert(1, r#""answer":"hangs""#);
    liveness(&SB, "").assert(0, "always ends");
}

#[test]
fn a_lost_wake_up_needs_a_weak_model() {
    let processes = [
        "w[] work 1; r[] r1 asleep; b[] (eq r1 0) End; w[] go 1; End:",
        &format!("w[] asleep 1; r[] r2 work; b[] r2 End; {WAIT}; End:"),
    ];
    liveness(&processes, "-m sc.cat").assert(0, "always ends");
    liveness(&processes, "-m tso.cat").assert(1, "P1 (at line 8) can go round for ever");
}

#[test]
fn a_lock_that_is_never_released_hangs() {
    let take = "L: rmw[] r1 1 lock; b[] r1 L";
    liveness(&[take, take], "").assert(1, "can hang");
    liveness(&[&format!("{take}; w[] lock 0") as &str; 2], "").assert(0, "always ends");
}

#[test]
fn a_loop_that_counts_is_no_spin_loop() {
    let counting = "L: mov r1 (add r1 1); b[] (lt r1 5) L; w[] go 1";
    liveness(&[counting, WAIT], "").assert(3, "sets a register that is used later");
    liveness(&[counting, WAIT], "--unroll 4").assert(0, "always ends");
}

#[test]
fn loops_in_c() {
    let test = |last: u8| {
        format!(
            "C t\n{{ }}\nP0(atomic_int *x) {{ atomic_store(x, 1); atomic_store(x, {last}); }}\nP1(atomic_int *x) {{ while (!atomic_load(x)) {{ }} }}\nexists (x=0)"
        )
    };
    on(&test(0), "liveness").assert(1, "can hang");
    on(&test(2), "liveness -m sc.cat").assert(0, "always ends");
}

#[test]
fn states_are_complete_only_if_failed_rounds_leave_no_trace() {
    let waiting = litmus("", &["w[] go 1", WAIT], "exists (1:r1=1)");
    on(&waiting, "run").assert(0, COMPLETE);
    let counting =
        litmus("", &["w[] go 1", "L: mov r2 (add r2 1); r[] r1 go; b[] (eq r1 0) L"], "exists (1:r2=9)");
    on(&counting, "run").assert(0, "Raise it with --unroll");
    let models = [
        ("acyclic po | rf | co | fr", true),
        ("let rec order = po | rf | co | fr | order ; order\nirreflexive order", true),
        ("~empty rf & (IW * R)", false),
        (
            "empty (R \\ range(rf \\ (IW * R)) \\ domain(po ; [R])) | (range(rf & ext) \\ range([R] ; po) \\ range(rf & (IW * R)))",
            false,
        ),
        ("acyclic (if [R] ; po ; [R] = 0 then id else 0)", false),
        ("empty singlestep(po) & (R * R)", false),
    ];
    for (model, complete) in models {
        let folder = Folder::with(&[
            ("t.litmus", &waiting),
            ("m.cat", &format!("\"m\"\ninclude \"cos.cat\"\n{model}")),
        ]);
        assert_eq!(folder.lisa("run -m m.cat t.litmus").out.contains(COMPLETE), complete, "{model}");
        assert_eq!(folder.lisa("liveness -m m.cat t.litmus").status, if complete { 0 } else { 3 }, "{model}");
    }
}

#[test]
fn a_claim_of_complete_states_survives_more_rounds() {
    use lisa_engine::{Bound, Control, Extent, Options, Problem};
    let mut claims = 0;
    for seed in support::seeds(2500) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (program, model) =
            (support::random::program(&mut random, 5, false), support::random::model(&mut random));
        let run = |unroll: u32| {
            let (test, model) = support::load(
                &program.replace("Unroll=1", &format!("Unroll={unroll}")),
                &model.replacen('\n', "\nacyclic rf | addr\n", 1),
                &[],
            );
            let outcome = Problem::new(&test, &model, &Options::default(), &Control::default())
                .unwrap()
                .outcome(Extent::Everything, None, None, &Control::default())
                .unwrap();
            (
                outcome.bound,
                outcome
                    .tally
                    .states
                    .iter()
                    .map(|state| format!("{:?}", state.values().collect::<Vec<_>>()))
                    .collect::<Vec<_>>(),
            )
        };
        if program.contains(": r[")
            && let (Bound::Harmless(_), states) = run(0)
        {
            assert_eq!(states, run(2).1, "seed {seed}\n{program}\n{model}");
            claims += 1;
        }
    }
    assert!(claims > 10, "only {claims} claims");
}

#[test]
fn a_condition_with_arms_is_still_a_spin_loop() {
    let test = |body: &str| {
        format!("C t\n{{ }}\nP0(atomic_int *x) {{ {body} }}\nP1(atomic_int *x) {{ {body} }}\nexists (x=0)")
    };
    let take = "int e; do { e = 0; } while (!atomic_compare_exchange_strong(x, &e, 1));";
    on(&test(take), "liveness").assert(1, "can hang");
    on(&test(&format!("{take} atomic_store(x, 0);")), "liveness").assert(0, "always ends");
    on(&test("atomic_store(x, 1); while (!atomic_load(x) && !atomic_load(x));"), "liveness")
        .assert(0, "always ends");
}

#[test]
fn what_has_no_meaning_does_not_always_end() {
    liveness(&["r[] r1 p; r[] r2 r1; L: b[] L"], "").assert(3, "no address");
    liveness(&["r[] r1 x; mov r1 (div 1 r1)"], "").assert(2, "divides by zero");
    on("C t\n{ }\nP0(int *x) { *x = 1; }\nP1(int *x) { *x = 2; }\nexists (x=0)", "liveness")
        .assert(3, "undefined behaviour");
}

#[test]
fn a_bound_that_no_allowed_execution_reaches_may_still_hide_one() {
    let is_complete = |test: &str, model: &str| {
        let folder =
            Folder::with(&[("t.litmus", test), ("unread.cat", "\"m\"\nempty (W \\ IW) \\ domain(rf)")]);
        folder.lisa(&format!("run --format json -m {model} t.litmus")).out.contains(r#""complete":true"#)
    };
    // P0 counts up to a value that comes from its own write after the loop.
    let buffering = litmus(
        "",
        &[
            "r[] r1 x; L: mov r2 (add r2 1); b[] (lt r2 r1) L; w[] y 1",
            "r[] r1 y; mov r2 (mult r1 6); w[] x r2",
        ],
        "exists (0:r2=6)",
    );
    assert!(log(&buffering, "-m coherence.cat --unroll 6").observation().starts_with("Sometimes"));
    assert!(!is_complete(&buffering, "coherence.cat"));
    assert!(is_complete(&buffering, "sc.cat") && is_complete(&buffering, "tso.cat"));
    assert!(!is_complete(
        &litmus("", &["w[] x 1; L: mov r2 (add r2 1); b[] (lt r2 5) L; r[] r1 x"], ""),
        "unread.cat"
    ));
}

/// The states of a test under a model that is `sc.cat` and more, and whether they are called complete.
fn under(rules: &str, test: &str, unroll: u32) -> (usize, bool) {
    let folder = Folder::with(&[("t.litmus", test), ("m.cat", &format!("\"m\"\n{rules}"))]);
    let run = |format| folder.lisa(&format!("run --format {format} --unroll {unroll} -m m.cat t.litmus"));
    (run("herd").states().len(), run("json").out.contains(r#""complete":true"#))
}

#[test]
fn no_result_is_called_complete_that_more_rounds_add_to() {
    let counting = "L: r[] r1 go; mov r2 (add r2 1); b[] (eq r1 0) L";
    let cases = [
        // No beginning of an execution is allowed, since its last write is then a final one.
        (
            "include \"sc.cat\"\nempty [FW \\ IW] ; po ; [R]",
            format!("w[] x 1; {counting}; w[] x 2"),
            "1:r2=0 \\/ x=0",
        ),
        // Nor is one that lacks the write after the loop.
        (
            "include \"sc.cat\"\nempty (match (W \\ IW) * F with {} -> id || e ++ rest -> 0 end)",
            format!("{counting}; f[]"),
            "1:r2=0",
        ),
        // A fence may only follow four reads, of which the first saw another value.
        (
            "include \"sc.cat\"\nempty F \\ range(different-values([R] ; po ; [R] ; po ; [R] ; po ; [R]) ; po)",
            format!("{WAIT}; f[]"),
            "1:r1=0",
        ),
    ];
    for (rules, process, outcome) in cases {
        let test = litmus("", &["w[] go 1", &process], &format!("exists ({outcome})"));
        let ((few, is_complete), (more, _)) = (under(rules, &test, 2), under(rules, &test, 5));
        assert!(more > few && !is_complete, "{rules}: {few} and {more} states");
    }
}

#[test]
fn a_cycle_through_a_read_modify_write_can_take_a_loop_past_its_bound() {
    // `po` does not order the halves of P2's update, so the model lets P0 read a 6 that needs its own later write.
    let processes = [
        "L: r[] r1 y; mov r2 (add r2 1); b[] (eq r1 6) L; w[] x 1",
        "r[] r1 x; mov r2 (mult r1 5); w[] y r2",
        "rmw[] r1 (add r1 1) y",
        "w[] y 0",
    ];
    let (rules, test) =
        ("include \"coherence.cat\"\nacyclic po | rf", litmus("", &processes, "exists (0:r2=4)"));
    let ((few, is_complete), (more, _)) = (under(rules, &test, 2), under(rules, &test, 4));
    assert!(more > few && !is_complete, "{few} and {more} states");
}

#[test]
fn a_model_that_can_block_a_process_gets_no_promise() {
    // A write may not come between two fences, so P0 never gets to the end.
    let test = litmus("", &["r[] r1 x; b[] (eq r1 0) End; f[]; w[] y 1; f[]; End:", "w[] x 1"], "");
    let model = "\"m\"\ninclude \"sc.cat\"\nempty [F] ; po ; [W] ; po ; [F]";
    let folder = Folder::with(&[("t.litmus", &test), ("m.cat", model)]);
    folder.lisa("liveness -m m.cat t.litmus").assert(3, "keep a process from going on");
    folder.lisa("liveness -m sc.cat t.litmus").assert(0, "always ends");
}

#[test]
fn a_branch_that_always_jumps_to_itself_hangs() {
    on("RISCV t\n{ }\nP0;\nL: beq x0,x0,L;\nexists (0:x1=0)", "liveness").assert(1, "can hang");
    on("C t\n{ }\nP0(int *x) { for (int i = 0; i < 1; i += 0) ; }\nexists (x=0)", "liveness")
        .assert(1, "can hang");
}

#[test]
fn a_hang_is_not_hidden_by_an_inner_loop_that_uses_up_the_bound() {
    let nested = "L: mov r2 0; M: mov r2 (add r2 1); b[] (lt r2 2) M; r[] r1 go; b[] (eq r1 0) L";
    assert_ne!(liveness(&[nested], "").status, 0);
}

#[test]
fn a_higher_bound_is_advised_only_where_one_can_be_enough() {
    let body = "int old = atomic_load(x); while (!atomic_compare_exchange_weak(x, &old, old + 1)) ;";
    let test =
        format!("C t\n{{ }}\nP0(atomic_int *x) {{ {body} }}\nP1(atomic_int *x) {{ {body} }}\nforall (x=2)");
    on(&test, "run").assert(0, COMPLETE);
    on(&test, "run --unroll 0").assert(0, "Raise it with --unroll");
    let output = Folder::with(&[("t.litmus", &test), ("m.cat", "\"m\"\ninclude \"sc.cat\"\n~empty rf")])
        .lisa("run -m m.cat t.litmus");
    output.assert(0, "Only rounds that change nothing get there");
    assert!(!output.out.contains("Raise it"));
}

#[test]
fn a_loop_is_audited_under_a_model_with_many_kinds_of_pair() {
    let test = "PPC t\n{ 0:r10=x; 1:r10=x; 1:r5=1; }\nP0 | P1 ;\nL: lwz r2,0(r10) | stw r5,0(r10) ;\nlwsync | ;\ncmpwi r2,0 | ;\nbeq L | ;\nexists (0:r2=1)";
    on(test, "run").assert(0, COMPLETE);
}

#[test]
fn an_error_in_a_failed_round_is_not_hidden_by_a_claim() {
    let test = litmus(
        "",
        &["L: r[] r1 x; b[] r1 End; mov r2 (div 1 r1); b[] L; End:", "w[] x 1"],
        "exists (0:r1=1)",
    );
    on(&test, "run --unroll 1").assert(2, "divides by zero");
    on(&test, "run --unroll 0").assert(0, "incomplete");
    on(&test, "liveness --unroll 0").assert(2, "divides by zero");
}

#[test]
fn an_assertion_that_more_rounds_break_gets_no_claim() {
    let test = litmus("", &["w[] go 1", WAIT], "exists (1:r1=1)");
    assert_eq!(under("include \"sc.cat\"\nassert empty [R] ; po ; [R] ; po ; [R]", &test, 1), (1, false));
}

#[test]
fn a_model_of_deeply_shared_unions_is_planned_for_at_once() {
    let doubling = "let r = ((r | (co ; r)) & int) | ((r | (fr ; r)) \\ loc)\n".repeat(30);
    let rules =
        format!("include \"sc.cat\"\nlet r = (po | rf | co | fr) ; (po | fr)\n{doubling}empty r & id");
    assert_eq!(under(&rules, &litmus("", &["w[] go 1", WAIT], "exists (1:r1=1)"), 2), (1, true));
}
