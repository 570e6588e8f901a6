//! The language LISA.

use crate::*;

/// The one final state of one process.
#[track_caller]
fn state(prelude: &str, code: &str, locations: &str) -> String {
    log(&litmus(prelude, &[code], &format!("locations [{locations}]")), "").states().join(" | ")
}

#[test]
fn operators_compute_on_64_bits() {
    let cases = [
        ("add 7 2", "9"),
        ("sub 7 9", "-2"),
        ("mult 7 -2", "-14"),
        ("div -7 2", "-3"),
        ("rem -7 2", "-1"),
        ("and 6 3", "2"),
        ("or 6 3", "7"),
        ("xor 6 3", "5"),
        ("shl 1 40", "1099511627776"),
        ("shr -8 1", "-4"),
        ("lshr -1 63", "1"),
        ("eq 2 2", "1"),
        ("neq 2 2", "0"),
        ("lt 2 2", "0"),
        ("le 2 2", "1"),
        ("gt 3 2", "1"),
        ("ge 1 2", "0"),
    ];
    for (operation, value) in cases {
        assert_eq!(
            state("", &format!("mov r1 ({operation})"), "0:r1"),
            format!("0:r1={value};"),
            "{operation}"
        );
    }
}

#[test]
fn the_two_kinds_of_rmw_leave_the_old_and_the_new_value() {
    assert_eq!(state("x=5", "rmw[] r1 (add r1 1) x", "0:r1; x"), "0:r1=5; [x]=6;");
    let markers = "beginrmw[] x; r[] r1 x; mov r1 (add r1 1); w[] x r1; endrmw[] x";
    assert_eq!(state("x=5", markers, "0:r1; x"), "0:r1=6; [x]=6;");
    let block = "{ x=5 }\nP0 ;\nrmw[] r1 { mov r2 (add r1 1); mov r1 (mult r2 2) } x ;\nlocations [0:r1; x]";
    assert_eq!(log(block, "").states(), ["0:r1=12; [x]=12;"]);
}

#[test]
fn the_papers_syntax_needs_no_header() {
    let test = "P0 | P1 ;\n1: r[] R1 x | 4: w[] x 3 ;\n2: b[] (gt R1 2) 9 | 5: b[] false 4 ;\n3: mov R1 true | 6: ;\n9: | ;\nlocations [0:R1]";
    assert_eq!(log(test, "").states(), ["0:R1=1;", "0:R1=3;"]);
}

#[test]
fn pointers_and_registers_start_as_the_prelude_says() {
    assert_eq!(
        state("p=x; x=7; 0:r3=2", "r[] r1 p; r[] r2 r1; mov r2 (add r2 r3)", "0:r1; 0:r2"),
        "0:r1=x; 0:r2=9;"
    );
    assert_eq!(state("%a=x; int x=4", "r[] r1 %a", "0:r1"), "0:r1=4;");
}

#[test]
fn quantifiers_and_filters() {
    let run = |postlude: &str| log(&litmus("", &SB, postlude), "");
    run("~exists (0:r1=0 /\\ 1:r1=0)").assert(0, "Ok\nWitnesses\nPositive: 3 Negative: 0");
    run("forall (0:r1=1 \\/ 1:r1=1)").assert(0, "Always 3 0");
    run("forall (not 0:r1=0 => 1:r1=0)").assert(0, "No\n");
    assert_eq!(run("filter (0:r1=0)\nexists (1:r1=1)").observation(), "Always 1 0");
}

#[test]
fn a_labelled_fence_orders_only_its_labels() {
    let fenced = |sets: &str| {
        let processes = [
            format!("A: w[] x 1; f[] {sets}; B: r[] r1 y; C: r[] r2 z"),
            "w[] y 1; f[]; r[] r1 x".to_owned(),
        ];
        log(&litmus("", &processes, SB_OUTCOME), "-m tso.cat").observation().to_owned()
    };
    assert_eq!(fenced("{A} {B, C}"), "Never 0 3");
    assert_eq!(fenced("{A} {C}"), "Sometimes 1 3");
}

#[test]
fn the_bound_on_unrolling_is_told() {
    let test = litmus("", &["L: mov r1 (add r1 1); b[] (lt r1 4) L"], "exists (0:r1=4)");
    on(&test, "run").assert(0, "cut at its bound of 2");
    assert_eq!(log(&test.replacen('\n', "\nUnroll=3 (* enough *)\n", 1), "").observation(), "Always 1 0");
    assert_eq!(log(&test, "--unroll 3").observation(), "Always 1 0");
}

#[test]
fn an_overflow_is_told() {
    on(&litmus("x=9223372036854775807", &["r[] r1 x; mov r1 (add r1 1)"], "exists (0:r1=0)"), "run")
        .assert(0, "overflows 64 bits");
}

#[test]
fn an_error_counts_only_in_an_allowed_execution() {
    let test = litmus("", &["w[] x 1; r[] r1 x; mov r2 (div 1 r1)"], "exists (0:r2=1)");
    assert_eq!(log(&test, "-m sc.cat").observation(), "Always 1 0");
    log(&test, "-m anarchic.cat").assert(2, "divides by zero");
}

#[test]
fn errors_point_at_their_cause() {
    let cases = [
        ("mvo r1 1", "did you mean `mov`?"),
        ("mov r1 (ad 1 1)", "did you mean `add`?"),
        ("b[] r1 Nowhere", "P0 has no label `Nowhere`"),
        ("L: nop; L: nop", "has the label `L` twice"),
        ("x: w[] x 1", "the label `x` has the name of a shared variable"),
        ("f[] {A} {B}", "a fence names labels of its own process"),
        ("beginrmw[] x; r[] r1 x", "has no `endrmw`"),
        ("beginrmw[] x; r[] r1 y; w[] x 1; endrmw[] x", "expected a read on the same variable"),
        ("w[] x 99999999999999999999", "not an integer of 64 bits"),
    ];
    for (code, message) in cases {
        let output = on(&litmus("", &[code], ""), "run");
        output.assert(2, message);
        output.assert(2, "--> t.litmus:");
    }
    on(&litmus("", &["w[relase] x 1"], ""), "run -m release-acquire.cat")
        .assert(2, "did you mean `release`?");
}

#[test]
fn herd_warns_of_a_context_condition_and_goes_on() {
    let output = on(&litmus("", &["x: w[] x 1"], "exists (x=1)"), "herd -model sc.cat");
    output.assert(0, "has the name of a shared variable");
    assert_eq!(output.observation(), "Always 1 0");
}

#[test]
fn the_bundled_models_tell_the_classics_apart() {
    let table = support::lisa(
        "run -m anarchic.cat -m coherence.cat -m pso.cat -m tso.cat -m sc.cat examples/corr.litmus examples/lb.litmus examples/mp.litmus examples/sb.litmus",
    );
    let allowing: Vec<_> =
        table.out.lines().skip(1).take(4).map(|row| row.matches("Sometimes").count()).collect();
    assert_eq!(allowing, [1, 2, 3, 4], "{}", table.out);
    support::lisa("run -m release-acquire.cat examples/mp-release-acquire.litmus").assert(0, "Never");
    support::lisa("run -m scoped.cat examples/mp-scoped.litmus").assert(0, "Sometimes (race)");
}
