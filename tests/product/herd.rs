//! `lisa herd`.

use crate::*;

#[test]
fn the_log_has_herd7s_lines() {
    let output = on(&sb(), "herd -model tso.cat");
    let lines: Vec<_> = output
        .out
        .lines()
        .filter(|line| !line.starts_with("Time test ") && !line.starts_with("Hash="))
        .collect();
    let expected = [
        "Test test Allowed",
        "States 4",
        "0:r1=0; 1:r1=0;",
        "0:r1=0; 1:r1=1;",
        "0:r1=1; 1:r1=0;",
        "0:r1=1; 1:r1=1;",
        "Ok",
        "Witnesses",
        "Positive: 1 Negative: 3",
        "Condition exists (0:r1=0 /\\ 1:r1=0)",
        "Observation test Sometimes 1 3",
        "",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn options_change_what_they_should() {
    let folder = Folder::with(&[
        ("t.litmus", &sb()),
        ("f.litmus", &litmus("", &["w[] x 255; r[] r1 y", "w[] y 1"], "filter (0:r1=1)\nexists (x=255)")),
        (
            "lib/weak.cat",
            "\"m\"\ninclude \"cos.cat\"\nflag ~acyclic po | fr as stale\nif \"strict\" acyclic po | fr end",
        ),
        ("a.cfg", "model tso.cat\n"),
        ("name", "test\n"),
        ("kinds", "test Forbid\n"),
        ("conds", "test forall (0:r1=1)\n"),
    ]);
    let cases = [
        ("-conf a.cfg t.litmus", "Sometimes 1 3"),
        ("-cat sc.cat -skipcheck sc t.litmus", "Sometimes 1 3"),
        ("-model sc.cat -through invalid t.litmus", "Sometimes 1 3"),
        ("-I lib -model weak.cat t.litmus", "Flag stale"),
        ("-I lib -model weak.cat -variant strict t.litmus", "Never 0 3"),
        ("-I lib -model weak.cat -badflag stale t.litmus", "Undef"),
        ("-model tso.cat -speedcheck true t.litmus", "States 1\n0:r1=0; 1:r1=0;\nOk"),
        ("-model sc.cat -hexa true f.litmus", "[x]=0xff;\nOk\nWitnesses\nPositive: 1 "),
        ("-model sc.cat -checkfilter false f.litmus", "Always 2 0"),
        ("-model sc.cat -names name t.litmus", "Never 0 3"),
        ("-model sc.cat -kinds kinds t.litmus", "Test test Forbidden"),
        ("-model sc.cat -conds conds t.litmus", "Condition forall (0:r1=1)"),
        ("-model sc.cat -fontsize 9 -j 2 t.litmus", "Never 0 3"),
        ("-version", "7.58"),
    ];
    for (options, expected) in cases {
        folder.lisa(&format!("herd {options}")).assert(0, expected);
    }
    assert_eq!(folder.lisa("herd -model sc.cat -excl name t.litmus").out, "");
    assert_eq!(folder.lisa("herd -I lib -model weak.cat -badflag stale -badexecs false t.litmus").out, "");
    folder
        .lisa("herd -model sc.cat -outcomereads true t.litmus")
        .assert(2, "`-outcomereads true` is not supported");
    folder.lisa("herd -modle sc.cat t.litmus").assert(2, "did you mean `model`?");
}

#[cfg(unix)]
#[test]
fn the_binary_answers_to_the_name_herd7() {
    let folder = Folder::with(&[("t.litmus", &sb())]);
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_lisa"), folder.path().join("herd7")).unwrap();
    let output = std::process::Command::new(folder.path().join("herd7"))
        .args(["-model", "sc.cat", "t.litmus"])
        .current_dir(folder.path())
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("Observation test Never 0 3"));
}

#[test]
fn an_rmw_has_herd7s_dependencies() {
    for (operand, has_address) in [("1", true), ("r2", false)] {
        let test = litmus("", &[format!("rmw[] r1 (add r1 {operand}) x")], "exists (x=1)");
        let folder = Folder::with(&[("t.litmus", &test), ("m.cat", "\"m\"\nflag ~empty addr as address")]);
        assert_eq!(folder.lisa("herd -model m.cat t.litmus").out.contains("Flag address"), has_address);
    }
}

#[test]
fn a_broken_model_fails_the_command_and_a_bad_test_does_not() {
    let folder = Folder::with(&[
        ("t.litmus", &sb()),
        ("bad.litmus", "LISA bad\n{ }\nP0 ;\nx ;"),
        ("unbound.cat", "\"m\"\nacyclic nosuch"),
        ("typed.cat", "\"m\"\nacyclic W"),
        ("outer.cat", "\"m\"\ninclude \"unbound.cat\""),
        ("lost.cat", "\"m\"\ninclude \"gone.cat\""),
        ("arm.cat", "AArch64\nacyclic po"),
    ]);
    for model in ["unbound.cat", "typed.cat", "outer.cat", "lost.cat", "sc.cat -bell unbound.cat"] {
        folder.lisa(&format!("herd -model {model} t.litmus")).assert(2, "error");
    }
    folder.lisa("herd -model arm.cat t.litmus").assert(0, "AArch64");
    folder.lisa("herd -model sc.cat bad.litmus t.litmus").assert(0, "Never 0 3");
    folder.lisa("herd -model sc.cat -exit true bad.litmus t.litmus").assert(1, "error");
}

#[test]
fn optace_leaves_out_incoherent_candidates() {
    let test = litmus("", &["w[] x 1", "r[] r1 x; r[] r2 x"], r"exists (1:r1=1 /\ 1:r2=0)");
    for (options, observation) in [
        ("-model minimal.cat", "Sometimes 1 3"),
        ("-model minimal.cat -optace false", "Sometimes 1 3"),
        ("-model minimal.cat -optace true", "Never 0 3"),
        ("-model naked.cat -optace true", "Never 0 3"),
        ("-model uniproc.cat -optace iico", "Never 0 3"),
        ("-model release-acquire.cat -optace true", "Never 0 3"),
    ] {
        on(&test, &format!("herd {options}")).assert(0, &format!("Observation test {observation}"));
    }
    on(&test, "herd -optace maybe").assert(2, "expected one of true, iico, false");
}
