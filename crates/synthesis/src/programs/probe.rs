//! Learns the events of each operation from the engine, by running it in a small test.
//!
//! The test has two loads for the operation to depend on, the operation, a load that does not depend on it,
//! a store that does, and a load in another process. So the search needs no knowledge of its own about any
//! dialect, and it sees the sets and the register events that the model would see.

use lisa_engine::{Amount, Control, Fixed, Judge, Query};
use lisa_litmus::Kind;
use lisa_litmus::sketch::{Dependency, Operation};
use lisa_source::{Diagnostic, Result};

use super::forms::{Class, FormId, Forms};
use crate::Side;

/// A form, and which of its operands depend on a load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Variant {
    pub form: FormId,
    pub address: bool,
    pub data: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Address,
    Data,
    Control,
}

/// Where a pair from an earlier operation ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Target {
    Own(usize),
    /// At every later event of the process that is no register's.
    Later,
}

/// What one predefined name holds of one operation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Part {
    pub inside: Vec<[usize; 2]>,
    /// The events that are related to whatever depends on the operation, and those related to all later ones.
    pub origins: Vec<usize>,
    pub lasting: Vec<usize>,
    /// By [`Link`]: what the origins of the operation at the link's start are related to.
    pub targets: [Vec<Target>; 3],
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Template {
    pub events: Vec<Kind>,
    pub may_read_itself: bool,
    /// By name.
    pub parts: Vec<Part>,
}

/// What the probes have shown of one name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Traits {
    /// Whether some probe knows the name, and whether some does not.
    pub is_bound: bool,
    pub is_unbound: bool,
    pub is_set: bool,
    /// Whether it pairs each initial write with itself.
    pub has_initial: bool,
    /// Whether it has pairs that a [`Part`] cannot describe.
    pub is_opaque: bool,
}

/// Where an event of the probe lies.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Zone {
    Initial,
    /// One of the two loads at the start.
    Source(usize),
    Own(usize),
    Independent,
    Dependent,
    Elsewhere,
}

pub(crate) struct Prober<'a> {
    forms: &'a Forms,
    side: &'a Side,
    names: &'a [String],
    pub traits: Vec<Traits>,
    /// How many events one load has, and the two operations after the one in question.
    load_events: usize,
    tail_events: usize,
}

struct Survey {
    kinds: Vec<Kind>,
    /// The first process's events.
    process: std::ops::Range<usize>,
    names: Vec<Option<Fixed>>,
    /// The writes that a read of their own operation may take.
    sources: Vec<[usize; 2]>,
}

impl<'a> Prober<'a> {
    pub fn new(forms: &'a Forms, side: &'a Side, names: &'a [String]) -> Result<Self> {
        let traits = vec![Traits::default(); names.len()];
        let mut prober = Self { forms, side, names, traits, load_events: 0, tail_events: 0 };
        prober.load_events = prober.survey(vec![prober.ordinary(Class::Load, Vec::new())])?.process.len();
        let around = prober.around(None, Vec::new());
        prober.tail_events = prober.survey(around)?.process.len() - 2 * prober.load_events;
        Ok(prober)
    }

    pub fn variant(&mut self, Variant { form, address, data }: Variant) -> Result<Template> {
        let form = &self.forms[form];
        let links = [address.then_some(Link::Address), data.then_some(Link::Data)];
        let dependencies = [address.then_some(Dependency::Address(0)), data.then_some(Dependency::Data(1))];
        let variable = if form.class == Class::Lock { "l" } else { "x" };
        let operation = form.operation(variable, 2, dependencies.into_iter().flatten().collect());
        let survey = self.survey(self.around(Some((operation, form.returns)), Vec::new()))?;
        Ok(self.template(&survey, links))
    }

    /// The branch of a control dependency.
    pub fn branch(&mut self) -> Result<Template> {
        let survey = self.survey(self.around(None, vec![Dependency::Control(0)]))?;
        Ok(self.template(&survey, [Some(Link::Control), None]))
    }

    fn ordinary(&self, class: Class, dependencies: Vec<Dependency>) -> Operation {
        let form = self.forms.ordinary(class).expect("every dialect has loads and stores");
        self.forms[form].operation("x", 1, dependencies)
    }

    /// The first process. The flag tells whether anything can depend on the operation.
    fn around(&self, operation: Option<(Operation, bool)>, next_depends: Vec<Dependency>) -> Vec<Operation> {
        let source = if let Some((_, true)) = operation { 2 } else { 0 };
        let all = [Dependency::Address(source), Dependency::Data(source), Dependency::Control(source)];
        let first = usize::from(self.forms.dialect.vocabulary().has_fixed_addresses);
        let dependencies =
            if self.forms.dialect.has_dependencies() { all[first..].to_vec() } else { Vec::new() };
        let mut process = vec![self.ordinary(Class::Load, Vec::new()); 2];
        process.extend(operation.map(|(operation, _)| operation));
        process.extend([self.ordinary(Class::Load, next_depends), self.ordinary(Class::Store, dependencies)]);
        process
    }

    fn survey(&self, process: Vec<Operation>) -> Result<Survey> {
        let draft = self.forms.draft(vec![process, vec![self.ordinary(Class::Load, Vec::new())]])?;
        let (control, query) =
            (Control::default(), Query { judge: Judge::Anarchy, amount: Amount::First, ..Query::default() });
        self.side.with_problem(&draft, &control, |problem| {
            let never_ends =
                || Diagnostic::new(format!("this test of one operation has no execution:\n{draft}"));
            let execution = problem.search(&query, &control)?.first.ok_or_else(never_ends)?;
            let structure = execution.structure(problem);
            let process = structure.starts[0]..structure.starts[1];
            let pairs = process.clone().flat_map(|read| process.clone().map(move |write| [read, write]));
            Ok(Survey {
                kinds: structure.events.iter().map(|event| event.kind).collect(),
                names: structure.survey(self.names),
                sources: pairs.filter(|&[read, write]| structure.may_read(read, write)).collect(),
                process,
            })
        })
    }

    /// `links` says how the operation depends on each of the two loads.
    fn template(&mut self, survey: &Survey, links: [Option<Link>; 2]) -> Template {
        let (process, load) = (&survey.process, self.load_events);
        let own = process.start + 2 * load..process.end - self.tail_events;
        let zone = |event: usize| match event {
            _ if event < process.start => Zone::Initial,
            _ if event < own.start => Zone::Source((event - process.start) / load),
            _ if event < own.end => Zone::Own(event - own.start),
            _ if event < own.end + load => Zone::Independent,
            _ if event < process.end => Zone::Dependent,
            _ => Zone::Elsewhere,
        };
        let mut parts = Vec::new();
        for ((name, fixed), traits) in self.names.iter().zip(&survey.names).zip(&mut self.traits) {
            traits.is_unbound |= fixed.is_none();
            traits.is_bound |= fixed.is_some();
            traits.is_set |= fixed.as_ref().is_some_and(|fixed| fixed.is_set);
            // A branch has a say in all that follows it.
            let lasts = name == "ctrl";
            let mut part = Part::default();
            for &[from, to] in fixed.iter().flat_map(|fixed| &fixed.pairs) {
                let link = if let Zone::Source(source) = zone(from) { links[source] } else { None };
                match (zone(from), zone(to), link) {
                    (Zone::Own(from), Zone::Own(to), _) => part.inside.push([from, to]),
                    (Zone::Initial, Zone::Initial, _) if from == to => traits.has_initial = true,
                    (Zone::Own(from), Zone::Dependent, _) => part.origins.push(from),
                    (Zone::Own(from), Zone::Independent, _) if lasts => part.lasting.push(from),
                    (_, Zone::Own(to), Some(link)) => part.targets[link as usize].push(Target::Own(to)),
                    (_, Zone::Independent, Some(link)) if lasts => {
                        part.targets[link as usize].push(Target::Later)
                    }
                    (Zone::Source(_), Zone::Dependent, _) => {}
                    (first, second, _) => traits.is_opaque |= first != second || first == Zone::Initial,
                }
            }
            part.origins.dedup();
            part.lasting.dedup();
            for targets in &mut part.targets {
                targets.sort_unstable();
                targets.dedup();
            }
            parts.push(part);
        }
        let may_read_itself = survey.sources.iter().any(|pair| pair.iter().all(|event| own.contains(event)));
        Template { events: survey.kinds[own].to_vec(), may_read_itself, parts }
    }
}
