//! Time, memory, runs at once, and cancelling.

use std::time::{Duration, Instant};

use serde_json::Value;

use crate::server::{Reply, SB, SC, Server, assert_mentions, job};

/// 40 reads with four writes each to choose from, and no check: it never ends.
fn endless(observed: usize) -> Value {
    let reads: String = (0..40).map(|register| format!("r[] r{register} x | ;\n")).collect();
    let shown: String = (0..observed).map(|register| format!("0:r{register}; ")).collect();
    let writes = "| w[] x 1 ;\n| w[] x 2 ;\n| w[] x 3 ;\n";
    job(
        &format!("LISA endless\n{{ }}\nP0 | P1 ;\n{reads}{writes}locations [{shown}]\nexists (0:r0=9)"),
        "\"Anarchy\"",
    )
}

#[test]
fn the_time_limit_gives_a_result_that_says_it_is_incomplete() {
    let server = Server::start(&["--timeout", "0.5"]);
    let started = Instant::now();
    let summary = &server.run(&endless(1))["summary"];
    assert!(started.elapsed() < Duration::from_secs(8));
    assert_eq!((&summary["complete"], &summary["observation"]), (&false.into(), &"unknown".into()));
    assert_mentions(&summary["warnings"], "Incomplete: the time limit");
}

#[test]
fn too_many_states_give_a_result_that_says_it_is_incomplete() {
    let server = Server::start(&["--memory", "32", "--timeout", "100"]);
    let summary = &server.run(&endless(40))["summary"];
    assert_mentions(&summary["warnings"], "Incomplete: the limit on memory");
    assert_eq!(summary["states"].as_array().unwrap().len(), 200);
    assert!(summary["unlisted"].as_u64().unwrap() > 1000);
}

#[test]
fn a_model_that_recurses_for_ever_is_an_error() {
    let server = Server::start(&["--timeout", "100"]);
    let answer = server.run(&job(SB, "let rec f(x) = x | f(x)\nacyclic f(po)"));
    assert_mentions(&answer["error"]["message"], "limit");
    server.assert_working();
}

#[test]
fn runs_at_once_are_capped_and_hanging_up_frees_one() {
    let server = Server::start(&["--runs", "1", "--timeout", "600"]);
    let quick = || Reply::read(server.begin(&job(SB, SC)));
    let long = server.begin(&endless(1));
    // The first quick run may overtake the long one.
    let refused = (0..50).map(|_| quick()).find(|reply| reply.code != 200).expect("a refusal");
    assert!(refused.code == 503 && refused.body.contains("--runs"), "{}", refused.body);
    assert_eq!(server.get("/").code, 200);
    drop(long);
    assert!((0..20).any(|_| quick().code == 200));
}

#[cfg(target_os = "linux")]
mod workers {
    use std::{fs, thread};

    use rustix::process::{Pid, Signal, kill_process};

    use super::*;

    fn eventually<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
        let attempt = |_| {
            thread::sleep(Duration::from_millis(10));
            found()
        };
        (0..3000).find_map(attempt).unwrap_or_else(|| panic!("waited in vain for {what}"))
    }

    /// The parent of a process that has not ended.
    fn parent(process: i32) -> Option<u32> {
        let status = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
        let mut fields = status.rsplit_once(") ")?.1.split(' ');
        fields.next().filter(|state| *state != "Z").and(fields.next()?.parse().ok())
    }

    /// The server's child, once it has read its job and started its second thread.
    fn worker(server: &Server) -> i32 {
        eventually("a worker", || {
            let processes = fs::read_dir("/proc").unwrap().flatten();
            let mut processes = processes.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
            let child = processes.find(|&process| parent(process) == Some(server.process.id()))?;
            (fs::read_dir(format!("/proc/{child}/task")).ok()?.count() > 1).then_some(child)
        })
    }

    #[test]
    fn a_worker_ends_with_its_client_or_its_server() {
        let server = Server::start(&["--timeout", "600"]);
        let client = server.begin(&endless(1));
        let first = worker(&server);
        drop(client);
        eventually("the cancelled worker to end", || parent(first).is_none().then_some(()));

        let _client = server.begin(&endless(1));
        let second = worker(&server);
        drop(server);
        eventually("the orphaned worker to end", || parent(second).is_none().then_some(()));
    }

    #[test]
    fn a_worker_that_is_stuck_or_dies_gives_an_error() {
        let server = Server::start(&["--timeout", "3"]);
        for (signal, cause) in [(Signal::STOP, "went past the time limit of 3s"), (Signal::KILL, "no answer")]
        {
            let client = server.begin(&endless(1));
            let worker = worker(&server);
            kill_process(Pid::from_raw(worker).unwrap(), signal).unwrap();
            assert_mentions(&Reply::read(client).json()["error"]["message"], cause);
            assert_eq!(parent(worker), None);
        }
        server.assert_working();
    }

    /// The engine does not count the memory of a model's syntax.
    #[test]
    fn memory_that_the_engine_does_not_count_is_capped_too() {
        let server = Server::start(&["--memory", "32", "--timeout", "100"]);
        let answer = server.run(&job(SB, &format!("let a = {{{}0}}", "0,".repeat(500_000))));
        assert_mentions(&answer["error"]["message"], "more than its 32 MiB of memory");
        server.assert_working();
    }
}
