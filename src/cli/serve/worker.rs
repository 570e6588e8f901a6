//! The process that does one run: a line of JSON in, a line of JSON out.

use std::io::{self, Write};
use std::thread;

use lisa_source::Diagnostic;

use super::Arguments;
use super::folders::Folders;
use super::job::Job;
use crate::Options;
use crate::cli::console::{self, Failed, Status};

pub fn main(arguments: &Arguments, folders: &Folders) -> Result<Status, Failed> {
    let mut line = String::new();
    io::stdin().read_line(&mut line)?;
    let job: Job = serde_json::from_str(&line)
        .map_err(|error| Diagnostic::new(format!("this is not a run: {error}")))?;
    // No run outlives its server, however that ends.
    thread::Builder::new().stack_size(64 << 10).spawn(|| {
        _ = io::stdin().read_line(&mut String::new());
        std::process::exit(Status::Limited as i32);
    })?;
    let memory = u64::from(arguments.memory) << 20;
    cap_memory(memory)?;
    // The engine stops with a partial result, so it should meet its limit first. It counts the
    // model's terms and the states apart, and a growing table is held twice.
    let memory = Some(usize::try_from(memory / 4).unwrap_or(usize::MAX));
    let answer =
        job.answer(folders, Options { timeout: Some(arguments.timeout), memory, ..Options::default() });
    console::print(|out| {
        serde_json::to_writer(&mut *out, &answer)?;
        writeln!(out)
    })
}

/// Past the cap an allocation fails, which ends the worker. No crash should leave a core file.
#[cfg(target_os = "linux")]
fn cap_memory(bytes: u64) -> io::Result<()> {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    for (resource, cap) in [(Resource::Core, 0), (Resource::Data, bytes)] {
        let cap = Some(getrlimit(resource).current.map_or(cap, |current| current.min(cap)));
        setrlimit(resource, Rlimit { current: cap, maximum: cap })?;
    }
    Ok(())
}

/// Elsewhere only the engine's own count holds.
#[cfg(not(target_os = "linux"))]
fn cap_memory(_: u64) -> io::Result<()> {
    Ok(())
}
