//! What herd7 makes of values that depend on themselves. It knows that a copy equals its original,
//! and takes a value from a guard that demands one. A candidate that still has an operation on an
//! unknown is dropped; mere copies remain, as symbols.

use lisa_litmus::{BinOp, Value};

use super::{FIRST_SYMBOL, Known, Valuation};
use crate::Structure;
use crate::paths::{Term, TermId};

/// The operand of a change of width that herd7 does not see.
fn cast_of(structure: &Structure, term: TermId) -> Option<TermId> {
    match structure.terms.get(term) {
        Term::Binary(BinOp::SignExtend | BinOp::ZeroExtend, inner, _)
            if structure.problem.test.dialect.casts_are_copies =>
        {
            Some(inner)
        }
        _ => None,
    }
}

impl Valuation {
    /// The term that `term` is a copy of. In a cycle of copies, the same one for all.
    pub(super) fn original(&self, structure: &Structure, mut term: TermId) -> TermId {
        let mut chain = Vec::new();
        loop {
            while let Some(inner) = cast_of(structure, term) {
                term = inner;
            }
            let Term::Read { process, event } = structure.terms.get(term) else { return term };
            let Some(written) = self.written(structure, structure.reader(process, event)) else {
                return term;
            };
            if let Some(start) = chain.iter().position(|&seen| seen == term) {
                return chain[start..].iter().copied().min().unwrap_or(term);
            }
            chain.push(term);
            term = written;
        }
    }

    /// Gives every read a value or a symbol, and tells whether herd7 keeps the candidate.
    pub fn settle_as_herd(&mut self, structure: &Structure) -> bool {
        let terms = structure.terms;
        let operations = || {
            structure
                .paths
                .iter()
                .flat_map(|path| &path.operations)
                .map(|&(term, _)| term)
                .filter(|&term| cast_of(structure, term).is_none())
        };
        let mut guessed = Vec::new();
        for term in operations() {
            if let Term::Binary(op @ (BinOp::Xor | BinOp::Eq | BinOp::Neq), left, right) = terms.get(term)
                && self.evaluate(structure, term) == Known::Open
                && self.original(structure, left) == self.original(structure, right)
            {
                self.assume(term, Known::Value((op == BinOp::Eq).into()));
            }
        }
        for guard in structure.paths.iter().flat_map(|path| &path.guards).filter(|guard| guard.equal) {
            if self.evaluate(structure, guard.term) == Known::Open {
                let original = self.original(structure, guard.term);
                self.assume(original, Known::Value(guard.value));
                guessed.push((original, guard.value));
            }
        }
        for (term, guess) in guessed {
            if !matches!(terms.get(term), Term::Read { .. }) {
                let computed = self.compute(structure, term, 0);
                if computed != Known::Value(guess) && computed != Known::Fault {
                    return false;
                }
            }
        }
        let branches_on_unknown = |valuation: &mut Self| {
            structure
                .paths
                .iter()
                .flat_map(|path| &path.guards)
                .any(|guard| valuation.evaluate(structure, guard.term) == Known::Open)
        };
        if operations().any(|term| self.evaluate(structure, term) == Known::Open) || branches_on_unknown(self)
        {
            return false;
        }
        let mut symbols = FIRST_SYMBOL..;
        for read in structure.events.iter().filter_map(|event| event.read) {
            if self.evaluate(structure, read) == Known::Open {
                let symbol = Value::Address { object: symbols.next().unwrap_or(0), offset: 0 };
                self.assume(self.original(structure, read), Known::Value(symbol));
            }
        }
        true
    }
}
