//! Symbolic values, shared by all paths of a test. A term's operands come before it.

use lisa_litmus::{BinOp, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TermId(u32);

impl TermId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Constant(Value),
    /// What a process reads at that event of whichever path it takes.
    Read {
        process: u16,
        event: u16,
    },
    Binary(BinOp, TermId, TermId),
    Select(TermId, TermId, TermId),
}

/// Terms with more reads or operations than these are left to the search.
const FEW_READS: usize = 4;
const FEW_OPERATIONS: u32 = 200;

#[derive(Debug, Default)]
pub(crate) struct Terms {
    terms: Vec<Term>,
    /// A small term's reads, and its size as a tree.
    summaries: Vec<Option<(SmallVec<[TermId; FEW_READS]>, u32)>>,
    shared: FxHashMap<Term, TermId>,
}

impl Terms {
    #[inline]
    pub fn get(&self, id: TermId) -> Term {
        self.terms[id.index()]
    }

    pub fn all(&self) -> &[Term] {
        &self.terms
    }

    #[inline]
    pub fn as_constant(&self, id: TermId) -> Option<Value> {
        if let Term::Constant(value) = self.get(id) { Some(value) } else { None }
    }

    pub fn intern(&mut self, term: Term) -> TermId {
        *self.shared.entry(term).or_insert_with(|| {
            let id = TermId(self.terms.len() as u32);
            let join = |operands: &[TermId]| {
                let (mut reads, mut size) = (SmallVec::new(), 1);
                for operand in operands {
                    let (more, operand_size) = self.summaries[operand.index()].as_ref()?;
                    reads.extend_from_slice(more);
                    size += operand_size;
                }
                reads.sort_unstable();
                reads.dedup();
                (reads.len() <= FEW_READS && size <= FEW_OPERATIONS).then_some((reads, size))
            };
            let summary = match term {
                Term::Constant(_) => join(&[]),
                Term::Read { .. } => Some((SmallVec::from_slice(&[id]), 1)),
                Term::Binary(_, left, right) => join(&[left, right]),
                Term::Select(condition, then, otherwise) => join(&[condition, then, otherwise]),
            };
            self.summaries.push(summary);
            self.terms.push(term);
            id
        })
    }

    pub fn constant(&mut self, value: Value) -> TermId {
        self.intern(Term::Constant(value))
    }

    /// Folds only what herd7 folds too, since that decides which cycles of values it keeps.
    pub fn binary(&mut self, op: BinOp, left: TermId, right: TermId) -> TermId {
        let constants = (self.as_constant(left), self.as_constant(right));
        if let (Some(first), Some(second)) = constants
            && let Some(value) = op.apply(first, second)
        {
            return self.constant(value);
        }
        match (op, constants) {
            (BinOp::Xor | BinOp::Neq, _) if left == right => self.constant(Value::ZERO),
            (BinOp::Eq, _) if left == right => self.constant(Value::ONE),
            (BinOp::Add | BinOp::Or, (Some(Value::ZERO), _)) => right,
            (BinOp::Add | BinOp::Or, (_, Some(Value::ZERO)))
            | (BinOp::SignExtend | BinOp::ZeroExtend, (_, Some(Value::Int(64)))) => left,
            (BinOp::SignExtend | BinOp::ZeroExtend, _) if matches!(self.get(left), Term::Binary(inner, _, bits) if (inner, bits) == (op, right)) => {
                left
            }
            // A new tag hides the old one, so the address is known even if that was read.
            (BinOp::WithTag, _) => match self.get(left) {
                Term::Binary(BinOp::WithTag, pointer, _) => self.binary(op, pointer, right),
                _ => self.intern(Term::Binary(op, left, right)),
            },
            _ => self.intern(Term::Binary(op, left, right)),
        }
    }

    pub fn select(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        match self.as_constant(condition) {
            Some(value) if value.is_true() => then,
            Some(_) => otherwise,
            None if then == otherwise => then,
            None => self.intern(Term::Select(condition, then, otherwise)),
        }
    }

    /// The reads of a small term.
    pub fn reads(&self, id: TermId) -> Option<&[TermId]> {
        self.summaries[id.index()].as_ref().map(|(reads, _)| &reads[..])
    }

    /// The event of a read, within its path.
    pub fn event(&self, read: TermId) -> usize {
        if let Term::Read { event, .. } = self.get(read) { event.into() } else { unreachable!() }
    }

    /// Calls `visit` with each way of picking one choice per read of a small term, and with the
    /// term's value then: `None` where a choice is unknown or an operation fails. Gives up, with
    /// `false`, where there are too many ways.
    pub fn each_value(
        &self,
        id: TermId,
        choices: &[&[Option<Value>]],
        mut visit: impl FnMut(&[usize], Option<Value>),
    ) -> bool {
        let ways = choices.iter().fold(1usize, |ways, choice| ways.saturating_mul(choice.len()));
        let Some(reads) = self.reads(id).filter(|_| ways <= 256) else { return false };
        let mut picks = [0; FEW_READS];
        for mut way in 0..ways {
            for (pick, choice) in picks.iter_mut().zip(choices) {
                (*pick, way) = (way % choice.len(), way / choice.len());
            }
            let read = |read: TermId| {
                reads.iter().position(|&known| known == read).and_then(|index| choices[index][picks[index]])
            };
            visit(&picks[..reads.len()], self.value(id, &read));
        }
        true
    }

    fn value(&self, id: TermId, read: &impl Fn(TermId) -> Option<Value>) -> Option<Value> {
        match self.get(id) {
            Term::Constant(value) => Some(value),
            Term::Read { .. } => read(id),
            Term::Binary(op, left, right) => op.apply(self.value(left, read)?, self.value(right, read)?),
            Term::Select(condition, then, otherwise) => {
                self.value(if self.value(condition, read)?.is_true() { then } else { otherwise }, read)
            }
        }
    }
}
