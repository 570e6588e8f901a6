//! The sets and relations that a model may name, each by its definition.

use lisa_cat::Bell;
use lisa_litmus::{
    Action, Branch, Derived, Kind, MIXED, Op, Process, Reading, ScopeTree, Seen, Trail, Value,
};

use crate::flow::{Event, INSIDE, Relation, Set};
use crate::{Candidate, Who};

impl Candidate<'_> {
    fn code(&self, event: &Event) -> Option<&Process> {
        if let Who::Process(process) = event.stamp.who { Some(&self.test.processes[process]) } else { None }
    }

    /// The pairs of `first`, each followed by any number of pairs of `steps`.
    pub(crate) fn followed_by(first: &Relation, steps: &Relation) -> Relation {
        let mut all = first.clone();
        loop {
            let onwards = |&(from, via): &(usize, usize)| {
                steps.range((via, 0)..(via + 1, 0)).map(move |&(_, to)| (from, to))
            };
            let more: Relation = all.iter().flat_map(onwards).collect();
            if more.is_subset(&all) {
                return all;
            }
            all.extend(more);
        }
    }

    fn pairs_where(&self, pairs: &Relation, keeps: impl Fn(&Event, &Event) -> bool) -> Relation {
        pairs.iter().copied().filter(|&(from, to)| keeps(&self.events[from], &self.events[to])).collect()
    }

    pub(crate) fn add_predefined_sets(&mut self) {
        let dialect = self.test.dialect;
        let of_kind = |kind: Kind| self.set(|event| event.kind == kind);
        let into_address = |from: &Event, to: &Event| {
            from.kind == Kind::RegisterRead
                && !from.is_data
                && (to.variable.is_some() || to.kind == Kind::Special && !self.test.features.is_empty())
        };
        let is_exclusive = |event: &Event| {
            event.kind.is_memory() && self.code(event).is_some_and(|code| code.is_exclusive(event.step))
        };
        let sets = [
            (dialect.sets, Set::new()),
            (&["NExp", "SPEC", "SPURIOUS", "AMO", "X", "PTE", "CutOff", "UB"], Set::new()),
            (&["M", "EXEC"], self.set(|event| event.kind.is_memory())),
            (&["R"], self.set(|event| event.kind.reads())),
            (&["W"], self.set(|event| event.kind.writes())),
            (&["IW"], self.set(|event| event.stamp.who == Who::Start)),
            (&["F"], of_kind(Kind::Fence)),
            (&["B"], &of_kind(Kind::Branch) | &of_kind(Kind::Predicate)),
            (&["BCC"], of_kind(Kind::Branch)),
            (&["PRED"], of_kind(Kind::Predicate)),
            (&["Rreg"], of_kind(Kind::RegisterRead)),
            (&["Wreg"], of_kind(Kind::RegisterWrite)),
            (&["DATA"], self.set(|event| event.is_data)),
            (&["NDATA"], self.set(|event| !event.is_data)),
            (
                &["ADDR"],
                self.pairs_where(&self.relations["iico_data"], into_address)
                    .iter()
                    .map(|pair| pair.0)
                    .collect(),
            ),
            (&["EX"], self.set(is_exclusive)),
        ];
        for (names, set) in sets {
            self.sets.extend(names.iter().map(|&name| (name.to_owned(), set.clone())));
        }
        for (index, event) in self.events.iter().enumerate() {
            for &name in event.action.iter().flat_map(|action| &action.sets) {
                self.sets.entry(name.to_owned()).or_default().insert(index);
            }
        }
        self.sets.insert("Exp".to_owned(), &self.sets["M"] - &self.sets["NExp"]);
        if !dialect.sets.contains(&"X") {
            self.sets.insert("X".to_owned(), self.sets.get("RMW").cloned().unwrap_or_default());
        }
        for &(name, other) in dialect.complements {
            self.sets.insert(name.to_owned(), &self.set(|_| true) - &self.sets[other]);
        }
    }

    /// For a model that knows the set `EX`, which then has these events instead.
    pub fn take_exclusives_from_atomics(&mut self) {
        if self.test.dialect.sets.contains(&"X") {
            self.sets.insert("X".to_owned(), &self.sets["X"] - &self.sets["EX"]);
        }
    }

    fn program_order(&self) -> Relation {
        let to_the_letter = self.test.variants.iter().any(|variant| variant == "paper");
        let mut order = self.relation(|from, to| match (from.stamp.who, to.stamp.who) {
            (Who::Start, other) => to_the_letter && other != Who::Start,
            (own, other) => own == other && from.instance < to.instance,
        });
        if self.test.dialect.po_inside_instructions {
            let inside: Relation = INSIDE.iter().flat_map(|&name| &self.relations[name]).copied().collect();
            order.extend(Self::followed_by(&inside, &inside));
        }
        order
    }

    /// From each read to the register events that its value passes through.
    fn register_flow(&self) -> Relation {
        let steps = &self.relations["iico_data"] | &self.relations["rf-reg"];
        let steps = self.pairs_where(&steps, |_, to| to.kind.is_register());
        Self::followed_by(&self.pairs_where(&steps, |from, _| from.kind.reads()), &steps)
    }

    /// Initial writes before the others, and those before the final ones.
    fn least_coherence(&self) -> Relation {
        let (writes, initial, last) = (&self.sets["W"], &self.sets["IW"], &self.sets["FW"]);
        let comes_first = |&(from, to): &(usize, usize)| {
            initial.contains(&from) && !initial.contains(&to) || !last.contains(&from) && last.contains(&to)
        };
        let rivals = self.relation(|from, to| from.variable == to.variable);
        rivals
            .into_iter()
            .filter(|(from, to)| writes.contains(from) && writes.contains(to))
            .filter(comes_first)
            .collect()
    }

    pub(crate) fn add_predefined_relations(&mut self) {
        let together =
            |from: &Event, to: &Event| from.stamp.who == to.stamp.who && from.stamp.who != Who::Start;
        let same_place = |from: &Event, to: &Event| {
            from.variable.is_some() && from.variable == to.variable
                || from.register.is_some() && from.register == to.register && together(from, to)
        };
        let same_static = |from: &Event, to: &Event| {
            together(from, to) && (from.step, from.kind, from.register) == (to.step, to.kind, to.register)
        };
        let same_offset = |from: &Event, to: &Event| match (from.variable, to.variable) {
            (Some(Value::Address { offset, .. }), Some(Value::Address { offset: other, .. })) => {
                offset == other
            }
            _ => false,
        };
        let from_condition = |from: &Event, to: &Event| {
            let is_condition = |op: &Op| matches!(op, Op::Branch(Branch { trail: Trail::Control, .. }));
            from.instance != to.instance
                && self.code(from).is_some_and(|code| code.steps_beside(from.step).any(is_condition))
        };
        let identity = |set: &Set| set.iter().map(|&event| (event, event)).collect::<Relation>();
        let same_instance = self.relation(|from, to| together(from, to) && from.instance == to.instance);
        let relations = [
            (self.test.dialect.empty_relations, Relation::new()),
            (&["tst", "success", "partial_po"], Relation::new()),
            (
                &["aligned"],
                self.same_access(|access| self.test.has_variant(MIXED) && self.is_aligned(access)),
            ),
            (&["po"], self.program_order()),
            (&["loc"], self.relation(same_place)),
            (&["int"], self.relation(together)),
            (&["ext"], self.relation(|from, to| from.stamp.who != to.stamp.who)),
            (&["id"], identity(&self.set(|_| true))),
            (&["sm", "si"], self.same_access(|_| true)),
            (&["amo"], &self.relations["rmw"] & &same_instance),
            (&["same-instance"], same_instance),
            (
                &["same-instr"],
                self.relation(|from, to| together(from, to) && from.instruction == to.instruction),
            ),
            (&["same-static"], self.relation(same_static)),
            (&["same-low-order-bits"], self.relation(same_offset)),
            (&["depend"], self.register_flow()),
            (&["control"], self.pairs_where(&self.relations["ctrl"], from_condition)),
            (&["pco"], self.least_coherence()),
        ];
        for (names, pairs) in relations {
            self.relations.extend(names.iter().map(|&name| (name.to_owned(), pairs.clone())));
        }
    }

    /// The names that the dialect derives from locations and values.
    pub(crate) fn add_derived(&mut self) {
        let test = self.test;
        let names = test.dialect.system.iter().flat_map(|system| system.derived).map(|&(name, _)| name);
        for (name, derived) in names.filter_map(|name| Some((name, test.derived(name)?))) {
            match derived {
                Derived::Set(has) => {
                    let set =
                        self.set(|event| seen(event).is_some_and(|event| has(test, event) == Some(true)));
                    self.sets.insert(name.to_owned(), set);
                }
                Derived::Relation(relates) => {
                    let pairs = self.relation(|from, to| {
                        seen(from)
                            .zip(seen(to))
                            .is_some_and(|(from, to)| relates(test, from, to) == Some(true))
                    });
                    self.relations.insert(name.to_owned(), pairs);
                }
            }
        }
    }

    /// The sets and relations of the test's headings, tags, regions, scopes and levels.
    pub(crate) fn add_declared(&mut self, bell: Option<&Bell>) {
        let test = self.test;
        for (process, code) in test.processes.iter().enumerate() {
            let own = self.set(|event| event.stamp.who == Who::Process(process) && !event.kind.is_register());
            code.sets.iter().for_each(|name| self.sets.entry(name.clone()).or_default().extend(&own));
        }
        if test.scopes.is_none() && test.reading == Reading::Native {
            self.relations.insert("trivial".to_owned(), self.between(|_, _| true));
        }
        let Some(bell) = bell else { return };
        for tag in bell.tags() {
            let bears = |action: &Action| {
                let default = bell
                    .defaults
                    .iter()
                    .find(|(class, _)| action.tags.is_empty() && action.declared_as == Some(class));
                default.map_or(&action.tags, |(_, tags)| tags).iter().any(|own| own == tag)
            };
            self.sets.insert(Bell::set_name(tag), self.set(|event| event.action.is_some_and(bears)));
        }
        for region in bell.regions.iter().flatten() {
            let objects = || test.regions.iter().flatten().filter(|(_, own, _)| own == region);
            let members = self.set(|event| {
                objects().any(|&(object, ..)| event.variable == Some(Value::Address { object, offset: 0 }))
            });
            self.sets.insert(Bell::set_name(region), members);
        }
        for (tree, scope) in
            test.scopes.iter().flat_map(|tree| bell.scopes.iter().flatten().map(move |scope| (tree, scope)))
        {
            // Two processes share a scope if their nearest common instance is that scope or a narrower one.
            let within = |inner: &str| {
                std::iter::successors(Some(inner), |inner| {
                    bell.wider.iter().find(|(child, _)| child == inner).map(|(_, parent)| parent.as_str())
                })
                .any(|wider| wider == scope)
            };
            let is_root = bell.wider.iter().all(|(child, _)| child != scope);
            let shared = |from, to| {
                common(tree, from, to).is_some_and(|node| from == to || is_root || within(&node.scope))
            };
            self.relations.insert(scope.clone(), self.between(shared));
        }
        let mut levels: Vec<_> = test.levels.iter().collect();
        while let Some(level) = levels.pop() {
            let own =
                self.between(|from, to| level.processes.contains(&from) && level.processes.contains(&to));
            let next = self.between(|from, to| {
                level.processes.contains(&from)
                    && level.children.iter().any(|child| child.processes.contains(&to))
            });
            self.relations.entry(level.scope.clone()).or_default().extend(own);
            self.relations.entry("next-level".to_owned()).or_default().extend(next);
            levels.extend(&level.children);
        }
    }

    pub(crate) fn between(&self, related: impl Fn(usize, usize) -> bool) -> Relation {
        self.relation(|from, to| matches!((from.stamp.who, to.stamp.who), (Who::Process(from), Who::Process(to)) if related(from, to)))
    }
}

fn seen<'a>(event: &Event<'a>) -> Option<Seen<'a>> {
    let (accessed, sets) = (
        event.variable.filter(|_| event.kind.is_memory()),
        event.action.map_or(&[][..], |action| &action.sets),
    );
    (accessed.is_some() || event.kind == Kind::Special).then_some(Seen { accessed, value: event.value, sets })
}

/// The deepest node that has both processes below it.
fn common(tree: &ScopeTree, first: usize, second: usize) -> Option<&ScopeTree> {
    fn has(tree: &ScopeTree, process: usize) -> bool {
        tree.processes.contains(&process) || tree.children.iter().any(|child| has(child, process))
    }
    (has(tree, first) && has(tree, second))
        .then(|| tree.children.iter().find_map(|child| common(child, first, second)).unwrap_or(tree))
}
