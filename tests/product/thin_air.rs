//! Values that depend on themselves.

use crate::*;

/// P0 passes `x` through `code` to `y`, and P1 copies `y` to `x`.
fn cycle(code: &str, postlude: &str) -> String {
    litmus("", &[&format!("r[] r1 x; mov r2 r1; {code}; w[] y r2"), "r[] r1 y; w[] x r1"], postlude)
}

fn observation(code: &str, postlude: &str) -> String {
    log(&cycle(code, postlude), "-m anarchic.cat").observation().to_owned()
}

#[test]
fn a_copy_can_justify_any_value() {
    assert_eq!(observation("nop", "exists (0:r1=42)"), "Sometimes 1 3");
    on(&cycle("nop", "exists (0:r1=42)"), "run -m anarchic.cat").assert(0, "thin air");
    on(&cycle("nop", "forall (0:r1=0)"), "run -m anarchic.cat").assert(0, "The condition fails");
    assert_eq!(observation("nop", "exists (0:r1=42 /\\ 1:r1=43)"), "Never 0 4");
    assert_eq!(on(&cycle("nop", "exists (0:r1=42)"), "herd -model anarchic.cat").observation(), "Never 0 4");
}

#[test]
fn a_cycle_with_no_solution_is_no_execution() {
    assert_eq!(observation("mov r2 (add r2 1)", "exists (0:r1=42)"), "Never 0 3");
}

#[test]
fn equations_and_branches_are_solved_exactly() {
    let line = "mov r2 (mult r2 4); mov r2 (sub r2 21)";
    assert_eq!(observation(line, "exists (0:r1=7)"), "Sometimes 1 3");
    assert_eq!(observation(line, "exists (0:r1=8)"), "Never 0 4");
    let clamp = "b[] (gt r2 10) Keep; mov r2 0; Keep: nop";
    assert!(observation(clamp, "exists (0:r1=11)").starts_with("Sometimes 1"));
    assert!(observation(clamp, "exists (0:r1=10)").starts_with("Never"));
}

#[test]
fn past_its_budget_the_solver_says_unknown() {
    let factors = "r[] r3 z; mov r4 (mult r1 r3); mov r5 (and r1 4294967295); mov r6 (and r3 4294967295); mov r4 (mult r5 r6); w[] z r3";
    let test = cycle(factors, "exists (0:r4=4611686014132420667)");
    on(&test, "run -m anarchic.cat --solver-budget 5").assert(3, "The verdict is unknown");
}

#[test]
fn a_value_with_one_solution_is_shown_as_that_value() {
    let states =
        |code: &str, postlude: &str| log(&cycle(code, postlude), "-m anarchic.cat").states().join(" ");
    let both = "locations [0:r1; 1:r1]";
    let has_only =
        |states: String, state: &str| assert!(states.contains(state) && !states.contains('S'), "{states}");
    // By arithmetic, by an equation, by a branch, and by the filter.
    has_only(states("mov r2 (add r2 3); mov r2 (sub r2 r1)", both), "0:r1=3; 1:r1=3;");
    has_only(states("mov r2 (mult r2 4); mov r2 (sub r2 21)", both), "0:r1=7; 1:r1=7;");
    has_only(states("b[] (eq r2 9) Keep; mov r2 0; Keep: nop", both), "0:r1=9; 1:r1=9;");
    has_only(states("nop", "locations [0:r1; 1:r1] filter (0:r1=5)"), "0:r1=5; 1:r1=5;");
    // A free value stays a symbol, beside one that it does not move.
    let mixed = states("mov r3 (add r1 4); mov r3 (sub r3 r1)", "locations [0:r1; 0:r3]");
    assert!(mixed.contains("0:r1=S0; 0:r3=4;"), "{mixed}");
    let two = states("mov r2 (and r2 8)", both);
    assert!(two.contains("0:r1=S0;"), "{two}");
}
