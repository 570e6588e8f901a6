//! What one path does at one location, as code that runs on concrete values.

use lisa_litmus::{Kind, Process, Value};
use rustc_hash::FxHashMap;

use super::path::{Edge, Guard, Path};
use super::terms::{Term, TermId, Terms};
use crate::ids::LocationId;

/// The implicit reads that update nothing are left out.
#[derive(Default)]
pub(crate) struct Turns {
    /// In program order.
    pub explicit: Vec<Turn>,
    /// The steps of those of them that are the read and the write of one instruction.
    pub pairs: Vec<[usize; 2]>,
    /// Each implicit write, with its read.
    pub updates: Vec<Update>,
}

pub(crate) struct Update {
    /// The read and the write.
    pub turns: [Turn; 2],
    /// The value that it needs and the one that it leaves, if it asks nothing else. Updates with the same can swap places.
    pub change: Option<[Value; 2]>,
}

impl Update {
    fn new(turns: [Turn; 2], terms: &Terms) -> Self {
        let change = || {
            let [Deed::Read { term, guards, .. }, Deed::Write(written)] =
                turns.each_ref().map(|turn| &turn.deed)
            else {
                return None;
            };
            let [guard] = &guards[..] else { return None };
            let ([read, Term::Constant(needed)], true) = guard.comparison(terms) else { return None };
            (read == terms.get(*term)).then_some([needed, terms.as_constant((*written)?)?])
        };
        Self { change: change(), turns }
    }
}

/// One access.
pub(crate) struct Turn {
    pub step: usize,
    deed: Deed,
}

enum Deed {
    /// With the terms that then have values, operands first, and the guards on those.
    Read { term: TermId, work: Vec<TermId>, guards: Vec<Guard> },
    /// `None` if what it writes depends on other reads.
    Write(Option<TermId>),
}

impl Turns {
    /// `None` if the path has accesses there in no order, or one event that reads and writes.
    pub fn new(process: &Process, path: &Path, terms: &Terms, location: LocationId) -> Option<Self> {
        let is_there = |&event: &usize| {
            path.events[event].location == Some(location) && path.events[event].kind.is_memory()
        };
        let (implicit, explicit): (Vec<_>, Vec<_>) = (0..path.events.len())
            .filter(is_there)
            .partition(|&event| process.is_implicit(path.events[event].step));
        let read_of = |write: usize| {
            let pairs = path.edges.iter().filter(|&&(edge, _, target)| edge == Edge::Rmw && target == write);
            let is_read = |read: &usize| {
                let [own, other] = [*read, write].map(|event| &path.events[event]);
                is_there(read) && own.kind == Kind::Read && own.instance == other.instance
            };
            pairs.flat_map(|(_, reads, _)| reads.iter()).find(is_read)
        };
        let mut turns = Self { explicit: in_turn(path, terms, &explicit)?, ..Self::default() };
        for (index, pair) in explicit.windows(2).enumerate() {
            let [first, second] = [pair[0], pair[1]].map(|event| &path.events[event]);
            if first.instance == second.instance {
                let is_alone = index == 0 || path.events[explicit[index - 1]].instance != first.instance;
                (is_alone && read_of(pair[1]) == Some(pair[0])).then_some(())?;
                turns.pairs.push([first.step, second.step]);
            }
        }
        let mut reads = Vec::new();
        for write in implicit.into_iter().filter(|&event| path.events[event].kind.writes()) {
            let read = read_of(write).filter(|read| !explicit.contains(read) && !reads.contains(read))?;
            let mut inside =
                path.edges.iter().filter(|&&(edge, _, target)| edge == Edge::InsideData && target == write);
            inside.any(|(_, sources, _)| sources.contains(read)).then_some(())?;
            reads.push(read);
            turns.updates.push(Update::new(in_turn(path, terms, &[read, write])?.try_into().ok()?, terms));
        }
        Some(turns)
    }

    pub fn has_guards(&self) -> bool {
        let mut all = self.explicit.iter().chain(self.updates.iter().flat_map(|update| &update.turns));
        all.any(|turn| matches!(&turn.deed, Deed::Read { guards, .. } if !guards.is_empty()))
    }
}

impl Turn {
    /// Gives what the location holds afterwards, unless a guard fails. `values` is by term, and in both a
    /// value that is not known is `None`.
    pub fn take(
        &self,
        held: Option<Value>,
        terms: &Terms,
        values: &mut [Option<Value>],
    ) -> Option<Option<Value>> {
        let value = |values: &[Option<Value>], term: TermId| terms.as_constant(term).or(values[term.index()]);
        let (term, work, guards) = match &self.deed {
            Deed::Write(term) => return Some(term.and_then(|term| value(values, term))),
            Deed::Read { term, work, guards } => (term, work, guards),
        };
        values[term.index()] = held;
        for &term in work {
            values[term.index()] = match terms.get(term) {
                Term::Binary(op, left, right) => value(values, left)
                    .zip(value(values, right))
                    .and_then(|(left, right)| op.apply(left, right)),
                Term::Select(condition, then, otherwise) => value(values, condition)
                    .and_then(|truth| value(values, if truth.is_true() { then } else { otherwise })),
                Term::Constant(_) | Term::Read { .. } => continue,
            };
        }
        guards
            .iter()
            .all(|guard| value(values, guard.term).is_none_or(|own| guard.accepts(own)))
            .then_some(held)
    }
}

/// The turns of some events, which know only what the reads among them find.
fn in_turn(path: &Path, terms: &Terms, events: &[usize]) -> Option<Vec<Turn>> {
    let mut stages = Stages { terms, known: FxHashMap::default(), work: vec![Vec::new(); events.len()] };
    for (index, &event) in events.iter().enumerate() {
        stages.known.extend(path.events[event].read.map(|read| (read, Stage::After(index))));
    }
    let mut guards = vec![Vec::new(); events.len()];
    for guard in path.guards.iter().filter(|_| !events.is_empty()) {
        if let Stage::After(index) = stages.of(guard.term, 0) {
            guards[index].push(*guard);
        }
    }
    let is_known = |(index, &event): (usize, &usize)| {
        path.events[event].value.filter(|&value| stages.of(value, 0) < Stage::After(index))
    };
    let written: Vec<_> = events.iter().enumerate().map(is_known).collect();
    let turn = |(((&event, written), work), guards): (((&usize, _), _), _)| {
        let event = &path.events[event];
        let deed = match event.kind {
            Kind::Read => Deed::Read { term: event.read?, work, guards },
            Kind::Write => Deed::Write(written),
            _ => return None,
        };
        Some(Turn { step: event.step, deed })
    };
    events.iter().zip(written).zip(stages.work).zip(guards).map(turn).collect()
}

/// When a term has a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Always,
    /// After the turn with this index.
    After(usize),
    Never,
}

struct Stages<'t> {
    terms: &'t Terms,
    known: FxHashMap<TermId, Stage>,
    /// By turn.
    work: Vec<Vec<TermId>>,
}

impl Stages<'_> {
    fn of(&mut self, term: TermId, depth: usize) -> Stage {
        if let Some(&stage) = self.known.get(&term) {
            return stage;
        }
        let operands = match self.terms.get(term) {
            Term::Constant(_) => return Stage::Always,
            Term::Read { .. } => return Stage::Never,
            Term::Binary(_, left, right) => [left, right, right],
            Term::Select(condition, then, otherwise) => [condition, then, otherwise],
        };
        let stages = lisa_cat::with_stack(depth, || operands.map(|operand| self.of(operand, depth + 1)));
        // An operation on constants that is still a term has no result.
        let stage = stages.into_iter().max().filter(|&stage| stage != Stage::Always).unwrap_or(Stage::Never);
        if let Stage::After(index) = stage {
            self.work[index].push(term);
        }
        self.known.insert(term, stage);
        stage
    }
}
