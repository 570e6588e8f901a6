//! The rounds of loops. A round runs from one visit of a loop's head to the next.
//!
//! A *spin round* writes nothing, and sets no register that is used later. The process is then where it
//! was, so the same path without that round is a path too.

use std::ops::Range;

use lisa_litmus::{Action, Reg, Waiting};
use smallvec::SmallVec;

use super::code::Code;
use super::terms::TermId;

/// Why a round is no spin round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lasting {
    /// It sets a register that is used later, or the bound leaves no whole round to look at.
    Registers,
    Writes,
}

/// Why a process does not end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stoppage {
    Bound,
    /// Its last round has changed nothing.
    Idle,
    /// An assumption is false.
    Abandoned,
    /// It stays at a control barrier.
    Blocked,
}

#[derive(Clone, Debug)]
pub(crate) struct Round {
    /// If it is a process's last.
    pub stoppage: Stoppage,
    /// Whether an execution counts although a process stops after it.
    pub counts: bool,
    /// Whether any read in it is the user's own, and no part of a library.
    pub has_own_reads: bool,
    /// Numbered within the path.
    pub events: Range<usize>,
    pub lasting: Option<Lasting>,
    /// Whether it leaves the registers that are used later with the values that they had, so that the
    /// process can do the same again and again if memory stays as it is.
    pub may_repeat: bool,
    /// Whether it rests on a failure that nothing causes, as a store-conditional's.
    pub is_spurious: bool,
}

impl Round {
    /// A process that stays at a control barrier does nothing, for ever.
    pub const BLOCKED: Self =
        Self { stoppage: Stoppage::Blocked, lasting: None, may_repeat: true, ..Self::NONE };

    /// What a cut has to show where no round is complete.
    pub const NONE: Self = Self {
        stoppage: Stoppage::Bound,
        counts: false,
        has_own_reads: false,
        events: 0..0,
        lasting: Some(Lasting::Registers),
        may_repeat: false,
        is_spurious: false,
    };
}

/// A round that has just ended.
pub(super) struct Completed {
    pub round: Round,
    /// If it wrote nothing: the old and new terms of the registers that it set and that are used later.
    pub changes: Option<Vec<[TermId; 2]>>,
    /// If it wrote only in read-modify-writes: the same, and the pairs of terms that are equal if those
    /// changed nothing.
    pub silence: Option<Vec<[TermId; 2]>>,
    pub has_plain_reads: bool,
}

#[derive(Clone)]
struct Open {
    head: usize,
    first_event: usize,
    /// The registers that it has set and that are used later, with the terms that they had.
    set: SmallVec<[(Reg, TermId); 2]>,
    writes: bool,
    /// `None` once it has written anything but the second half of a read-modify-write.
    rewrites: Option<Vec<[TermId; 2]>>,
    has_own_reads: bool,
    has_plain_reads: bool,
    is_spurious: bool,
    /// Whether it has come to a control barrier, and so can repeat only together with other processes.
    has_arrived: bool,
}

/// The rounds that are under way on one path: one for each head that it has visited.
#[derive(Clone, Default)]
pub(super) struct Rounds {
    open: Vec<Open>,
    /// Whether the instruction has made a free choice that no assumption has given a cause.
    has_chosen: bool,
}

impl Rounds {
    /// Begins a round at a head, and ends the last one that began there.
    pub fn visit(&mut self, head: usize, events: usize, registers: &[TermId]) -> Option<Completed> {
        self.end_choice();
        let fresh = Open {
            head,
            first_event: events,
            set: SmallVec::new(),
            writes: false,
            rewrites: Some(Vec::new()),
            has_own_reads: false,
            has_plain_reads: false,
            is_spurious: false,
            has_arrived: false,
        };
        let Some(open) = self.open.iter_mut().find(|open| open.head == head) else {
            self.open.push(fresh);
            return None;
        };
        let Open {
            first_event,
            set,
            writes,
            rewrites,
            has_own_reads,
            has_plain_reads,
            is_spurious,
            has_arrived,
            ..
        } = std::mem::replace(open, fresh);
        let lasting =
            if set.is_empty() { writes.then_some(Lasting::Writes) } else { Some(Lasting::Registers) };
        let changes = set.iter().map(|&(register, old)| [old, registers[register.0 as usize]]);
        Some(Completed {
            round: Round {
                events: first_event..events,
                lasting,
                may_repeat: !has_arrived && changes.clone().all(|[old, new]| old == new),
                is_spurious,
                has_own_reads,
                ..Round::NONE
            },
            has_plain_reads,
            silence: rewrites.filter(|_| writes).map(|rewrites| changes.clone().chain(rewrites).collect()),
            changes: (!writes).then(|| changes.collect()),
        })
    }

    /// Whether a visit of the head now would find the registers that matter as the last one did.
    pub fn would_repeat(&self, head: usize, registers: &[TermId]) -> bool {
        let is_unchanged = |&(register, old): &(Reg, TermId)| registers[register.0 as usize] == old;
        self.open.iter().any(|open| open.head == head && open.set.iter().all(is_unchanged))
    }

    #[inline]
    pub fn note_assignment(&mut self, code: &Code, register: Reg, old: TermId) {
        for open in &mut self.open {
            let is_live = code.live_at_head(open.head).is_some_and(|live| live.contains(register.0 as usize));
            if is_live && open.set.iter().all(|&(known, _)| known != register) {
                open.set.push((register, old));
            }
        }
    }

    /// `rewrite` has the pairs of terms that are equal if it only writes back what it has read.
    #[inline]
    pub fn note_write(&mut self, rewrite: Option<[[TermId; 2]; 2]>) {
        for open in &mut self.open {
            open.writes = true;
            open.rewrites =
                open.rewrites.take().zip(rewrite).map(|(earlier, pairs)| [&earlier[..], &pairs].concat());
        }
    }

    #[inline]
    pub fn note_read(&mut self, action: &Action) {
        for open in &mut self.open {
            open.has_own_reads |= action.waiting == Waiting::Usual;
            open.has_plain_reads |= action.sets.is_empty() && action.tags.is_empty();
        }
    }

    /// The other processes see an arrival at a control barrier, as they do a write.
    pub fn note_arrival(&mut self) {
        self.note_write(None);
        self.open.iter_mut().for_each(|open| open.has_arrived = true);
    }

    pub fn note_choice(&mut self) {
        self.end_choice();
        self.has_chosen = true;
    }

    pub fn note_assumption(&mut self) {
        self.has_chosen = false;
    }

    /// At the end of an instruction.
    #[inline]
    pub fn end_choice(&mut self) {
        if std::mem::take(&mut self.has_chosen) {
            self.open.iter_mut().for_each(|open| open.is_spurious = true);
        }
    }
}
