//! Large input works, larger input is refused, and a stopped search says so.

use std::io::Read;
use std::process::{Child, Command, Stdio};

use crate::*;

fn spawn(folder: &Folder, arguments: &str) -> Child {
    Command::new(env!("CARGO_BIN_EXE_lisa"))
        .args(arguments.split(' '))
        .current_dir(folder.path())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[test]
fn a_thousand_events_in_64_processes() {
    let processes: Vec<_> =
        (0..64).map(|process| format!("w[] x{process} 1; {} r[] r1 x{process}", "f[];".repeat(14))).collect();
    assert_eq!(log(&litmus("", &processes, "forall (63:r1=1)"), "--verdict").observation(), "Never 0 0");
    let processes = [format!("w[] x 1; {} r[] r1 y", "f[];".repeat(1000)), SB[1].to_owned()];
    assert_eq!(log(&litmus("", &processes, SB_OUTCOME), "").observation(), "Never 0 3");
}

#[test]
fn past_a_limit_it_refuses() {
    on(&litmus("", &["f[];".repeat(3000)], ""), "run").assert(2, "limit of 2048 events");
    on(&litmus("", &["nop"; 2000], ""), "run").assert(2, "at most 1024 processes");
    on(&litmus("", &SB, &format!("exists {}x=1{}", "(".repeat(50_000), ")".repeat(50_000))), "run")
        .assert(2, "nested deeper");
    on(&" ".repeat(5 << 20), "run").assert(2, "limit of 4 MiB");
    let model = format!("\"m\"\nacyclic {}po", "~".repeat(50_000));
    Folder::with(&[("m.cat", &model)]).lisa("check m.cat").assert(2, "nested deeper");
}

#[test]
fn long_chains_do_not_overflow_the_stack() {
    let model = format!("\"m\"\nlet r = rf\n{}acyclic r", "let r = r | (r ; po)\n".repeat(20_000));
    let folder = Folder::with(&[("m.cat", &model), ("t.litmus", &sb())]);
    assert_eq!(folder.lisa("run --format herd -m m.cat t.litmus").observation(), "Sometimes 1 3");
    let code = format!("r[] r1 x; {}w[] y r1", "mov r1 (add r1 1);".repeat(50_000));
    assert_eq!(log(&litmus("", &[code], "forall (y=50000)"), "").observation(), "Always 1 0");
}

#[test]
fn a_time_limit_gives_what_was_found_in_every_format() {
    for (format, mark) in
        [("text", "Incomplete"), ("herd", "Incomplete test stopped"), ("json", r#""stopped":"timeout""#)]
    {
        on(&counters(14), &format!("run --timeout 0.05 --format {format}")).assert(3, mark);
    }
}

#[test]
fn a_time_limit_reaches_inside_the_model() {
    let model = "\"m\"\nlet rec twice s = match s with {} -> 0 || e ++ rest -> twice rest | twice rest end\nempty twice M";
    Folder::with(&[("m.cat", model), ("t.litmus", &counters(20))])
        .lisa("run --timeout 0.05 -m m.cat t.litmus")
        .assert(3, "the time limit");
}

#[cfg(unix)]
#[test]
fn an_interrupt_gives_what_was_found() {
    let folder = Folder::with(&[("bad.litmus", ""), ("t.litmus", &counters(14))]);
    let mut child = spawn(&folder, "run -j1 bad.litmus t.litmus");
    // The first test's error shows that the handler is in place.
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("Incomplete: an interrupt"), "{output:?}");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let processes: Vec<_> =
        (0..13).map(|process| format!("w[] x{process} 1; r[] r1 x{}", (process + 1) % 13)).collect();
    let locations: String = (0..13).map(|process| format!("{process}:r1;")).collect();
    let folder = Folder::with(&[("t.litmus", &litmus("", &processes, &format!("locations [{locations}]")))]);
    let mut child = spawn(&folder, "run --format herd t.litmus");
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn a_closed_pipe_hides_no_failure() {
    let expecting = |result: &str| sb().replacen('\n', &format!("\n(* Result: {result} *)\n"), 1);
    let folder = Folder::with(&[
        ("right.litmus", &expecting("Never")),
        ("wrong.litmus", &expecting("Sometimes")),
        ("bad.litmus", "LISA bad"),
        ("hang.litmus", &litmus("", &["L: r[] r1 x; b[] (eq r1 0) L"], "")),
        ("slow.litmus", &counters(14)),
        // So many that the output is written, and found closed, before the last test runs.
        ("@many", &"right.litmus\n".repeat(1500)),
    ]);
    let cases = [
        ("run --expect @many", 0),
        ("run --expect wrong.litmus", 1),
        ("run --expect @many wrong.litmus", 1),
        ("run --format json right.litmus bad.litmus", 2),
        ("check right.litmus bad.litmus", 2),
        ("liveness hang.litmus", 1),
        ("run --timeout 0.01 slow.litmus", 3),
        ("explain --timeout 0 slow.litmus", 3),
        ("herd -model sc.cat -exit true right.litmus bad.litmus", 1),
        // Nobody waits for ever on a result that nobody reads, but it is not called done.
        ("run -j 2 right.litmus slow.litmus", 3),
    ];
    for (arguments, status) in cases {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_lisa"));
        let output =
            command.args(arguments.split(' ')).current_dir(folder.path()).stdout(writer).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}: {output:?}");
    }
}

#[cfg(target_os = "linux")]
mod memory {
    use super::*;

    /// Runs `lisa` with so many MiB of address space.
    fn capped(folder: &Folder, mebibytes: u32, arguments: &str) -> Output {
        let script = format!("ulimit -v {}; exec \"$0\" {arguments}", mebibytes << 10);
        let mut shell = Command::new("sh");
        Output::of(shell.args(["-c", &script, env!("CARGO_BIN_EXE_lisa")]).current_dir(folder.path()))
    }

    fn hungry() -> Folder {
        let deep = "\"m\"\nlet rec down r = r | down (r ; po)\nacyclic down po";
        let orders =
            "\"m\"\nlet all = map (fun r -> r ; r) (linearisations(M, 0))\nwith one from all\nacyclic one";
        let writes: Vec<_> = (0..12).map(|process| format!("w[] x{process} 1")).collect();
        Folder::with(&[
            ("sb.litmus", &sb()),
            ("wide.litmus", &litmus("", &writes, "exists (x0=1)").replace("test", "wide")),
            ("deep.cat", deep),
            ("orders.cat", orders),
        ])
    }

    #[test]
    fn running_out_is_a_limit_in_every_command() {
        for command in ["run -m", "run --format json -m", "explain -m", "herd -model"] {
            let output = capped(&hungry(), 70, &format!("{command} orders.cat wide.litmus"));
            assert!(output.status == 3 && output.err.contains("memory"), "{command}: {}", output.err);
        }
    }

    #[test]
    fn a_stack_that_cannot_grow_is_a_limit() {
        capped(&hungry(), 60, "run -m deep.cat sb.litmus").assert(3, "memory");
    }

    #[test]
    fn results_from_before_are_kept() {
        let folder = hungry();
        folder.write("one.litmus", litmus("", &["w[] x 1"], "exists (x=1)"));
        capped(&folder, 100, "run -m orders.cat one.litmus wide.litmus").assert(3, "Always");
    }

    #[test]
    fn threads_that_do_not_fit_are_done_without() {
        let output = capped(&hungry(), 100, &format!("run -j 4000 {}", "sb.litmus ".repeat(200)));
        assert_eq!((output.status, output.out.matches("Never").count()), (0, 200));
    }
}
