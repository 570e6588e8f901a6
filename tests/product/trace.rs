//! The paper's executions, and its conditions on them.

use std::collections::BTreeMap;

use lisa_reference::{Answer, EventKind, Finals, Semantics, Stamp, Trace, Who, check};
use lisa_report::trace::Executions;

use crate::*;

fn lb() -> String {
    litmus(
        "x=0; y=0",
        &["1: r[] r1 x; 2: w[] y 1; 3:", "4: r[] r2 y; 5: w[] x 1; 6:"],
        "exists (0:r1=1 /\\ 1:r2=1)",
    )
}

fn traces(test: &str, options: &str) -> Vec<Trace> {
    Executions::read(&on(test, &format!("trace --format json {options}")).out).unwrap().executions
}

#[test]
fn the_papers_load_buffering_execution() {
    let output = on(&lb(), "trace --matching -m sc.cat");
    let text = output.out.split_whitespace().collect::<Vec<_>>().join(" ");
    let parts = [
        "matches the condition, forbidden by sc.cat Prelude start start:1 write x := 0 start:2 write y := 0",
        "P0 start <1, P0:1, {r1=0}, {}> P0:1 read x = 1 r[] r1 x <2, P0:2, {r1=x@P0:1}, {x@P0:1=1}> P0:2 write y := 1",
        "P1 start <4, P1:1, {r2=0}, {}> P1:1 read y = 1 r[] r2 y <5, P1:2, {r2=y@P1:1}, {y@P1:1=1}> P1:2 write x := 1",
        "Postlude start finish:1 read x = 1 finish:2 read y = 1",
        "po P0:1 -> P0:2, P1:1 -> P1:2 rf P0:2 -> P1:1, P1:2 -> P0:1 IW start:1, start:2 FW P0:2, P1:2 Listed 1 execution",
    ];
    assert!(parts.iter().all(|part| text.contains(part)), "{}", output.out);
}

#[test]
fn options_select_executions() {
    let numbers = |options| traces(&lb(), options).iter().map(|trace| trace.number).collect::<Vec<_>>();
    assert_eq!(numbers(""), [1, 2, 3, 4]);
    assert_eq!(numbers("--allowed -m sc.cat"), [1, 2, 3]);
    assert_eq!(numbers("-n 2,4"), [2, 4]);
    assert_eq!(numbers("--variant paper").len(), 16);
    on(&lb(), "trace --limit 1").assert(3, "More executions follow");
    on(&lb(), "trace -n 9").assert(2, "there is no execution 9");
    on(&litmus("", &["r[] r1 x; b[] (gt r1 3) End; End:"], ""), "trace --symbolic")
        .assert(0, "Path conditions\n  (3 < x@P0:1) == 0");
}

#[test]
fn saved_executions_are_checked() {
    let thin_air = litmus("", &["r[] r1 x; w[] y r1", "r[] r1 y; w[] x r1"], "exists (0:r1=42)");
    for (test, options) in [(&thin_air, ""), (&thin_air, "--symbolic"), (&lb(), "")] {
        let saved = on(test, &format!("trace --format json {options}")).out;
        let folder = Folder::with(&[
            ("good.json", &saved),
            ("bad.json", &saved.replacen("\"write\": \"start:1\"", "\"write\": \"start:2\"", 1)),
            ("cut.json", &saved[..99]),
        ]);
        folder.lisa("check good.json").assert(0, "ok ");
        folder.lisa("check bad.json").assert(2, "breaks the condition `match`");
        folder.lisa("check cut.json").assert(2, "not a whole file");
    }
    assert!(traces(&thin_air, "--matching")[0].processes[0][1].event.value == Some("42".to_owned()));
}

fn first(steps: &mut [lisa_reference::Step], kind: EventKind) -> &mut lisa_reference::Step {
    steps.iter_mut().find(|step| step.event.kind == kind).unwrap()
}

#[test]
fn each_kind_of_corruption_is_named() {
    let source =
        litmus("", &["r[] r1 x; mov r2 (add r1 1); b[] (eq r1 5) End; f[]; w[] y r2; End:", "w[] x 1"], "");
    let (test, _) = support::load(&source, "\"m\"", &[]);
    type Corruption = fn(&mut Trace);
    let corruptions: [(&str, Corruption); 15] = [
        ("test", |trace| trace.path_conditions.push("1".into())),
        ("start", |trace| drop(trace.processes[0].remove(0))),
        ("uniqueness", |trace| trace.processes[0][2].event.stamp = trace.processes[0][1].event.stamp),
        ("initialisation", |trace| trace.prelude[1].event.value = Some("9".into())),
        ("finalisation", |trace| drop(trace.postlude.pop())),
        ("maximality", |trace| {
            let again = trace.processes[1][1].clone();
            trace.processes[1].push(again);
            trace.processes[1][2].event.stamp = Some(Stamp { who: Who::Process(1), count: 9 });
        }),
        ("satisfaction", |trace| _ = trace.communications.remove(0)),
        ("singleness", |trace| trace.communications.push(trace.communications[0])),
        ("match", |trace| trace.communications[0].write = trace.prelude[2].event.stamp.unwrap()),
        ("inception", |trace| trace.communications[0].write.count = 99),
        ("read", |trace| first(&mut trace.processes[0], EventKind::Read).event.value = Some("9".into())),
        ("write", |trace| first(&mut trace.processes[0], EventKind::Write).event.value = Some("9".into())),
        ("assignment", |trace| {
            _ = first(&mut trace.processes[0], EventKind::Assignment)
                .state
                .as_mut()
                .unwrap()
                .environment
                .insert("r2".into(), "9".into())
        }),
        ("test", |trace| first(&mut trace.processes[0], EventKind::Test).event.taken = Some(true)),
        ("fence", |trace| {
            first(&mut trace.processes[0], EventKind::Marker).state.as_mut().unwrap().label = "End".into()
        }),
    ];
    for trace in traces(&source, "") {
        for (condition, corrupt) in corruptions {
            let mut corrupted = trace.clone();
            corrupt(&mut corrupted);
            assert_eq!(
                check(&test, &corrupted, &|_| Answer::Unknown).map_err(|broken| broken.condition),
                Err(condition)
            );
        }
    }
}

/// Candidates with cyclic values are left out here.
#[test]
fn executions_are_well_formed_and_their_communications_determine_them() {
    let mut seen = 0;
    for seed in support::seeds(150) {
        let mut random = fastrand::Rng::with_seed(seed);
        let program = support::random::program(&mut random, 5, true);
        let (test, _) = support::load(&program, "\"m\"", &[]);
        let semantics = Semantics {
            test: &test,
            unroll: 1,
            finals: Finals::All,
            solver: &|_| Answer::None,
            stop: &|| false,
        };
        let mut computations = BTreeMap::new();
        let visit = &mut |execution: &lisa_reference::Execution| {
            for trace in [execution.trace(1, false), execution.trace(1, true)] {
                assert_eq!(check(&test, &trace, &|_| Answer::None), Ok(()), "seed {seed}\n{program}");
                assert!(trace.processes.iter().all(|steps| {
                    steps[1..].is_sorted_by(|earlier, later| earlier.event.stamp < later.event.stamp)
                }));
                // Theorem 1. An event is its stamp and its instruction.
                let label = |stamp: Stamp| {
                    (
                        stamp,
                        trace
                            .processes
                            .iter()
                            .flatten()
                            .find(|step| step.event.stamp == Some(stamp))
                            .map(|step| step.event.label.clone()),
                    )
                };
                let mut communications: Vec<_> = trace
                    .communications
                    .iter()
                    .map(|communication| [communication.write, communication.read].map(label))
                    .collect();
                communications.sort();
                assert!(
                    computations.insert((trace.symbolic, communications), trace).is_none(),
                    "seed {seed}\n{program}"
                );
            }
            seen += 1;
            computations.len() < 200
        };
        semantics.each(visit).unwrap();
    }
    assert!(seen > 1000, "only {seen} executions");
}
