//! Boolean circuits, relations whose pairs are their gates, and a SAT solver for them.

mod gates;
mod matrix;
mod solver;

pub(crate) use gates::{Bit, Choice, Gates};
pub(crate) use matrix::Matrix;
pub(crate) use solver::{Answer, Halt, Solver};
