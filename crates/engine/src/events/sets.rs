//! The predefined sets of an event structure.

use lisa_cat::Bell;
use lisa_litmus::{Kind, Value};
use lisa_relation::EventSet;

use super::names::{FixedSet, Meaning};
use super::structure::{Event, Structure};
use crate::paths::Edge;

impl Structure<'_> {
    /// The set of that name, if there is one that no choice changes. `meaning` is the name's.
    pub(crate) fn named_set(&self, name: &str, meaning: Option<Meaning>) -> Option<EventSet> {
        let (problem, dialect) = (self.problem, self.problem.test.dialect);
        if meaning == Some(Meaning::Set(FixedSet::Atomics)) {
            return Some(self.fixed_set(FixedSet::Atomics));
        }
        if dialect.platform.regions.contains(&name) {
            let mut members = self.marked(name).unwrap_or_default();
            members.add_all(&self.in_region(name));
            return Some(members);
        }
        if let Some(marked) = self.marked(name) {
            return Some(marked);
        }
        if let Some(&(_, other)) = dialect.complements.iter().find(|(known, _)| *known == name) {
            let other = self.named_set(other, Meaning::of(other))?;
            return Some(EventSet::range(0, self.events.len()).difference(&other));
        }
        if let Some(Meaning::Set(set)) = meaning {
            return Some(self.fixed_set(set));
        }
        if dialect.sets.contains(&name) {
            return Some(EventSet::new());
        }
        let regions = problem.program.bell.as_ref()?.regions.as_ref()?;
        let region = regions.iter().find(|region| Bell::set_name(region) == name)?;
        let mut members = EventSet::new();
        for (object, ..) in problem.test.regions.iter().flatten().filter(|(_, known, _)| known == region) {
            members.add_all(&self.on_variable(&problem.test.objects[*object as usize].name));
        }
        Some(members)
    }

    /// The accesses to the objects that the dialect has put in a region.
    fn in_region(&self, name: &str) -> EventSet {
        let regions = self.problem.test.regions.as_deref().unwrap_or_default();
        self.events_where(|event| match event.location.map(|location| self.address(location)) {
            Some(Value::Address { object, .. }) => {
                regions.iter().any(|(own, region, _)| *own == object && region == name)
            }
            _ => false,
        })
    }

    /// The events of the steps that the dialect or a tag puts in a set.
    fn marked(&self, name: &str) -> Option<EventSet> {
        let annotations = &self.problem.annotations;
        let steps = annotations.sets.get(name)?;
        let is_member = |event: &Event| {
            event.process.is_some_and(|process| steps.contains(annotations.first_step[process] + event.step))
                && !event.kind.is_register()
                && event.kind != Kind::Cut
        };
        Some(if steps.is_empty() { EventSet::new() } else { self.events_where(is_member) })
    }

    fn fixed_set(&self, set: FixedSet) -> EventSet {
        let of_kind = |kind: Kind| self.events_where(|event| event.kind == kind);
        match set {
            FixedSet::Accesses => self.events_where(|event| event.kind.is_memory()),
            FixedSet::Explicit => {
                self.fixed_set(FixedSet::Accesses).difference(&self.marked("NExp").unwrap_or_default())
            }
            FixedSet::Reads => self.events_where(|event| event.kind.reads()),
            FixedSet::Writes => self.events_where(|event| event.kind.writes()),
            FixedSet::InitialWrites => EventSet::range(0, self.listing.initial.len()),
            FixedSet::Fences => of_kind(Kind::Fence),
            FixedSet::Decisions => {
                self.events_where(|event| matches!(event.kind, Kind::Branch | Kind::Predicate))
            }
            FixedSet::Branches => of_kind(Kind::Branch),
            FixedSet::Predicates => of_kind(Kind::Predicate),
            FixedSet::RegisterReads => of_kind(Kind::RegisterRead),
            FixedSet::RegisterWrites => of_kind(Kind::RegisterWrite),
            FixedSet::DataPorts => self.events_where(|event| event.is_data),
            FixedSet::OutsideDataPorts => self.events_where(|event| !event.is_data),
            FixedSet::AddressPorts => self.address_reads(),
            FixedSet::Atomics => self.atomics(),
            FixedSet::Exclusives => self.exclusives(),
            FixedSet::Cuts => of_kind(Kind::Cut),
            FixedSet::Nothing => EventSet::new(),
        }
    }

    fn atomics(&self) -> EventSet {
        if !self.problem.test.dialect.sets.contains(&"X") {
            // C's name for the set is `RMW`.
            return self.marked("RMW").unwrap_or_default();
        }
        let all = self.marked("X").unwrap_or_default();
        if self.problem.program.uses.knows_exclusives { all.difference(&self.exclusives()) } else { all }
    }

    /// The accesses of reserved loads and store-conditionals.
    fn exclusives(&self) -> EventSet {
        let processes = &self.problem.test.processes;
        self.events_where(|event| {
            event.kind.is_memory()
                && event.process.is_some_and(|process| processes[process].is_exclusive(event.step))
        })
    }

    /// The reads of the registers that an access makes its address of.
    fn address_reads(&self) -> EventSet {
        let (events, mut reads) = (&self.events, EventSet::new());
        self.edges(
            |edge| edge == Edge::InsideData,
            |from, to| {
                if events[from].kind == Kind::RegisterRead
                    && !events[from].is_data
                    && (events[to].location.is_some()
                        || events[to].kind == Kind::Special && !self.problem.test.features.is_empty())
                {
                    reads.insert(from);
                }
            },
        );
        reads
    }

    pub(super) fn on_variable(&self, name: &str) -> EventSet {
        let problem = self.problem;
        let named = |address| matches!(address, Value::Address { object, offset: 0 } if problem.test.objects[object as usize].name == name);
        self.events_where(|event| {
            event.location.is_some_and(|location| named(problem.test.variable_around(self.address(location))))
        })
    }
}
