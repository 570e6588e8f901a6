//! Where `lisa run` and `lisa herd` differ. The rest of the engine asks for a policy, never for a command.

use lisa_litmus::{Reading, Test};

/// What becomes of a value that depends on itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cycles {
    /// The cycle's equations are solved.
    Solved,
    /// As in herd7: a cycle of copies is a symbol, and a candidate that computes in a cycle is dropped.
    Symbols,
}

/// Which bits of a value tell two final states apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StateBits {
    /// Those of its type.
    OfType,
    /// As in herd7: also those that are not printed.
    All,
}

/// Which dependency the value operands of an access give, where it is no plain write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operands {
    /// A machine's access has `data`, as its manual says. Any other has `addr`.
    BySize,
    /// As in herd7: `addr`.
    Addresses,
}

/// What lies past the ends of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrays {
    Bounded,
    /// As in herd7: any address is a location.
    Endless,
}

/// What is reported of the executions that are left out, because they are cut or read astray.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Omissions {
    /// Those that the model allows, and whether they can hide a state.
    Allowed,
    /// As in herd7: any cut candidate, whatever the model thinks of it.
    AnyCut,
}

/// What a test without a scope tree has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scopes {
    /// The paper's one scope, `trivial`.
    Trivial,
    /// As in herd7: no scope.
    Absent,
}

/// How an execution begins and ends. The variant `paper` chooses, whatever the command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ends {
    /// Initial writes come first in `po`. Every variable has a final read, which may take any write.
    Paper,
    /// Initial writes are outside `po`. Observed variables have a final read, of no overwritten initial write.
    Herd,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Policies {
    pub cycles: Cycles,
    pub state_bits: StateBits,
    pub arrays: Arrays,
    pub operands: Operands,
    pub omissions: Omissions,
    pub scopes: Scopes,
    pub ends: Ends,
}

impl Policies {
    pub fn of(test: &Test) -> Self {
        let ends =
            if test.variants.iter().any(|variant| variant == "paper") { Ends::Paper } else { Ends::Herd };
        match test.reading {
            Reading::Native => Self {
                cycles: Cycles::Solved,
                state_bits: StateBits::OfType,
                arrays: Arrays::Bounded,
                operands: Operands::BySize,
                omissions: Omissions::Allowed,
                scopes: Scopes::Trivial,
                ends,
            },
            Reading::Herd => Self {
                cycles: Cycles::Symbols,
                state_bits: StateBits::All,
                arrays: Arrays::Endless,
                operands: Operands::Addresses,
                omissions: Omissions::AnyCut,
                scopes: Scopes::Absent,
                ends,
            },
        }
    }
}
