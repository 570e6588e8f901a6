//! Paths for each process, with the terms and the locations that they speak of.
//!
//! A listing may hold all the paths of a test, or only those of one event structure.

use lisa_litmus::{Op, Test, Value};
use lisa_relation::MAX_EVENTS;
use lisa_source::{Diagnostic, Result};

use super::path::Path;
use super::resolve::{Possible, resolve};
use super::terms::{TermId, Terms};
use super::walk::{Limits, walk};
use crate::ids::LocationId;
use crate::policy::Arrays;

#[derive(Debug)]
pub(crate) struct Listing {
    pub terms: Terms,
    /// By process.
    pub paths: Vec<Vec<Path>>,
    pub possible: Possible,
    /// Each variable's initial value. The variables are the first locations.
    pub initial: Vec<TermId>,
}

impl Listing {
    /// Every path of every process. If the limits' control stops this, some are missing.
    pub fn of_all_paths(test: &Test, arrays: Arrays, mut limits: Limits) -> Result<Self> {
        let mut terms = Terms::default();
        let walks = (0..test.processes.len()).map(|process| walk(test, process, &mut terms, &mut limits));
        let mut paths = walks.collect::<Result<Vec<_>>>()?;
        let possible = resolve(test, arrays, &terms, &mut paths)?;
        let initial: Vec<_> = test.variables().map(|(_, value)| terms.constant(value)).collect();
        let longest = |paths: &Vec<Path>| paths.iter().map(|path| path.events.len()).max().unwrap_or(0);
        let events = initial.len() + paths.iter().map(longest).sum::<usize>();
        if events > MAX_EVENTS {
            return Err(Diagnostic::new(format!(
                "{}: an execution has up to {events} events, and the limit is {MAX_EVENTS}",
                test.source.name()
            )));
        }
        let mut listing = Self { terms, paths, possible, initial };
        listing.mark_overlaps(test);
        listing.check_accesses(test).map(|()| listing)
    }

    /// The address of a location.
    pub fn address(&self, location: LocationId) -> Value {
        self.possible.locations[location.index()]
    }

    /// A sized access beside the start of a variable may overlap it. Where the address is computed,
    /// only the search can tell whether an execution gets there, and it reports a stray access.
    fn mark_overlaps(&mut self, test: &Test) {
        for (process, paths) in test.processes.iter().zip(&mut self.paths) {
            let is_sized =
                |step: usize| matches!(&process.steps[step].op, Op::Act(action) if action.width != 0);
            for path in paths {
                let beside = path.events.iter().position(|event| {
                    event.location.is_some_and(|location| location.index() >= self.initial.len())
                        && is_sized(event.step)
                });
                path.stray = path.stray.into_iter().chain(beside).min();
            }
        }
    }

    /// Refuses accesses that overlap without coinciding: a location holds one value.
    fn check_accesses(&self, test: &Test) -> Result<()> {
        let mut widths = vec![0; self.possible.locations.len()];
        for (process, paths) in self.paths.iter().enumerate() {
            for event in paths.iter().flat_map(|path| &path.events).filter(|event| event.kind.is_memory()) {
                let code = &test.processes[process];
                let step = &code.steps[event.step];
                let width = if let Op::Act(action) = &step.op { action.width } else { 0 };
                let written = event.address.and_then(|address| self.terms.as_constant(address));
                let address = event.location.map(|location| self.address(location)).or(written);
                let Some(address @ Value::Address { object, offset }) = address.filter(|_| width != 0) else {
                    continue;
                };
                let object = &test.objects[object as usize];
                let size = object.cells.len() as i32 * i32::from(object.cell_type.bytes);
                let location = event.location.map_or(usize::MAX, LocationId::index);
                let held = self.initial.get(location).and_then(|&initial| self.terms.as_constant(initial));
                let narrow = lisa_litmus::Type { bytes: width, signed: false };
                let keeps_more =
                    |held: Value| object.cell_type.cast(narrow.cast(held)) != object.cell_type.cast(held);
                let cause = match held {
                    // The search reports these as stray, if an execution reaches them.
                    None if written.is_none() || !(0..size).contains(&offset) => continue,
                    None => "is not the start of a variable or of a cell",
                    _ if ![0, width].contains(&widths[location]) => "is also accessed with another width",
                    _ if object.is_array && width > object.cell_type.bytes => "is narrower than this access",
                    Some(held)
                        if event.kind.writes() && width < object.cell_type.bytes && keeps_more(held) =>
                    {
                        "is only partly overwritten here"
                    }
                    _ => {
                        widths[location] = width;
                        continue;
                    }
                };
                return Err(test.source.error(
                    code.instructions[step.instruction].span,
                    format!("mixed-size accesses are not supported: `{}` {cause}", test.show(address)),
                ));
            }
        }
        Ok(())
    }
}
