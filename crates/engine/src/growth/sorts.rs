//! The sorts of a test's events, and what the predefined names mean in their terms.

use std::sync::Arc;

use lisa_cat::Bell;
use lisa_cat::formula::{Alphabet, Cases, Formula, Given, Meaning, Sort, Sorts, Vocabulary};
use lisa_cat::proofs::Halves;
use lisa_litmus::{Derived, Kind, MIXED, Op, Pairing, Seen, Supplied, Trail};

use super::prospects::Instructions;
use crate::events::{FixedRelation, FixedSet, Meaning as Name};
use crate::paths::{Listing, Path, PathEvent};
use crate::policy::Ends;
use crate::{Problem, Structure};

/// All that a set can tell an event by.
#[derive(PartialEq)]
struct Traits<'a> {
    kind: Kind,
    is_data: bool,
    process_sets: &'a [String],
    sets: &'a [&'static str],
    tags: &'a [String],
    declared_as: Option<&'static str>,
    has_address: bool,
    pairing: Pairing,
    is_exclusive: bool,
    is_inseparable: bool,
    is_implicit: bool,
}

#[derive(Default)]
pub(crate) struct SortTable {
    pub alphabet: Alphabet,
    pub initial: Sort,
    /// By process and step: the sort of its own event. Empty if all events count as one sort.
    steps: Vec<Vec<Sort>>,
    /// Of a register's write, its read, and its read for a written value.
    registers: [Sort; 3],
    /// By sort after the initial one: a process and an event of it.
    examples: Vec<(usize, PathEvent)>,
    /// The sorts whose two halves lie in different instructions.
    pub exclusive: Sorts,
    pub fences: Sorts,
}

impl SortTable {
    /// `None` if the test has too many sorts, or events that do not come in the order of `po`.
    pub fn new(problem: &Problem, instructions: &Instructions) -> Option<Self> {
        let (test, mut table, mut known) = (problem.test, Self::default(), Vec::new());
        let initial = Sorts::from(table.initial);
        table.alphabet =
            Alphabet { all: initial, initial, writes: initial, located: initial, ..Alphabet::default() };
        table.alphabet.initial_in_po = problem.policies.ends == Ends::Paper;
        let plain = |kind, is_data| Traits {
            kind,
            is_data,
            process_sets: &[],
            sets: &[],
            tags: &[],
            declared_as: None,
            has_address: false,
            pairing: Pairing::None,
            is_exclusive: false,
            is_inseparable: false,
            is_implicit: false,
        };
        for (number, process) in test.processes.iter().enumerate() {
            let halves = instructions.reads(number).filter_map(|(read, rest)| Some([read, rest.half?]));
            let inseparable: Vec<_> = halves.flatten().collect();
            let mut sorts = vec![table.initial; process.steps.len()];
            for (index, step) in process.steps.iter().enumerate() {
                let traits = match &step.op {
                    Op::Act(action) => Traits {
                        sets: &action.sets,
                        tags: &action.tags,
                        declared_as: action.declared_as,
                        has_address: action.address.is_some(),
                        pairing: action.pairing,
                        is_exclusive: process.is_exclusive(index),
                        is_inseparable: inseparable.contains(&index),
                        is_implicit: process.is_implicit(index),
                        ..plain(action.kind, false)
                    },
                    Op::Branch(branch) if branch.trail == Trail::Event => plain(Kind::Branch, false),
                    _ => continue,
                };
                // An update comes before the register reads that make its value.
                if traits.kind == Kind::Update && problem.program.catdep {
                    return None;
                }
                sorts[index] =
                    table.add(&mut known, Traits { process_sets: &process.sets, ..traits }, number, index)?;
            }
            table.steps.push(sorts);
        }
        if problem.program.catdep {
            let kinds =
                [(Kind::RegisterWrite, false), (Kind::RegisterRead, false), (Kind::RegisterRead, true)];
            for (index, (kind, is_data)) in kinds.into_iter().enumerate() {
                table.registers[index] = table.add(&mut known, plain(kind, is_data), 0, 0)?;
            }
        }
        if problem.codes.iter().any(|code| code.has_loops()) {
            table.add(&mut known, plain(Kind::Cut, false), 0, 0)?;
        }
        Some(table)
    }

    /// One sort for all events, for a growth that no model watches.
    pub fn blind() -> Self {
        let all = Sorts::from(Sort::default());
        Self { alphabet: Alphabet { all, ..Alphabet::default() }, ..Self::default() }
    }

    fn add<'a>(
        &mut self,
        known: &mut Vec<Traits<'a>>,
        traits: Traits<'a>,
        process: usize,
        step: usize,
    ) -> Option<Sort> {
        if let Some(index) = known.iter().position(|other| *other == traits) {
            return Sort::new(index + 1);
        }
        let (sort, alphabet) = (Sort::new(known.len() + 1)?, &mut self.alphabet);
        let memberships = [
            (&mut alphabet.all, true),
            (&mut alphabet.reads, traits.kind.reads()),
            (&mut alphabet.writes, traits.kind.writes()),
            (&mut alphabet.located, traits.has_address || traits.kind.is_register()),
            (
                &mut alphabet.opening,
                traits.pairing == Pairing::Opens || traits.is_implicit && traits.kind.reads(),
            ),
            (&mut alphabet.closing, matches!(traits.pairing, Pairing::Closes | Pairing::Refreshes)),
            (&mut alphabet.inseparable, traits.is_inseparable),
            (&mut self.exclusive, traits.is_exclusive),
            (&mut self.fences, traits.kind == Kind::Fence),
        ];
        memberships
            .into_iter()
            .filter(|(_, is_member)| *is_member)
            .for_each(|(sorts, _)| *sorts |= sort.into());
        self.examples
            .push((process, PathEvent { is_data: traits.is_data, ..PathEvent::new(traits.kind, step, 0) }));
        known.push(traits);
        Some(sort)
    }

    #[inline]
    pub fn of_step(&self, process: usize, step: usize) -> Sort {
        self.steps.get(process).map_or(self.initial, |sorts| sorts[step])
    }

    #[inline]
    pub fn of(&self, process: usize, event: &PathEvent) -> Sort {
        match event.kind {
            Kind::RegisterWrite => self.registers[0],
            Kind::RegisterRead => self.registers[1 + usize::from(event.is_data)],
            _ => self.of_step(process, event.step),
        }
    }

    /// The sorts whose examples pass a test.
    pub fn of_kinds(&self, wanted: impl Fn(Kind) -> bool) -> Sorts {
        let sorts = self.alphabet.all.iter().skip(1).zip(&self.examples);
        sorts.filter(|(_, (_, event))| wanted(event.kind)).map(|(sort, _)| sort).collect()
    }

    /// The sorts whose own sets pass a test. An initial write has none.
    pub fn of_sets<'p>(&self, problem: &Problem<'p>, wanted: impl Fn(&'p [&'static str]) -> bool) -> Sorts {
        let sets = self.examples.iter().map(|&(process, event)| {
            let has_action = !event.kind.is_register() && event.kind != Kind::Cut;
            has_action
                .then(|| problem.action(process, event.step))
                .flatten()
                .map_or(&[][..], |action| &action.sets)
        });
        let sorts = self.alphabet.all.iter().zip([&[][..]].into_iter().chain(sets));
        sorts.filter(|&(_, sets)| wanted(sets)).map(|(sort, _)| sort).collect()
    }

    /// Each kind of pair that `rmw` may join inside one instruction.
    pub fn halves(&self, problem: &Problem, instructions: &Instructions) -> Vec<Halves> {
        let mut all = Vec::new();
        for process in 0..self.steps.len() {
            for (read, rest) in instructions.reads(process) {
                for write in
                    rest.writes.iter().filter(|write| rest.half.is_none_or(|half| half == write.step))
                {
                    let [read, sort] = [read, write.step].map(|step| self.of_step(process, step));
                    let are_in_po = write.follows && problem.test.dialect.po_inside_instructions;
                    let halves = Halves { read, write: sort, are_in_po };
                    if self.alphabet.opening.contains(read)
                        && self.alphabet.closing.contains(sort)
                        && !all.contains(&halves)
                    {
                        all.push(halves);
                    }
                }
            }
        }
        all
    }

    /// One event of each sort.
    pub fn examples(&self, problem: &Problem) -> Listing {
        let mut paths = vec![Path::default(); problem.codes.len()];
        self.examples.iter().for_each(|&(process, event)| paths[process].events.push(event));
        Listing::of_examples(problem.test, paths)
    }

    /// The model on this test. Its sets are read off a structure that has one event of each sort, so they are
    /// the very sets that a model sees.
    pub fn formula(&self, problem: &Problem) -> Formula {
        let listing = Arc::new(self.examples(problem));
        let structure = Structure::new(problem, &listing, &vec![0; problem.codes.len()]);
        let mut next = structure.starts.clone();
        let examples = self.examples.iter().map(|&(process, _)| {
            next[process] += 1;
            Some(next[process] - 1)
        });
        let events = [(!listing.initial.is_empty()).then_some(0)].into_iter().chain(examples).collect();
        let words = Words { table: self, structure: &structure, events };
        Formula::read(&problem.program, &words, &problem.options.skipped, problem.options.through)
    }
}

struct Words<'a> {
    table: &'a SortTable,
    structure: &'a Structure<'a>,
    /// By sort, its event in the structure.
    events: Vec<Option<usize>>,
}

impl Words<'_> {
    fn derived(&self, name: &str) -> Option<Meaning> {
        let problem = self.structure.problem;
        let (index, &(_, derived)) =
            (0..).zip(problem.test.derived_names()).find(|(_, (own, _))| *own == name)?;
        let Derived::Set(has) = derived else { return Some(Meaning::PointwiseRelation) };
        let may_have = |sets| {
            let mut places = problem.test.variables().map(|(address, _)| Some(address)).chain([None]);
            places.any(|accessed| has(problem.test, Seen { accessed, value: None, sets }) != Some(false))
        };
        let is_empty = self.table.of_sets(problem, may_have).is_empty();
        Some(if is_empty { Meaning::Set(Sorts::NONE) } else { Meaning::Derived(index) })
    }

    fn supplied(&self, relation: Supplied) -> Meaning {
        let (problem, alphabet) = (self.structure.problem, &self.table.alphabet);
        let (test, run) = (problem.test, alphabet.all.without(alphabet.initial));
        let mut steps = test.processes.iter().flat_map(|process| &process.steps);
        let internal = alphabet.pairs(run, Cases::SAME_PROCESS | Cases::ONE_EVENT, run);
        match relation {
            Supplied::Scope(scope) => {
                match test.scopes.as_ref().map_or(0, |tree| tree.instances(scope).len()) {
                    1 => Meaning::Relation(alphabet.pairs(run, Cases::ALL, run)),
                    count if count == test.processes.len() => Meaning::Relation(internal),
                    _ => Meaning::AtLeast(internal),
                }
            }
            Supplied::SameReference
                if steps.all(|step| !matches!(&step.op, Op::Act(action) if action.reference != 0)) =>
            {
                let memory = alphabet.reads | alphabet.writes;
                Meaning::Relation(alphabet.pairs(memory, Cases::SAME_LOCATION | Cases::ONE_EVENT, memory))
            }
            Supplied::ProcessOrder if test.process_order.is_empty() => {
                self.relation(FixedRelation::Unrelated)
            }
            Supplied::Meeting if !problem.has_control_barriers => self.relation(FixedRelation::Unrelated),
            // Which arrivals meet depends on the earlier ones, and no proof drops an arrival.
            Supplied::SameReference | Supplied::ProcessOrder | Supplied::Meeting => {
                Meaning::PointwiseRelation
            }
        }
    }

    fn relation(&self, relation: FixedRelation) -> Meaning {
        let alphabet = &self.table.alphabet;
        let (all, run) = (alphabet.all, alphabet.all.without(alphabet.initial));
        let (memory, registers) = (alphabet.reads | alphabet.writes, self.table.of_kinds(Kind::is_register));
        let pairs = |from, cases, to| alphabet.pairs(from, cases, to);
        let later = |given, from, to| Meaning::Given(given, pairs(from, Cases::SAME_PROCESS, to));
        let paired = |given, among: Sorts| {
            let cases = Cases::SAME_PROCESS & Cases::SAME_LOCATION;
            Meaning::Given(given, pairs(alphabet.opening & among, cases, alphabet.closing & among))
        };
        // Whatever has an address may hand on a value, as a lock operation does.
        let origins = alphabet.located.without(registers);
        match relation {
            FixedRelation::ProgramOrder => {
                let initial = if alphabet.initial_in_po { alphabet.initial } else { Sorts::NONE };
                let may = pairs(run, Cases::SAME_PROCESS, run).union(&pairs(initial, Cases::DISTINCT, run));
                Meaning::Given(Given::ProgramOrder, may)
            }
            FixedRelation::SameLocation => {
                Meaning::Relation(pairs(alphabet.located, Cases::SAME_LOCATION | Cases::ONE_EVENT, all))
            }
            FixedRelation::Internal => {
                Meaning::Relation(pairs(run, Cases::SAME_PROCESS | Cases::ONE_EVENT, run))
            }
            FixedRelation::External => {
                let among_initial = pairs(alphabet.initial, Cases::ALL, alphabet.initial);
                Meaning::Relation(pairs(all, Cases::OTHER_PROCESS, all).without(&among_initial))
            }
            FixedRelation::SameAccess if self.structure.problem.test.is_mixed => {
                Meaning::AtLeast(alphabet.set(memory))
            }
            FixedRelation::SameAccess => Meaning::Relation(alphabet.set(memory)),
            FixedRelation::Aligned if self.structure.problem.test.has_variant(MIXED) => {
                Meaning::PointwiseRelation
            }
            FixedRelation::Aligned | FixedRelation::Unrelated => Meaning::Relation(alphabet.set(Sorts::NONE)),
            FixedRelation::Rmw => paired(Given::Rmw, all),
            FixedRelation::Amo => paired(Given::Amo, all.without(self.table.exclusive)),
            FixedRelation::Address => later(Given::Address, origins, origins),
            FixedRelation::Data => later(Given::Data, origins, origins),
            FixedRelation::Control => later(Given::Control, origins, run.without(registers)),
            FixedRelation::InsideData => later(Given::InsideData, run, run),
            FixedRelation::InsideControl => later(Given::InsideControl, run, run),
            FixedRelation::InsideOrder => later(Given::InsideOrder, run, run),
            FixedRelation::RegisterReadsFrom => later(Given::Register, run, registers),
            FixedRelation::SameInstance => {
                Meaning::Given(Given::SameInstance, pairs(run, Cases::SAME_PROCESS | Cases::ONE_EVENT, run))
            }
            FixedRelation::SameInstruction | FixedRelation::SameStatic | FixedRelation::SameOffset => {
                Meaning::PointwiseRelation
            }
            FixedRelation::RegisterFlow | FixedRelation::ConditionControl => Meaning::Unread,
        }
    }
}

impl Vocabulary for Words<'_> {
    fn alphabet(&self) -> Alphabet {
        self.table.alphabet
    }

    fn meaning(&self, name: &str) -> Option<Meaning> {
        let (problem, alphabet, known) = (self.structure.problem, &self.table.alphabet, Name::of(name));
        if let Some(meaning) = self.derived(name) {
            return Some(meaning);
        }
        match known {
            Some(Name::ReadsFrom) => {
                let may = alphabet.pairs(alphabet.writes, Cases::SAME_LOCATION, alphabet.reads);
                return Some(Meaning::Given(Given::ReadsFrom, may));
            }
            Some(Name::Identity) => return Some(Meaning::Relation(alphabet.set(alphabet.all))),
            Some(Name::LeastCoherence) => return Some(Meaning::LeastCoherence),
            Some(Name::FinalWrites) => return Some(Meaning::FinalWrites),
            Some(Name::Set(FixedSet::AddressPorts)) if problem.program.catdep => {
                return Some(Meaning::PointwiseSet);
            }
            Some(Name::Set(_) | Name::Relation(_)) | None => {}
        }
        let mut regions = problem.program.bell.iter().flat_map(|bell| bell.regions.iter().flatten());
        let platform = problem.test.dialect.platform;
        if regions.any(|region| Bell::set_name(region) == name) || platform.regions.contains(&name) {
            return Some(Meaning::PointwiseSet);
        }
        if let Some(set) = self.structure.named_set(name, known) {
            let sorts = alphabet.all.iter().zip(&self.events);
            let members = sorts.filter(|(_, event)| event.is_some_and(|event| set.contains(event)));
            return Some(Meaning::Set(members.map(|(sort, _)| sort).collect()));
        }
        if let Some(relation) = platform.relation(name) {
            return Some(self.supplied(relation));
        }
        match known {
            Some(Name::Relation(relation)) => Some(self.relation(relation)),
            _ if problem.annotations.relations.contains_key(name) => Some(Meaning::PointwiseRelation),
            _ => problem
                .test
                .dialect
                .empty_relations
                .contains(&name)
                .then(|| self.relation(FixedRelation::Unrelated)),
        }
    }

    fn fences(&self) -> Sorts {
        self.table.fences
    }

    fn has_derived_names(&self) -> bool {
        !self.structure.problem.test.derived_names().is_empty()
    }

    fn has_labelled_fences(&self) -> bool {
        let mut steps = self.structure.problem.test.processes.iter().flat_map(|process| &process.steps);
        steps.any(|step| matches!(&step.op, Op::Act(action) if action.between.is_some()))
    }
}
