//! Ask what a small concurrent program may do under a weak memory model.
//!
//! ```
//! use lisa::{Model, Observation, Options, Test};
//!
//! let test = Test::parse(
//!     "sb.litmus",
//!     r"LISA SB
//!       { }
//!       P0       | P1       ;
//!       w[] x 1  | w[] y 1  ;
//!       r[] r1 y | r[] r1 x ;
//!       exists (0:r1=0 /\ 1:r1=0)",
//! )?;
//!
//! let sc = lisa::run(&test, &Model::open("sc.cat", None)?, &Options::default())?;
//! assert_eq!(sc.observation(), Observation::Never);
//! assert_eq!(sc.states().count(), 3);
//!
//! let tso = lisa::run(&test, &Model::open("tso.cat", None)?, &Options::default())?;
//! assert_eq!(tso.observation(), Observation::Sometimes);
//! # Ok::<(), lisa::Error>(())
//! ```
#![warn(missing_docs)]

mod api;
mod ask;
mod cli;
mod load;

pub use api::{Error, Model, Observation, Options, Outcome, State, Test, Verdict, run};

/// The `lisa` binary. Not part of the API.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
