//! Starts a worker for each run, and ends it when its time is up or its client has gone.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use lisa_source::Diagnostic;

use super::Arguments;
use super::folders::Folders;
use super::http::{Code, JSON, Response, has_hung_up};
use super::job::{Answer, Job};
use super::slots::Slots;
use crate::cli::console::Status;

/// How long a run waits for its turn. A cancelled one makes way well within it.
const QUEUE: Duration = Duration::from_secs(1);
/// After the time limit, for a worker to give what it has found.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(20);
const MAX_ANSWER_BYTES: u64 = 32 << 20;

pub struct Runs {
    program: PathBuf,
    arguments: Vec<OsString>,
    slots: Slots,
    timeout: Duration,
    memory: u32,
}

enum End {
    Output(Vec<u8>),
    Cancelled,
    Overdue,
}

impl Runs {
    pub fn new(
        arguments: &Arguments,
        folders: &Folders,
        restart: Option<Vec<OsString>>,
    ) -> Result<Self, Diagnostic> {
        let mut restart = restart.into_iter().flatten();
        let program = restart.next().map_or_else(std::env::current_exe, |program| Ok(program.into()));
        let program = program
            .map_err(|error| Diagnostic::new(format!("cannot find lisa's own executable: {error}")))?;
        let Arguments { timeout, memory, runs, .. } = *arguments;
        let limits = format!("serve --worker --timeout {} --memory {memory}", timeout.as_secs_f64());
        let includes = folders.roots().iter().flat_map(|root| ["-I".into(), root.into()]);
        let arguments = restart.chain(limits.split(' ').map(OsString::from)).chain(includes).collect();
        Ok(Self { program, arguments, slots: Slots::new(runs.into()), timeout, memory })
    }

    /// `None` if the client has gone.
    pub fn run(&self, job: &Job, client: &TcpStream) -> Result<Option<Response>, Response> {
        let _slot = self.slots.take(QUEUE).ok_or_else(|| {
            Response::refusal(Code::Busy, "The server has as many runs going as --runs allows.")
        })?;
        let answer = self.supervise(job, client).map_err(|error| {
            Response::refusal(Code::Fault, format!("Cannot run {}: {error}.", self.program.display()))
        })?;
        Ok(answer.map(|answer| Response::ok(JSON, answer)))
    }

    fn supervise(&self, job: &Job, client: &TcpStream) -> io::Result<Option<Vec<u8>>> {
        let mut child = Command::new(&self.program)
            .args(&self.arguments)
            .env_remove("RUST_BACKTRACE")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let end = self.watch(&mut child, job, client);
        // Its output ends only when it does, so this cuts no answer short.
        _ = child.kill();
        let ended = child.wait_with_output()?;
        let complaint = String::from_utf8_lossy(&ended.stderr);
        let cause = match end? {
            End::Cancelled => return Ok(None),
            End::Output(answer) if answer.ends_with(b"\n") => return Ok(Some(answer)),
            End::Output(answer) if answer.len() as u64 == MAX_ANSWER_BYTES => {
                format!("the answer is larger than the limit of {} MiB", MAX_ANSWER_BYTES >> 20)
            }
            End::Output(_) if ended.status.code() == Some(Status::Limited as i32) => {
                format!("the run needs more than its {} MiB of memory; raise that with --memory", self.memory)
            }
            End::Output(_) => format!("the run ended with no answer ({}) {}", ended.status, complaint.trim()),
            End::Overdue => {
                format!("the run went past the time limit of {:?}; raise that with --timeout", self.timeout)
            }
        };
        Ok(Some(serde_json::to_vec(&Answer::failure(cause))?))
    }

    fn watch(&self, child: &mut Child, job: &Job, client: &TcpStream) -> io::Result<End> {
        let deadline = Instant::now() + self.timeout + GRACE;
        let (mut input, output) =
            child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        let mut line = serde_json::to_vec(job)?;
        line.push(b'\n');
        let (sender, receiver) = mpsc::channel();
        // The input stays open while the worker runs: its end tells a worker that the server is gone.
        thread::Builder::new().spawn(move || {
            let mut answer = Vec::new();
            _ = input.write_all(&line).and_then(|()| output.take(MAX_ANSWER_BYTES).read_to_end(&mut answer));
            _ = sender.send(answer);
        })?;
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) if has_hung_up(client) => return Ok(End::Cancelled),
                Err(RecvTimeoutError::Timeout) if Instant::now() >= deadline => return Ok(End::Overdue),
                Err(RecvTimeoutError::Timeout) => {}
                answer => return Ok(End::Output(answer.unwrap_or_default())),
            }
        }
    }
}
