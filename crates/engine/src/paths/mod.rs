//! The paths of a process: its runs with each read's value left as the paper's pythia variable.

mod code;
mod emit;
mod fork;
mod idle;
mod listing;
mod live;
mod path;
mod resolve;
mod rounds;
mod run;
mod terms;
mod turns;
mod walk;

pub(crate) use code::{Code, LOWER_THE_BOUND, StopsAfter};
pub(crate) use fork::{Arm, Fork};
pub(crate) use listing::{Aimed, Cuts, Listing};
pub(crate) use live::{add_uses, assigned, live_registers};
pub(crate) use path::{Edge, Guard, Path, PathEvent};
pub use rounds::Lasting;
pub(crate) use rounds::{Round, Stoppage};
pub(crate) use run::Suspended;
pub(crate) use terms::{Term, TermId, Terms};
pub(crate) use turns::{Turn, Turns, Update};
pub(crate) use walk::{Progress, Walker};
