//! `lisa coverage`, and `lisa compare` on given tests and logs.

use crate::*;

const MODEL: &str = "include \"cos.cat\"\ninclude \"orders.cat\"\nacyclic kept | rfe | co | fr as order\nflag ~empty F as <fenced>";
const ORDERS: &str =
    "let unused = po | rf\nlet kept = [R] ; po\n  | ([W] ; po ; [W])\n  | [R] ; po ; [W]\n  | fencerel(F)";

fn folder() -> Folder {
    let mp = litmus("", &["w[] x 1; w[] y 1", "r[] r1 y; r[] r2 x"], "exists (1:r1=1 /\\ 1:r2=0)");
    Folder::with(&[
        ("m.cat", &MODEL.replace("<fenced>", "fenced (* <b> *)")),
        ("orders.cat", ORDERS),
        ("tests/sb.litmus", &sb().replace("LISA test", "LISA SB")),
        ("tests/mp.litmus", &mp.replace("LISA test", "LISA MP")),
    ])
}

fn statuses(output: &Output) -> Vec<String> {
    let json: serde_json::Value = serde_json::from_str(&output.out).expect(&output.err);
    let rules = json["files"].as_array().unwrap().iter().flat_map(|file| file["rules"].as_array().unwrap());
    rules
        .map(|rule| format!("{}: {}", rule["text"].as_str().unwrap(), rule["status"].as_str().unwrap()))
        .collect()
}

#[test]
fn each_check_and_each_alternative_is_taken_out_in_turn() {
    let folder = folder();
    let output = folder.lisa("coverage -m m.cat tests --format json");
    let expected = [
        "acyclic kept | rfe | co | fr as order: noticed",
        "kept: noticed",
        "rfe: noticed",
        "co: unnoticed",
        "fr: noticed",
        "flag ~empty F as fenced: unnoticed",
        "[R] ; po: noticed",
        "[W] ; po ; [W]: noticed",
        "[R] ; po ; [W]: unnoticed",
        "fencerel(F): unnoticed",
    ];
    assert_eq!(statuses(&output), expected);
    assert_eq!(output.out, folder.lisa("coverage -m m.cat tests --format json -j 1").out);
    let text = folder.lisa("coverage -m m.cat tests");
    text.assert(0, "m.cat: 2 tests notice 6 of 10 rules");
    text.assert(0, "    5 |   | fencerel(F)\n      |     ^^^^^^^^^^^  not noticed\n");
    folder.lisa("coverage -m m.cat tests --full").assert(0, "noticed by MP");
    let html = folder.lisa("coverage -m m.cat tests --format html").out;
    assert!(html.contains("not noticed\">fencerel(F)</mark>") && html.contains("(* &lt;b&gt; *)"), "{html}");
    assert_eq!(html.matches("<mark").count(), html.matches("</mark>").count());
}

#[test]
fn completing_leaves_only_the_redundant_rules() {
    let folder = folder();
    folder
        .lisa("coverage -m m.cat tests --complete new --accesses 4")
        .assert(0, "redundant up to 4 accesses");
    let mut left = statuses(&folder.lisa("coverage -m m.cat tests new/@all --format json"));
    left.retain(|status| !status.ends_with(": noticed"));
    assert_eq!(left, ["[R] ; po ; [W]: unnoticed"]);
    assert_eq!(folder.lisa("run -m m.cat --expect new").status, 0);
}

#[test]
fn coverage_says_what_it_left_out() {
    let folder = folder();
    folder.write("tests/bad.litmus", "LISA bad\n{ }\nP0 ;\nq ;");
    folder.lisa("coverage -m m.cat tests").assert(2, "Incomplete: errors left out 1 test.");
    folder.write("big.litmus", counters(12));
    folder
        .lisa("coverage -m sc.cat big.litmus --timeout 0.01")
        .assert(3, "Incomplete: a limit left out 1 test.");
    folder.lisa("coverage -m sc.cat -m tso.cat big.litmus").assert(2, "takes one model");
}

#[test]
fn two_models_are_compared_on_tests() {
    let folder = folder();
    let output = folder.lisa("compare -m sc.cat -m tso.cat tests");
    output.assert(1, "SB (tests/sb.litmus)\n  only tso.cat allows:\n    0:r1=0; 1:r1=0;\n\nsc.cat and tso.cat differ on 1 of 2 tests.");
    folder.lisa("compare -m sc.cat -m tso.cat tests --allowed-by first").assert(0, "differ on 0 of 2");
    folder.write("f.litmus", litmus("", &["f[]"], "exists (x=0)"));
    folder.lisa("compare -m m.cat -m tso.cat f.litmus").assert(1, "only m.cat flags it `fenced`");
    folder.write("big.litmus", counters(12));
    folder.lisa("compare -m sc.cat -m tso.cat big.litmus --timeout 0.01").assert(3, "a limit stopped it");
    folder.lisa("compare -m sc.cat -m tso.cat tests --accesses 3").assert(2, "cannot be used with");
}

#[test]
fn a_log_stands_for_a_model() {
    let folder = folder();
    folder.write("herd.log", folder.lisa("herd -model tso.cat tests/sb.litmus tests/mp.litmus").out);
    folder.lisa("compare -m tso.cat --log herd.log tests").assert(0, "differ on 0 of 2");
    folder
        .lisa("compare -m sc.cat --log herd.log tests")
        .assert(1, "only herd.log allows:\n    0:r1=0; 1:r1=0;\n");
    folder
        .lisa("compare -m pso.cat --log herd.log tests")
        .assert(1, "only pso.cat allows:\n    1:r1=1; 1:r2=0;\n");
    folder.lisa("compare -m sc.cat --log m.cat tests").assert(2, "no log of herd7 or litmus7");
    folder.lisa("compare -m sc.cat -m tso.cat --log herd.log tests").assert(2, "one and a log");
}

#[test]
fn what_a_machine_showed_counts_only_if_it_is_forbidden() {
    let folder = folder();
    let run = "Test SB Allow\nHistogram (2 states)\n7   *> 1:r1=0x0; 0:r1=0;\n90:> 1:r1=0x1; 0:r1=0;\nOk\n\n";
    folder.write(
        "hw.log",
        format!("{run}{run}Test MP Allow\nHistogram (3 states)\n5:> 1:r1=0; 1:r2=0;\n6:> 1:r1=1;"),
    );
    let output = folder.lisa("compare -m sc.cat --log hw.log tests");
    output.assert(1, "SEEN on the machine, and forbidden by sc.cat:\n    0:r1=0; 1:r1=0;  14 times\n");
    output.assert(1, "`MP` breaks off after 1 of its 3 states");
    folder.lisa("compare -m tso.cat --log hw.log tests").assert(0, "did not show 4 allowed states");
    folder.write("hw.log", run.replace("1:r1", "1:r7"));
    folder
        .lisa("compare -m sc.cat --log hw.log tests")
        .assert(2, "has `1:r7`, which the test does not observe");
    folder.write("hw.log", run.replace("90:> 1:r1=0x1;", "90:>"));
    folder.lisa("compare -m sc.cat --log hw.log tests").assert(2, "hw.log:4");
}
