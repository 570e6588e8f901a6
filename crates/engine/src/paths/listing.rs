//! Paths for each process, with the terms and the locations that they speak of.
//!
//! A listing may hold all the paths of a test, or only those of one event structure.

use lisa_litmus::{BinOp, Test, Value};
use lisa_relation::MAX_EVENTS;
use lisa_source::{Diagnostic, Result};

use super::code::Code;
use super::fork::Arm;
use super::path::{Guard, Path};
use super::resolve::{Possible, agrees, resolve};
use super::rounds::Stoppage;
use super::terms::{Term, TermId, Terms};
use super::walk::{Progress, Walker};
use crate::Control;
use crate::ids::LocationId;
use crate::policy::Arrays;

/// The steps between two looks at the clock.
const POLL: usize = 1 << 12;
/// How much of a listing's room a path is taken to need, where paths are counted.
const SIZE_OF_A_PATH: usize = 16;

#[derive(Debug)]
pub(crate) struct Listing {
    pub terms: Terms,
    /// By process.
    pub paths: Vec<Vec<Path>>,
    pub possible: Possible,
    /// Each variable's initial value. The variables are the first locations.
    pub initial: Vec<TermId>,
    /// Of all paths that were walked, whatever memory may hold.
    pub cuts: Cuts,
}

/// The paths that the bound on unrolling ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cuts {
    None,
    AfterSpinRounds,
    Any,
}

/// All paths of a test, or why they do not fit.
pub(crate) type Listed = std::result::Result<Listing, Diagnostic>;

/// What is known of an access's address.
pub(crate) enum Aimed {
    At(Value),
    /// It is no variable's: none of these, and no other.
    Elsewhere(Vec<Value>),
}

impl Listing {
    /// Every path of every process, if their events and registers together fit in `room`. If the control
    /// stops this, some are missing.
    pub fn of_all_paths(
        test: &Test,
        codes: &[Code],
        arrays: Arrays,
        room: usize,
        control: &Control,
    ) -> Result<Listed> {
        let (mut terms, mut left) = (Terms::default(), room);
        let walks = codes.iter().map(|code| all_paths(test, code, &mut terms, &mut left, control));
        let listed = walks.collect::<Result<Vec<_>>>().and_then(|mut paths| {
            let cut_rounds = paths
                .iter()
                .flatten()
                .filter_map(|path| path.cut.as_ref().filter(|_| agrees(&terms, &path.guards)));
            let cuts = cut_rounds
                .filter(|cut| cut.round.stoppage != Stoppage::Blocked)
                .map(|cut| if cut.round.lasting.is_some() { Cuts::Any } else { Cuts::AfterSpinRounds })
                .max();
            let possible = resolve(test, arrays, &terms, &mut paths, room / SIZE_OF_A_PATH)?;
            let listing =
                Self { cuts: cuts.unwrap_or(Cuts::None), ..Self::new(test, terms, paths, possible) };
            listing.check_length(test).map(|()| listing)
        });
        Ok(listed.map(|listing| listing.with_sized_strays(test)))
    }

    /// One path for each process. `aim` tells where an event of a process goes.
    pub fn of_structure(
        test: &Test,
        arrays: Arrays,
        terms: Terms,
        mut paths: Vec<Path>,
        aim: impl Fn(usize, usize) -> Aimed,
    ) -> Result<Self> {
        let mut possible = Possible::of_variables(test, arrays);
        // Beside the variables, an address is only a location if something writes there.
        for (process, path) in paths.iter().enumerate() {
            for index in (0..path.events.len()).filter(|&index| path.events[index].kind.writes()) {
                if let Aimed::At(address) = aim(process, index) {
                    possible.locate(address);
                }
            }
        }
        for (process, path) in paths.iter_mut().enumerate() {
            for (index, event) in path.events.iter_mut().enumerate() {
                let Some(term) = event.address else { continue };
                let guards = match aim(process, index) {
                    Aimed::At(address) => {
                        event.location = if event.kind.reads() {
                            possible.index.get(&address).copied()
                        } else {
                            possible.locate(address)
                        };
                        vec![Guard::new(term, true, address)]
                    }
                    Aimed::Elsewhere(addresses) => {
                        addresses.into_iter().map(|address| Guard::new(term, false, address)).collect()
                    }
                };
                path.guards.extend(guards.into_iter().filter(|_| terms.as_constant(term).is_none()));
                path.stray = path.stray.or(event.location.is_none().then_some(index));
            }
        }
        let listing = Self::new(test, terms, paths.into_iter().map(|path| vec![path]).collect(), possible);
        listing.check_length(test)?;
        Ok(listing.with_sized_strays(test))
    }

    /// One path for each process, of events that only stand for others and go nowhere.
    pub fn of_examples(test: &Test, paths: Vec<Path>) -> Self {
        let mut terms = Terms::default();
        let with_registers = |(path, process): (Path, &lisa_litmus::Process)| {
            vec![Path {
                registers: process
                    .registers
                    .iter()
                    .map(|register| terms.constant(register.initial))
                    .collect(),
                ..path
            }]
        };
        let paths = paths.into_iter().zip(&test.processes).map(with_registers).collect();
        Self::new(test, terms, paths, Possible::of_variables(test, Arrays::Bounded))
    }

    fn new(test: &Test, mut terms: Terms, paths: Vec<Vec<Path>>, possible: Possible) -> Self {
        let initial = test.variables().map(|(_, value)| terms.constant(value)).collect();
        Self { terms, paths, possible, initial, cuts: Cuts::Any }
    }

    /// The address of a location.
    pub fn address(&self, location: LocationId) -> Value {
        self.possible.locations[location.index()]
    }

    /// How many ways there are to pick a path for each process.
    pub fn structures(&self) -> usize {
        self.paths.iter().fold(1, |count, paths| count.saturating_mul(paths.len()))
    }

    /// The most reads and writes that the processes make in one structure.
    pub fn most_accesses(&self) -> usize {
        let accesses = |path: &Path| path.events.iter().filter(|event| event.kind.is_memory()).count();
        self.paths.iter().filter_map(|paths| paths.iter().map(accesses).max()).sum()
    }

    /// Whether an operation or an access may go wrong, or a process fail.
    pub fn may_fault(&self, test: &Test) -> bool {
        let (terms, paths) = (&self.terms, || self.paths.iter().flatten());
        let is_address =
            |term: &TermId| terms.as_constant(*term).is_some_and(|value| value.object().is_some());
        let written = paths().flat_map(|path| &path.events).filter_map(|event| event.value.as_ref());
        let reads_addresses = self.initial.iter().chain(written).any(is_address);
        let may_fail = |term: &Term| match *term {
            Term::Constant(_) | Term::Read { .. } | Term::Binary(BinOp::Eq | BinOp::Neq, ..) => false,
            Term::Binary(BinOp::Div | BinOp::Rem | BinOp::UnsignedDiv | BinOp::UnsignedRem, ..) => true,
            Term::Binary(_, left, right) => reads_addresses || [left, right].iter().any(is_address),
            Term::Select(_, then, otherwise) => [then, otherwise].iter().any(is_address),
        };
        paths().any(|path| path.stray.is_some() || !path.marks.is_empty())
            || test.dialect.unbounded_integers && paths().any(Path::may_fault)
            || terms.all().iter().any(may_fail)
    }

    fn check_length(&self, test: &Test) -> Result<()> {
        let longest = |paths: &Vec<Path>| paths.iter().map(|path| path.events.len()).max().unwrap_or(0);
        let (name, events) =
            (test.source.name(), self.initial.len() + self.paths.iter().map(longest).sum::<usize>());
        if events <= MAX_EVENTS {
            return Ok(());
        }
        Err(Diagnostic::new(format!(
            "{name}: an execution has up to {events} events, and the limit is {MAX_EVENTS}"
        )))
    }

    /// A sized access beside the start of a variable may overlap it. The search reports it as stray, if an
    /// execution gets there.
    fn with_sized_strays(mut self, test: &Test) -> Self {
        for (process, paths) in test.processes.iter().zip(&mut self.paths) {
            for path in paths {
                for (index, event) in path.events.iter_mut().enumerate() {
                    let is_beside =
                        event.location.is_some_and(|location| location.index() >= self.initial.len());
                    if is_beside && process.width(event.step) != 0 {
                        path.stray = Some(path.stray.map_or(index, |first| first.min(index)));
                        // A read there may have no write to take, and the error would then go unreported.
                        event.location.take_if(|_| event.kind.reads());
                    }
                }
            }
        }
        self
    }
}

/// The paths of one process, which take their size out of `room`.
fn all_paths(
    test: &Test,
    code: &Code,
    terms: &mut Terms,
    room: &mut usize,
    control: &Control,
) -> Result<Vec<Path>> {
    let (mut walker, mut paths, mut pending) = (Walker::new(code, terms), Vec::new(), Vec::new());
    let mut progress = Progress::Moved;
    for tick in 1usize.. {
        progress = match progress {
            Progress::Moved => walker.step(),
            Progress::Fork(fork) => {
                *room = room.saturating_sub(1);
                pending.push((fork, walker.run.clone()));
                walker.take_guarded(fork, Arm::Falls)
            }
            Progress::Impossible | Progress::Ended => {
                if let Progress::Ended = progress {
                    let path = std::mem::take(&mut walker.run.path);
                    *room = room.saturating_sub(path.events.len() + path.registers.len());
                    paths.push(path);
                }
                let Some((fork, run)) = pending.pop() else { break };
                walker.run = run;
                walker.take_guarded(fork, Arm::Jumps)
            }
        };
        if walker.events() >= MAX_EVENTS {
            return Err(code.too_long(test, walker.current_step()));
        }
        if *room == 0 || pending.len() > 2 * MAX_EVENTS {
            let message = format!(
                "P{} has too many paths to list: {} so far",
                code.number,
                paths.len() + pending.len()
            );
            return Err(code.refusal(test, walker.current_step(), message));
        }
        if tick % POLL == 0 && control.stopped().is_some() {
            break;
        }
    }
    Ok(paths)
}
