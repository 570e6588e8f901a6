//! What `lisa run` prints, and the small commands.

use crate::*;
use support::lisa;

#[test]
fn every_example_meets_its_expectation() {
    lisa("run --expect examples").assert(0, " 0 failed; 0 tests with no `Result:` comment");
    lisa("run --expect -m tso.cat examples/sb.litmus").assert(1, "expected Never, but found Sometimes");
}

#[test]
fn one_bad_test_does_not_stop_a_batch() {
    let output = Folder::with(&[("a.litmus", "LISA a\n{ }\nP0 ;\nx ;"), ("b.litmus", &sb())]).lisa("run .");
    output.assert(2, "unknown instruction");
    output.assert(2, "Never");
}

#[test]
fn json_holds_the_result() {
    let document: serde_json::Value =
        serde_json::from_str(&on(&sb(), "run -m tso.cat --format json").out).unwrap();
    let result = &document["results"][0];
    assert_eq!((&document["format"], &document["version"]), (&"lisa-results".into(), &1.into()));
    assert_eq!(
        (&result["verdict"], &result["positive"], &result["negative"], &result["complete"]),
        (&"holds".into(), &1.into(), &3.into(), &true.into())
    );
}

/// These files were written by the first release. They are never to be refreshed.
#[test]
fn stored_files_keep_opening() {
    let fresh = lisa(
        "run -m anarchic.cat --full examples/sb.litmus examples/thin-air.litmus examples/mp-pointer.litmus",
    )
    .out;
    assert_eq!(lisa("merge --format text --full tests/product/stored/results-1.json").out, fresh);
    lisa("merge --format herd tests/product/stored/shard-1-of-2.json tests/product/stored/shard-2-of-2.json")
        .assert(0, "Observation SB Never 0 3");
    lisa("check tests/product/stored/executions-1.json").assert(0, "ok ");
    let newer = Folder::with(&[("r.json", r#"{"format":"lisa-results","version":99}"#)]);
    newer.lisa("merge r.json").assert(2, "version 99");
}

#[test]
fn the_verdict_alone() {
    on(&sb(), "run --verdict -m tso.cat").assert(0, "an allowed execution matches");
    on(&sb(), "run --verdict -m sc.cat").assert(0, "no allowed execution matches");
}

#[test]
fn stats_name_the_check_that_cuts() {
    let output = on(&sb(), "run --stats");
    output.assert(0, "nodes visited");
    output.assert(0, "as sc");
}

#[test]
fn check_models_completions_and_man() {
    lisa("check examples crates/cat/library/models/tso.cat").assert(0, "ok  examples/sb.litmus");
    Folder::with(&[("m.cat", "\"m\"\nacyclic po | fr")]).lisa("check m.cat").assert(2, "cos.cat");
    lisa("models").assert(0, "tso.cat");
    lisa("models sc.cat").assert(0, "as sc");
    lisa("completions bash").assert(0, "--unroll");
    lisa("man").assert(0, ".SH \"LISA RUN\"");
}

/// Each write of a counter can read any other unless the search rules out their cycles.
#[test]
fn counters_have_one_execution_for_each_order() {
    for command in ["run --format herd", "run --format herd -m coherence.cat", "herd -model sc.cat"] {
        assert_eq!(on(&counters(7), command).observation(), "Always 5040 0");
    }
}

/// Ticket `t` may see up to two earlier tickets first, in order.
#[test]
fn a_ticket_lock_has_every_execution() {
    let process =
        "rmw[] r1 (add r1 1) next; L: r[] r2 owner; b[] (neq r2 r1) L; mov r1 (add r1 1); w[] owner r1";
    assert_eq!(
        log(&litmus("", &[process; 4], "forall (owner=4)"), "").observation(),
        format!("Always {} 0", 24 * 3 * 6 * 10)
    );
}

#[test]
fn a_table_marks_the_tests_whose_states_differ() {
    let test = |name: &str, postlude: &str| litmus("", &SB, postlude).replace("test", name);
    let folder = Folder::with(&[
        // The verdicts agree, and the states do not.
        ("a.litmus", &test("hidden", "locations [1:r1]\nexists (0:r1=1)")),
        // The numbers of executions differ, and the states do not.
        ("b.litmus", &test("counted", "exists (0:r1=1)")),
        ("c.litmus", "LISA bad"),
    ]);
    let table = "\
test        sc.cat     tso.cat      states
hidden      Sometimes  Sometimes  * differ (3, 4)
counted     Sometimes  Sometimes    same (2)
./c.litmus  Error      Error        unknown (?, ?)
The states differ in 1 of 3 tests, and cannot be compared in 1.
";
    assert_eq!(folder.lisa("run -m sc.cat -m tso.cat .").out, table);
    folder.write("r.json", folder.lisa("run -m sc.cat -m tso.cat --format json .").out);
    assert_eq!(folder.lisa("merge --format text r.json").out, table);
    folder.lisa("run -m sc.cat -m tso.cat --verdict a.litmus").assert(0, "unknown (?, ?)");
}

#[test]
fn as_many_states_need_not_be_the_same_states() {
    let files = [
        ("t.litmus", &litmus("", &["w[] x 1", "r[] r1 x"], "locations [1:r1]")[..]),
        ("old.cat", "\"m\"\nempty [W \\ IW] ; rf"),
        ("new.cat", "\"m\"\nempty [IW] ; rf"),
    ];
    Folder::with(&files).lisa("run -m old.cat -m new.cat t.litmus").assert(0, "* differ (1, 1)");
}

#[test]
fn the_headings_of_a_table_are_distinct() {
    let folder = Folder::with(&[("sc.cat", "\"mine\""), ("a.litmus", &sb()), ("b.litmus", &sb())]);
    let table = folder.lisa("run -m sc.cat -m <bundled>/sc.cat -m tso.cat -m tso.cat a.litmus b.litmus").out;
    let first = |line: &str| {
        line.split("  ").filter(|cell| !cell.is_empty()).map(|cell| cell.trim().to_owned()).collect()
    };
    let rows: Vec<Vec<_>> = table.lines().map(first).collect();
    assert_eq!(rows[0], ["test", "sc.cat", "<bundled>/sc.cat", "tso.cat", "tso.cat (2)", "states"]);
    assert_eq!([&rows[1][0], &rows[2][0]], ["a.litmus", "b.litmus"]);
}
