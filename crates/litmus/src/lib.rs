//! Litmus tests: the core program form, and one module per dialect that lowers to it.
//! Internal to `lisa`: no stable API.

mod aarch64;
mod arm;
mod assembly;
pub mod barriers;
mod bpf;
mod c;
mod condition;
mod dialect;
pub mod draft;
mod failure;
mod frame;
mod gpu;
mod hash;
mod lisa;
mod mips;
mod mixed;
mod object;
mod platform;
mod power;
mod program;
mod riscv;
mod sample;
mod scope_tree;
pub mod sites;
pub mod sketch;
mod survey;
mod suspect;
mod system;
mod test;
mod value;
mod written;
mod x86;

use std::sync::Arc;

pub use c::{Includes, Macros, Preprocessing};
pub use condition::{Comparand, Condition, Observed, Part, Piece, Place, Proposition, Quantifier};
pub use dialect::Dialect;
pub use failure::{Failure, Refusal};
pub use frame::{Header, KNOWN_VARIANTS, canonical_variants};
use lisa_source::{Result, Source};
pub use mixed::MIXED;
pub use object::{ByteOrder, Field, Object, Role, STACK_BYTES};
pub use platform::{Arrival, ControlBarrier, Platform, Supplied};
pub use program::{
    Action, Bound, Branch, Expr, Instruction, Kind, Link, Marker, Op, Pairing, Process, Reg, Register, Step,
    Tie, Trail, Waiting,
};
pub use scope_tree::ScopeTree;
pub use system::{Derived, FaultLog, Seen, Symbol, System};
pub use test::{MAX_PROCESSES, Test};
pub use value::{BinOp, Type, Value, wide};
pub use written::Written;

/// How often a loop may jump back, unless something says otherwise.
pub const DEFAULT_UNROLL: u32 = 2;

/// Whose rules hold where the paper and herd7 differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reading {
    #[default]
    Native,
    Herd,
}

/// What decides how a test is read, beside its text.
#[derive(Clone, Default)]
pub struct Options {
    pub reading: Reading,
    /// As [`canonical_variants`] gives them. The test's own `Variant=` line adds to them.
    pub variants: Vec<String>,
    /// The macros of C tests.
    pub macros: Option<Arc<Macros>>,
    pub preprocessing: Preprocessing,
    /// The bound on unrolling, if it is known. See [`Test::laid_out_for`].
    pub unroll: Option<u32>,
    /// Replaces the test's final condition.
    pub condition: Option<Arc<Source>>,
    /// Replaces the final condition's quantifier.
    pub quantifier: Option<Quantifier>,
    /// Replaces the dialect's.
    pub byte_order: Option<ByteOrder>,
    /// Under the variant `mixed`, no event has more bytes than this.
    pub grain: Option<u8>,
}

/// Reads a test of any dialect, or a whole C program.
pub fn parse(source: &Arc<Source>, options: &Options) -> Result<Test> {
    if c::is_program(source) { c::program(source, options) } else { frame::parse(source, options) }
}
