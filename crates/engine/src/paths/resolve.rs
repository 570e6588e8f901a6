//! Gives every access a location, by forking a path on each address that depends on a read, and
//! drops the paths that no values can lead along.
//!
//! What a location may hold is over-approximated: its initial value and every constant written to
//! it, or anything if a computed value is. That keeps executions that justify themselves.

use lisa_litmus::{BinOp, Test, Tie, Value};
use lisa_source::{Diagnostic, Result};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::path::{Guard, Path};
use super::terms::{Term, TermId, Terms};
use crate::ids::LocationId;
use crate::policy::Arrays;

/// The locations of a test, and the values that each may hold. `None` among them stands for any.
#[derive(Debug, Default)]
pub(crate) struct Possible {
    /// The variables, then the addresses beside them that some access reaches.
    pub locations: Vec<Value>,
    pub index: FxHashMap<Value, LocationId>,
    values: Vec<Vec<Option<Value>>>,
    /// The arrays past whose ends there is nothing. herd7 makes a location of any address.
    bounded: Vec<u32>,
}

impl Possible {
    pub(super) fn of_variables(test: &Test, arrays: Arrays) -> Self {
        let mut possible = Self::default();
        for (address, _) in test.variables() {
            possible.locate(address);
        }
        let bounded =
            (0..).zip(&test.objects).filter(|(_, object)| object.is_array && arrays == Arrays::Bounded);
        possible.bounded = bounded.map(|(index, _)| index).collect();
        possible
    }

    pub(super) fn locate(&mut self, address: Value) -> Option<LocationId> {
        let Value::Address { object, .. } = address else { return None };
        if self.bounded.contains(&object) {
            return self.index.get(&address).copied();
        }
        Some(*self.index.entry(address).or_insert_with(|| {
            self.locations.push(address);
            // What is written there is not known until all addresses are.
            self.values.push(vec![None]);
            LocationId::new(self.locations.len() - 1)
        }))
    }

    /// Calls `visit` on each value that a term of the path may have. Gives `false` if it cannot tell.
    fn each_value(
        &self,
        terms: &Terms,
        path: &Path,
        term: TermId,
        mut visit: impl FnMut(Option<Value>),
    ) -> bool {
        let Some(reads) = terms.reads(term) else { return false };
        let held = |&read: &TermId| {
            let held =
                path.events[terms.event(read)].location.map(|location| &self.values[location.index()][..]);
            // Where nothing is written the read is stray, and its path must live to be reported.
            held.filter(|held| !held.is_empty()).unwrap_or(&[None])
        };
        let choices: SmallVec<[_; 4]> = reads.iter().map(held).collect();
        terms.each_value(term, &choices, |_, value| visit(value))
    }

    pub fn may_hold(&self, terms: &Terms, path: &Path, guard: &Guard) -> bool {
        let mut holds = false;
        !self.each_value(terms, path, guard.term, |value| {
            holds |= value.is_none_or(|value| guard.accepts(value))
        }) || holds
    }

    /// `anywhere` holds where a write with no location yet may land.
    fn collect(&mut self, test: &Test, terms: &Terms, paths: &[Vec<Path>], anywhere: Option<&[Value]>) {
        self.values.iter_mut().for_each(Vec::clear);
        let mut add = |location: usize, value: Option<Value>| {
            let values = &mut self.values[location];
            if value.is_none() || values.len() == 64 {
                *values = vec![None];
            } else if !values.contains(&value) && !values.contains(&None) {
                values.push(value);
            }
        };
        test.variables().enumerate().for_each(|(location, (_, initial))| add(location, Some(initial)));
        for event in paths.iter().flatten().flat_map(|path| &path.events).filter(|event| event.kind.writes())
        {
            let value = event.value.and_then(|value| terms.as_constant(value));
            match (event.location, anywhere, event.address) {
                (Some(location), ..) => add(location.index(), value),
                (None, Some(escaped), Some(address)) => {
                    let reached = reachable(terms, address, escaped);
                    (0..self.locations.len())
                        .filter(|&location| reached(self.locations[location]))
                        .for_each(|location| add(location, value));
                }
                _ => {}
            }
        }
    }
}

/// Whether the guards accept the values that some of them demand of reads, as a compare-and-swap's does.
pub(super) fn agrees(terms: &Terms, guards: &[Guard]) -> bool {
    let demands = |guard: &&Guard| guard.equal && matches!(terms.get(guard.term), Term::Read { .. });
    guards.iter().filter(demands).all(|demand| {
        guards.iter().filter(|guard| terms.reads(guard.term) == Some(&[demand.term])).all(|guard| {
            let mut holds = true;
            terms.each_value(guard.term, &[&[Some(demand.value)]], |_, value| {
                holds = value.is_none_or(|value| guard.accepts(value))
            });
            holds
        })
    })
}

fn same_object(left: Value, right: Value) -> bool {
    left.object().is_some() && left.object() == right.object()
}

/// The addresses written out in a term, and whether it could also be one that was read.
fn bases(terms: &Terms, term: TermId) -> (Vec<Value>, bool) {
    let (mut pending, mut seen) = (vec![term], rustc_hash::FxHashSet::default());
    let (mut found, mut read) = (Vec::new(), false);
    while let Some(term) = pending.pop() {
        match terms.get(term) {
            _ if !seen.insert(term) => {}
            Term::Constant(Value::Int(_)) => {}
            Term::Constant(address) => found.push(address),
            Term::Read { .. } => read = true,
            // A sum with an address has no other address in it.
            Term::Binary(BinOp::Add, left, right) => {
                let base = [left, right]
                    .into_iter()
                    .find(|&side| matches!(terms.as_constant(side), Some(Value::Address { .. })));
                pending.extend(base.map_or([left, right], |base| [base, base]));
            }
            Term::Binary(
                BinOp::Sub | BinOp::Or | BinOp::ClearBits | BinOp::SignExtend | BinOp::ZeroExtend,
                left,
                right,
            ) => pending.extend([left, right]),
            Term::Binary(BinOp::WithTag, pointer, _) => pending.push(pointer),
            Term::Binary(..) => {}
            Term::Select(_, then, otherwise) => pending.extend([then, otherwise]),
        }
    }
    (found, read)
}

/// Whether the term may be a given address, judged by objects alone.
fn reachable(terms: &Terms, term: TermId, escaped: &[Value]) -> impl Fn(Value) -> bool + use<> {
    let (mut objects, read) = bases(terms, term);
    if read {
        objects.extend_from_slice(escaped);
    }
    move |address| objects.iter().any(|&object| same_object(object, address))
}

/// Refuses a process with more than `most` paths.
pub(super) fn resolve(
    test: &Test,
    policy: Arrays,
    terms: &Terms,
    paths: &mut [Vec<Path>],
    most: usize,
) -> Result<Possible> {
    let mut possible = Possible::of_variables(test, policy);
    let mut computed = false;
    for path in paths.iter_mut().flatten() {
        for (index, event) in path.events.iter_mut().enumerate() {
            let Some(address) = event.address else { continue };
            computed |= terms.as_constant(address).is_none();
            event.location = terms.as_constant(address).and_then(|address| possible.locate(address));
            if event.location.is_none() && terms.as_constant(address).is_some() {
                path.stray.get_or_insert(index);
            }
        }
    }
    if computed {
        let mut escaped: Vec<_> = test.variables().map(|(_, initial)| initial).collect();
        let written =
            paths.iter().flatten().flat_map(|path| &path.events).filter(|event| event.kind.writes());
        escaped.extend(written.filter_map(|event| event.value).flat_map(|value| bases(terms, value).0));
        escaped.sort_unstable();
        escaped.dedup();
        possible.collect(test, terms, paths, Some(&escaped));
        for (number, paths) in paths.iter_mut().enumerate() {
            let too_many = || {
                Diagnostic::new(format!(
                    "{}: the pointers of P{number} make too many paths to list",
                    test.source.name()
                ))
            };
            *paths = fork(&mut possible, terms, std::mem::take(paths), &escaped, (test, number), most)
                .ok_or_else(too_many)?;
        }
    }
    possible.collect(test, terms, paths, None);
    for path in paths.iter_mut().flatten() {
        // Beside the variables, an address is only a location if something writes there.
        for (index, event) in path.events.iter_mut().enumerate().filter(|(_, event)| event.kind.reads()) {
            if event.location.take_if(|location| possible.values[location.index()].is_empty()).is_some() {
                path.stray = Some(path.stray.map_or(index, |first| first.min(index)));
            }
        }
    }
    loop {
        let before: usize = paths.iter().map(Vec::len).sum();
        for paths in paths.iter_mut() {
            paths.retain(|path| {
                path.guards.iter().all(|guard| possible.may_hold(terms, path, guard))
                    && agrees(terms, &path.guards)
            });
        }
        if before == paths.iter().map(Vec::len).sum() {
            return Ok(possible);
        }
        possible.collect(test, terms, paths, None);
    }
}

/// The address of a piece that lies a constant way past an earlier piece of its access, if that has a location.
fn follow_piece(possible: &Possible, terms: &Terms, path: &Path, index: usize) -> Option<Value> {
    let Term::Binary(BinOp::Add, base, offset) = terms.get(path.events[index].address?) else { return None };
    let first = path.events[..index].iter().rfind(|event| event.address == Some(base))?;
    BinOp::Add.apply(possible.locations[first.location?], terms.as_constant(offset)?)
}

fn fork(
    possible: &mut Possible,
    terms: &Terms,
    paths: Vec<Path>,
    escaped: &[Value],
    (test, number): (&Test, usize),
    most: usize,
) -> Option<Vec<Path>> {
    let process = &test.processes[number];
    let mut pending: Vec<_> = paths.into_iter().rev().map(|path| (path, 0)).collect();
    let mut done = Vec::new();
    while let Some((mut path, from)) = pending.pop() {
        let open = |index: &usize| {
            path.events[*index].address.is_some_and(|address| terms.as_constant(address).is_none())
        };
        let Some((index, address)) =
            (from..path.events.len()).find(open).and_then(|index| Some((index, path.events[index].address?)))
        else {
            done.push(path);
            continue;
        };
        if let Some(earlier) = path.events[..index].iter().find(|event| event.address == Some(address)) {
            path.events[index].location = earlier.location;
            pending.push((path, index + 1));
            continue;
        }
        let mut values = Vec::new();
        let (step, is_tied) = (path.events[index].step, process.tie(path.events[index].step) != Tie::None);
        if let Some(target) = follow_piece(possible, terms, &path, index).filter(|_| is_tied) {
            values.push(Some(target));
        } else if !possible.each_value(terms, &path, address, |value| values.push(value))
            || values.contains(&None)
        {
            let reached = reachable(terms, address, escaped);
            values.extend(possible.locations.iter().copied().filter(|&location| reached(location)).map(Some));
            let inside = values.iter().flatten().flat_map(|&start| test.parts_of(start, process.width(step)));
            values.extend(inside.map(Some).chain([None]).collect::<Vec<_>>());
        }
        values.sort_unstable();
        values.dedup();
        let (targets, invalid): (Vec<_>, Vec<_>) =
            values.into_iter().partition(|value| value.is_some_and(|value| possible.locate(value).is_some()));
        let viable = |path: &Path, possible: &Possible| {
            path.guards.iter().all(|guard| possible.may_hold(terms, path, guard))
        };
        if !invalid.is_empty() {
            let mut stray = path.clone();
            stray.guards.extend(targets.iter().flatten().map(|&target| Guard::new(address, false, target)));
            stray.stray = Some(stray.stray.map_or(index, |first| first.min(index)));
            pending.extend(viable(&stray, possible).then_some((stray, index + 1)));
        }
        for &target in targets.iter().flatten().rev() {
            let mut aimed = path.clone();
            aimed.guards.push(Guard::new(address, true, target));
            aimed.events[index].location = possible.locate(target);
            pending.extend(viable(&aimed, possible).then_some((aimed, index + 1)));
        }
        if done.len() + pending.len() > most {
            return None;
        }
    }
    Some(done)
}
