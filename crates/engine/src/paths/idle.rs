//! Stops a process after a round that has changed nothing. Whether it has may depend on what was read,
//! and then the path forks.

use lisa_litmus::{BinOp, Op, Value};

use super::code::StopsAfter;
use super::fork::{Arm, Fork};
use super::rounds::{Completed, Lasting, Round, Stoppage};
use super::run::Undecided;
use super::terms::{Term, TermId};
use super::walk::{Progress, Walker};

impl Walker<'_> {
    /// `None` if the process goes on with the step at the head.
    pub(super) fn after_round(&mut self, completed: &Completed) -> Option<Progress> {
        let Completed { round, changes, silence, has_plain_reads } = completed;
        let pairs = match self.code.stops_after {
            StopsAfter::Nothing => None,
            StopsAfter::SpinRounds => changes.as_ref().filter(|changes| changes.is_empty()),
            StopsAfter::IdleRounds => changes.as_ref(),
            StopsAfter::SilentRounds => changes.as_ref().or(silence.as_ref()),
        };
        let mut term = self.terms.constant(Value::ONE);
        for &[old, new] in pairs? {
            let is_same = self.operation(BinOp::Eq, old, new);
            term = if self.terms.as_constant(term) == Some(Value::ONE) {
                is_same
            } else {
                self.operation(BinOp::And, term, is_same)
            };
        }
        // A plain read may race with a write that only the rest of its own process makes possible. One
        // such round in an execution is enough to show that.
        let may_race =
            *has_plain_reads && !round.is_spurious && self.code.stops_after != StopsAfter::SilentRounds;
        let lasting = changes.is_none().then_some(Lasting::Writes);
        let round = Round { stoppage: Stoppage::Idle, may_repeat: true, lasting, ..round.clone() };
        self.run.undecided = Some(Box::new(Undecided { round, lingers: may_race && !self.run.has_lingered }));
        Some(match self.terms.as_constant(term) {
            None => Progress::Fork(Fork::Branch { term, only_one: false }),
            Some(value) => {
                self.take(if value.is_true() { Arm::Jumps } else { Arm::Falls });
                Progress::Moved
            }
        })
    }

    /// It jumps if the round has changed nothing.
    pub(super) fn settle_round(&mut self, Undecided { round, lingers }: Undecided, arm: Arm) {
        let head = self.run.step;
        match arm {
            Arm::Jumps if !lingers => self.stop(round),
            // Such a round does not count towards the bound.
            Arm::Jumps if matches!(self.code.process.steps[head].op, Op::Round(_)) => {
                self.run.has_lingered = true
            }
            _ => (self.run.next, self.run.is_at_head) = (head, true),
        }
    }

    fn operation(&mut self, op: BinOp, left: TermId, right: TermId) -> TermId {
        let term = self.terms.binary(op, left, right);
        self.run
            .path
            .operations
            .extend(matches!(self.terms.get(term), Term::Binary(..)).then_some((term, self.run.step)));
        term
    }
}
