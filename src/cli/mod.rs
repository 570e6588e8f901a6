//! The commands. Each turns its arguments into calls of the library, and prints the answer.

mod arguments;
mod check;
mod compare;
mod console;
mod contrast;
mod coverage;
mod draw;
mod exhaustion;
mod explain;
mod fix;
mod generate;
mod herd;
mod liveness;
mod merge;
mod models;
mod printer;
mod progress;
mod run;
mod search;
mod serve;
mod trace;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use console::{Failed, Status};
pub use exhaustion::Allocator;

const STATUSES: &str = "Exit status: 0 done; 1 an expectation failed, an error or a hang was found, no barrier helps, or the models differ; 2 bad input or usage; 3 a limit stopped the search.";

/// Ask what a small concurrent program may do under a weak memory model.
#[derive(Parser)]
#[command(name = "lisa", version, after_help = STATUSES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List the final states that a model allows, and judge each test's condition
    Run(run::Arguments),
    /// Act as herd7, with its options and its log
    #[command(disable_help_flag = true)]
    Herd {
        /// herd7's options and the tests; `lisa herd -help` lists the options
        #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
        arguments: Vec<OsString>,
    },
    /// Say why an outcome is forbidden, or how it is allowed
    Explain(explain::Arguments),
    /// Draw an execution, as SVG or DOT
    Draw(draw::Arguments),
    /// Show executions in the paper's terms
    Trace(trace::Arguments),
    /// Decide whether a program's spin loops can run for ever
    Liveness(liveness::Arguments),
    /// Find the smallest test that tells two models apart
    Compare(compare::Arguments),
    /// Write a model's suite of minimal forbidden tests, or the test of one cycle
    Generate(generate::Arguments),
    /// Find the cheapest fences and strengthenings that make a test correct, or relax its barriers
    Fix(fix::Arguments),
    /// Show the rules of a model that no test notices
    Coverage(coverage::Arguments),
    /// Serve the playground on this machine
    Serve(serve::Arguments),
    /// Validate tests, models and saved executions without running them
    Check(check::Arguments),
    /// List the bundled models, or print one
    Models(models::Arguments),
    /// Join the results of `lisa run --shard`
    Merge(merge::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

/// The `lisa` binary.
pub fn command_line() -> ExitCode {
    ExitCode::from(command_line_of(std::env::args_os().collect(), None))
}

/// Runs a command, and gives its exit status. `arguments` starts with the program's name. `restart` is the
/// command that starts this program again, if that is not the process's own executable.
pub fn command_line_of(arguments: Vec<OsString>, restart: Option<Vec<OsString>>) -> u8 {
    exhaustion::guarded(|| start(arguments, restart).unwrap_or_else(Failed::report) as u8)
}

fn start(arguments: Vec<OsString>, restart: Option<Vec<OsString>>) -> Result<Status, Failed> {
    let called_herd7 = arguments
        .first()
        .is_some_and(|program| Path::new(program).file_stem().is_some_and(|name| name == "herd7"));
    // `lisa herd` goes round clap, whose set-up costs as much as a small test.
    if called_herd7 || arguments.get(1).is_some_and(|command| command == "herd") {
        herd::main(&arguments[if called_herd7 { 1 } else { 2 }..])
    } else {
        dispatch(Arguments::parse_from(arguments).command, restart)
    }
}

fn dispatch(command: Command, restart: Option<Vec<OsString>>) -> Result<Status, Failed> {
    match command {
        Command::Run(arguments) => run::main(&arguments),
        Command::Herd { arguments } => herd::main(&arguments),
        Command::Explain(arguments) => explain::main(&arguments),
        Command::Draw(arguments) => draw::main(&arguments),
        Command::Trace(arguments) => trace::main(&arguments),
        Command::Liveness(arguments) => liveness::main(&arguments),
        Command::Compare(arguments) => compare::main(&arguments),
        Command::Generate(arguments) => generate::main(&arguments),
        Command::Fix(arguments) => fix::main(&arguments),
        Command::Coverage(arguments) => coverage::main(&arguments),
        Command::Serve(arguments) => serve::main(&arguments, restart),
        Command::Check(arguments) => check::main(&arguments),
        Command::Models(arguments) => models::main(&arguments),
        Command::Merge(arguments) => merge::main(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "lisa", &mut script);
            console::print(|out| out.write_all(&script))
        }
        Command::Man => console::print(man),
    }
}

/// One page, with a section for each command.
fn man(out: &mut impl Write) -> std::io::Result<()> {
    let mut root = Arguments::command().disable_help_subcommand(true);
    root.build();
    let page = clap_mangen::Man::new(root.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    for command in root.get_subcommands() {
        writeln!(
            out,
            ".SH \"LISA {}\"\n{}.",
            command.get_name().to_uppercase(),
            command.get_about().unwrap_or_default()
        )?;
        let mut options = Vec::new();
        clap_mangen::Man::new(command.clone()).render_options_section(&mut options)?;
        for line in String::from_utf8_lossy(&options).lines().filter(|line| !line.starts_with(".SH")) {
            writeln!(out, "{line}")?;
        }
    }
    writeln!(out, ".SH \"EXIT STATUS\"\n{}", STATUSES.trim_start_matches("Exit status: "))
}
