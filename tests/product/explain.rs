//! `lisa explain`, as a user runs it.

use crate::support::{Folder, Output, lisa, litmus};
use serde_json::Value;

const SB: [&str; 2] = ["w[] x 1; r[] r1 y", "w[] y 1; r[] r1 x"];
const BOTH_ZERO: &str = r"exists (0:r1=0 /\ 1:r1=0)";
const SC: &str = "include \"cos.cat\"\nacyclic po | rf | co | fr as sc";

fn explain(processes: &[&str], postlude: &str, model: &str, options: &str) -> Output {
    let files = [("t.litmus", &litmus("", processes, postlude)[..]), ("m.cat", &format!("\"m\"\n{model}\n"))];
    Folder::with(&files).lisa(&format!("explain -m m.cat t.litmus {options}"))
}

#[track_caller]
fn says(output: &Output, status: i32, expected: &[&str]) {
    expected.iter().for_each(|expected| output.assert(status, expected));
}

fn json(output: &Output) -> Value {
    serde_json::from_str(&output.out).unwrap()
}

#[test]
fn depth_says_how_far_definitions_unfold() {
    let model = "include \"cos.cat\"\nlet mb = [W] ; po ; [R]\nlet ppo = mb | rmw\nlet hb = ppo | fr\nacyclic hb as order";
    let at = |options| explain(&SB, BOTH_ZERO, model, options);
    says(
        &at(""),
        0,
        &[
            "m.cat:6: acyclic hb as order",
            "a -hb-> b because ppo because mb because [W] ; po ; [R]\n",
            "b -hb-> c because fr\n",
        ],
    );
    at("--depth 0").assert(0, "a -hb-> b\n");
    at("--depth 1").assert(0, "a -hb-> b because ppo\n");
    at("--depth 9").assert(0, "because fr because (invrf ; co) \\ id, through init(y)\n");
}

#[test]
fn the_cycle_is_a_shortest_one() {
    let output = explain(&["w[] x 1; w[] z 1; w[] z 2; r[] r1 y", SB[1]], BOTH_ZERO, SC, "--format json");
    let reasons = &json(&output)["reasons"];
    let lengths: Vec<_> = reasons
        .as_array()
        .unwrap()
        .iter()
        .map(|reason| reason["offence"]["steps"].as_array().unwrap().len())
        .collect();
    assert_eq!(lengths, [4, 2]);
}

#[test]
fn a_with_that_has_no_option_is_a_reason() {
    let cyclic = "with order from linearisations(M, po | rf)";
    let output =
        explain(&["r[] r1 x; w[] y 1", "r[] r1 y; w[] x 1"], r"exists (0:r1=1 /\ 1:r1=1)", cyclic, "");
    says(
        &output,
        0,
        &[
            "Forbidden",
            "`with order` has nothing to choose from",
            "would have to contain this cycle",
            "a again",
        ],
    );
    says(
        &explain(&SB, BOTH_ZERO, "with pick from cross({{po}, {}})", ""),
        0,
        &["m.cat:2: with pick from", "The set of options is empty."],
    );
}

#[test]
fn a_check_before_a_choice_says_so_and_shows_no_order() {
    let output = explain(
        &["w[] x 1", "r[] r1 x; r[] r2 x"],
        r"exists (1:r1=1 /\ 1:r2=0)",
        "include \"cos-opt.cat\"",
        "--show co",
    );
    says(
        &output,
        0,
        &["`ConsCo` fails", "This is before `with co`", "co is no set or relation before `with co`"],
    );
    assert!(!output.out.contains("Coherence order"));
    let output =
        explain(&["w[] x 1; w[] x 2; r[] r1 x"], "exists (0:r1=1)", "empty rf\ninclude \"cos.cat\"", "");
    output.assert(0, "does not get past a `with` counts once");
}

#[test]
fn negated_checks_and_differences_say_what_is_missing() {
    explain(&SB, BOTH_ZERO, "~empty rf & (W \\ IW) * R as some", "")
        .assert(0, "What it tests is empty here.");
    explain(&SB, BOTH_ZERO, "~acyclic po", "").assert(0, "What it tests has no cycle here.");
    explain(&SB, BOTH_ZERO, "empty po \\ loc", "").assert(0, "loc does not relate a to b");
    says(
        &explain(&SB, BOTH_ZERO, "let idle = W \\ domain(rf)\nempty idle", ""),
        0,
        &["It finds this event", "a is in idle because"],
    );
}

#[test]
fn the_complement_of_an_empty_set_is_left_unsaid() {
    let output = explain(&SB, BOTH_ZERO, "let step = po ; [~F]\nempty step", "");
    output.assert(0, "a -step-> b because po\n");
}

#[test]
fn a_pair_that_a_recursion_loses_is_not_put_under_its_name() {
    let model = "let rec fresh = po \\ seen and seen = seen | fresh\nempty seen";
    let output = explain(&SB, BOTH_ZERO, model, "--show fresh --depth 9");
    says(&output, 0, &["because (fresh in an earlier round)", "fresh: empty"]);
}

#[test]
fn a_relation_between_classes_gets_no_made_up_chain() {
    let output = explain(&SB, BOTH_ZERO, "acyclic lift(classes-loc(M), po)", "");
    output.assert(0, "relation between classes");
    assert!(!output.out.contains("line 4"));
}

#[test]
fn the_final_rf_and_co_are_the_models_own() {
    let model = "include \"cos.cat\"\nlet co = co^-1\nlet rf = rf | [W] ; po ; [F]";
    let output = explain(&["w[] x 1; f[]"], "exists (x=1)", model, "");
    says(&output, 0, &["reads from a", "Coherence order: a < init(x)"]);
}

#[test]
fn an_outcome_with_no_candidate_is_not_blamed_on_the_model() {
    says(&explain(&SB, "exists (0:r1=7)", SC, ""), 0, &["Impossible", "No candidate ends with 0:r1=7."]);
    says(
        &explain(&SB, "filter (0:r1=1)\nexists (0:r1=0)", SC, ""),
        0,
        &["Filtered out", "No candidate that passes the filter", "The filter is 0:r1=1."],
    );
    explain(&SB, "", SC, "").assert(0, "condition is `true`");
}

#[test]
fn forall_is_about_its_counterexamples() {
    says(
        &explain(&SB, r"forall (0:r1=1 \/ 1:r1=1)", SC, ""),
        0,
        &["Every counterexample is forbidden", r"ends with not (0:r1=1 \/ 1:r1=1)"],
    );
    says(
        &explain(&SB, "forall (0:r1=1)", SC, ""),
        0,
        &["A counterexample is allowed", "Final state: 0:r1=0"],
    );
}

#[test]
fn state_asks_about_any_outcome() {
    for state in ["0:r1=1;1:r1=0;", r"0:r1=1/\1:r1=0"] {
        says(
            &explain(&SB, BOTH_ZERO, SC, &format!("--state {state}")),
            0,
            &["Allowed", "Final state: 0:r1=1 1:r1=0"],
        );
    }
    let condition = |state| lisa_report::explanation::state_condition(state).text().to_owned();
    assert_eq!(condition("0:r1=1 [x]=2"), r"exists (0:r1=1 /\ [x]=2)");
    assert_eq!(condition("0:r1=1, x=2"), r"exists (0:r1=1 /\ x=2)");
    assert_eq!(condition(r"x=1 \/ x=2; y = 0"), r"exists ((x=1 \/ x=2) /\ (y = 0))");
    assert_eq!(condition(r"x=1\/x=2; y=0"), r"exists ((x=1\/x=2) /\ y=0)");
}

#[test]
fn a_sample_says_that_it_is_one_and_reaches_later_checks() {
    let model = "include \"cos.cat\"\n~empty rf & (W \\ IW) * R as first\nacyclic po | rf | co | fr as sc";
    let processes = ["w[] x 1; r[] r1 y; r[] r2 z; r[] r3 z", "w[] y 1; r[] r1 x; w[] z 1"];
    says(
        &explain(&processes, BOTH_ZERO, model, "--sample 1"),
        0,
        &["More candidates end so", "A sample of 2", "`first` fails", "`sc` fails"],
    );
    explain(&processes, BOTH_ZERO, model, "--sample 4").assert(0, "4 candidates end so");
}

#[test]
fn astronomically_many_orders_are_not_listed() {
    let writes = ["w[] z 1"; 20].join(";");
    let output = explain(&[&format!("{};{writes}", SB[0]), SB[1]], BOTH_ZERO, SC, "--sample 20");
    output.assert(0, "A sample of 20");
}

#[test]
fn flags_and_undefined_behaviour_name_their_accesses() {
    let model = format!(
        "{SC}\nlet conflict = loc & ext & (W \\ IW) * R\nflag ~empty conflict as race\nundefined_unless empty conflict"
    );
    let output = explain(&SB, BOTH_ZERO, &model, "");
    says(
        &output,
        0,
        &[
            "Forbidden (undefined, race)",
            "the flag `race` is raised",
            "It finds the pair (a, d)",
            "promises nothing about any outcome",
        ],
    );
}

#[test]
fn cut_loops_and_thin_air_are_told() {
    let counting = ["L: mov r2 (add r2 1); r[] r1 x; b[] (eq r1 0) L", "w[] x 1"];
    says(
        &explain(&counting, "exists (0:r2=9)", SC, ""),
        0,
        &["(incomplete)", "unrolled to a bound of 2", "a longer execution may end so"],
    );
    explain(&counting, "exists (0:r2=9)", SC, "--unroll 8").assert(0, "Allowed");
    says(
        &lisa("explain -m anarchic.cat examples/thin-air.litmus"),
        0,
        &["Allowed (thin air)", "one solution"],
    );
}

#[test]
fn a_limit_gives_no_answer_and_status_3() {
    says(&explain(&SB, BOTH_ZERO, SC, "--timeout 0"), 3, &["Unknown (incomplete)", "the time limit"]);
    let document = json(&explain(&SB, BOTH_ZERO, SC, "--timeout 0 --format json"));
    assert_eq!((&document["answer"], &document["complete"]), (&"unknown".into(), &false.into()));
}

#[test]
fn bad_input_is_an_error() {
    says(&explain(&SB, BOTH_ZERO, SC, "--show frr"), 2, &["no set or relation named `frr`", "did you mean"]);
    explain(&SB, BOTH_ZERO, SC, "--state 0:r1=").assert(2, "--state");
    explain(&SB, BOTH_ZERO, SC, "--state ;").assert(2, "--state");
    explain(&SB, BOTH_ZERO, SC, "--sample 0").assert(2, "--sample");
    explain(&SB, BOTH_ZERO, SC, "-m sc.cat").assert(2, "takes one model");
    explain(&SB, BOTH_ZERO, "acyclic nothing", "").assert(2, "m.cat:2");
    lisa("explain missing.litmus").assert(2, "cannot read");
}

#[test]
fn deep_and_wide_definitions_are_folded() {
    let doubling: String =
        (0..60).map(|level| format!("let d{} = d{level} ; d{level}\n", level + 1)).collect();
    let output =
        explain(&SB, BOTH_ZERO, &format!("let d0 = po ; po^-1\n{doubling}irreflexive d60"), "--format json");
    assert!(output.out.contains(r#""folded":true"#));
    assert_eq!(json(&output)["reasons"][0]["offence"]["shape"], "cycle");
}

#[test]
fn json_is_versioned_and_the_same_for_any_number_of_threads() {
    let [one, four] = [1, 4].map(|threads| {
        lisa(&format!("explain examples/peterson.litmus --sample 50 --format json -j {threads}"))
    });
    assert_eq!(one.out, four.out);
    let document = json(&one);
    assert_eq!((&document["format"], &document["version"]), (&"lisa-explanation".into(), &1.into()));
    assert_eq!(document["sample"]["coverage"], "capped");
    assert_eq!(document["reasons"][0]["check"]["name"], "sc");
}
