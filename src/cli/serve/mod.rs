//! `lisa serve`. The server reads no test and no model: each run is a process of its own, which
//! can be killed at any point and which takes nothing with it if it runs out of memory.

mod catalogue;
mod folders;
mod http;
mod job;
mod mark;
mod original;
mod routes;
mod runs;
mod slots;
mod summary;
mod why;
mod worker;

use std::ffi::OsString;
use std::io::Write;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use lisa_source::Diagnostic;

use super::arguments::seconds;
use super::console::{self, Failed, Status};
use folders::Folders;
use routes::Site;
use runs::Runs;
use slots::Slots;

/// More wait in the listener's queue.
const MAX_CONNECTIONS: usize = 128;

#[derive(clap::Args)]
pub struct Arguments {
    /// The port on 127.0.0.1; 0 takes any free one
    #[arg(long, value_name = "N", default_value_t = 8421)]
    port: u16,
    /// A folder that models may include from; its tests and models join the menus
    #[arg(short = 'I', long, value_name = "FOLDER")]
    include: Vec<PathBuf>,
    /// Stop each run after this many seconds, and show what was found
    #[arg(long, value_name = "SECONDS", value_parser = run_time, default_value = "10")]
    timeout: Duration,
    /// The memory that each run may take, in MiB
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u32).range(32..))]
    memory: u32,
    /// How many runs may go on at once
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..=64))]
    runs: u8,
    /// Answer the one request on standard input, for a server
    #[arg(long, hide = true)]
    worker: bool,
}

fn run_time(text: &str) -> Result<Duration, String> {
    let time = seconds(text).ok().filter(|time| !time.is_zero() && time.as_secs() <= 86_400);
    time.ok_or_else(|| "expected a number of seconds, above 0 and up to 86400".to_owned())
}

/// `restart` is the command that starts a worker, if that is not this process's executable.
pub fn main(arguments: &Arguments, restart: Option<Vec<OsString>>) -> Result<Status, Failed> {
    let folders = Folders::new(&arguments.include)?;
    if arguments.worker {
        return worker::main(arguments, &folders);
    }
    let site = Site { runs: Runs::new(arguments, &folders, restart)?, folders };
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, arguments.port)).map_err(|error| {
        Diagnostic::new(format!("cannot listen on port {}: {}", arguments.port, error.kind()))
            .with_help("choose another with --port; 0 takes any free one")
    })?;
    let address = listener.local_addr()?;
    console::print(|out| writeln!(out, "The playground is at http://{address}/ (Ctrl-C stops it)"))?;
    let connections = Slots::new(MAX_CONNECTIONS);
    thread::scope(|scope| {
        loop {
            let Some(slot) = connections.take(Duration::from_secs(60)) else { continue };
            let served = listener.accept().and_then(|(stream, _)| {
                let site = &site;
                thread::Builder::new().spawn_scoped(scope, move || {
                    site.serve(&stream);
                    drop(slot);
                })
            });
            // Out of descriptors or threads: connections that end will free some.
            if served.is_err() {
                thread::sleep(Duration::from_millis(50));
            }
        }
    })
}
