//! A model as a formula: its checks as terms over `po`, `rf` and the other given relations, read once
//! for a test and true of each of its executions, however long.
//!
//! The circuit is a model on one event structure, and handles all of cat. The formula is the model on
//! all of them, and holds only the forms listed in `read`. What it cannot read it leaves out, and says so.

mod checks;
mod coherence;
mod read;
mod sorts;
mod terms;

pub use checks::{Alarm, Coherence, Formula, Order, Rule};
pub use read::{Meaning, Vocabulary};
pub use sorts::{Alphabet, Case, Cases, Pairs, Sort, Sorts};
pub use terms::{Equation, Given, Shape, TermId, Terms};
