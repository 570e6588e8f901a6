//! The tree of decisions, and what every source of event structures needs to walk it.
//!
//! The tree is fixed by the test and the model alone; pruning only skips subtrees that hold no
//! execution. So a list of choices names the same subtree in every thread and every shard, and the
//! result does not depend on how hard any of them tried to prune.
//!
//! A [`Job`] is one [`Query`] under way. Each of its threads has a [`Worker`], which is its place in
//! the tree, and a [`Counter`], which sums up the executions that it finds.

mod assumptions;
mod counter;
mod cursor;
mod job;
mod query;
mod threads;
mod worker;

pub(crate) use counter::{Counter, Ending, Visit};
pub(crate) use cursor::{Cursor, Weight};
pub(crate) use job::Job;
pub(crate) use query::{Admitted, LeftOut};
pub use query::{Amount, Filter, Flag, Found, Judge, Query, Scope, Spinning};
pub(crate) use threads::run;
pub(crate) use worker::{Flow, Halt, Worker};
