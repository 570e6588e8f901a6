//! The abstraction of an execution to a candidate: events, and named sets and relations over them.

use std::collections::{BTreeMap, BTreeSet};

use lisa_cat::Bell;
use lisa_litmus::{Action, Expr, Kind, Link, Op, Pairing, ScopeTree, Test, Trail, Value};

use crate::machine::Choice;
use crate::semantics::{Run, stamp};
use crate::{Abstraction, Execution, Stamp, Who};

pub type Set = BTreeSet<usize>;
pub type Relation = BTreeSet<(usize, usize)>;

/// Events are numbered as the engine numbers them: initial writes, then each process's in order.
pub struct Candidate<'a> {
    pub(crate) test: &'a Test,
    pub(crate) events: Vec<Event<'a>>,
    pub sets: BTreeMap<String, Set>,
    pub relations: BTreeMap<String, Relation>,
}

#[derive(Clone)]
pub(crate) struct Event<'a> {
    pub stamp: Stamp,
    pub kind: Kind,
    pub instance: usize,
    pub variable: Option<Value>,
    pub value: Option<Value>,
    pub action: Option<&'a Action>,
    pub labels: &'a [String],
}

impl<'a> Execution<'a> {
    pub fn candidate(&self, bell: Option<&Bell>) -> Candidate<'a> {
        let initial = self.test.variables().enumerate().map(|(index, (variable, value))| Event {
            stamp: stamp(Who::Start, index),
            kind: Kind::Write,
            instance: 0,
            variable: Some(variable),
            value: Some(value),
            action: None,
            labels: &[],
        });
        let relations = ["addr", "data", "ctrl", "rmw"].map(|name| (name.to_owned(), Relation::new())).into();
        let mut candidate =
            Candidate { test: self.test, events: initial.collect(), sets: BTreeMap::new(), relations };
        self.runs.iter().for_each(|run| self.add_run(run, &mut candidate));
        let index = |stamp: Stamp| candidate.events.iter().position(|event| event.stamp == stamp);
        let rf = self
            .communications
            .iter()
            .filter_map(|(read, write, _)| index(*write).zip(index(read.stamp)))
            .collect();
        let finals = self
            .communications
            .iter()
            .filter(|(read, ..)| read.stamp.who == Who::Finish)
            .filter_map(|(_, write, _)| index(*write))
            .collect();
        candidate.relations.insert("rf".to_owned(), rf);
        candidate.sets.insert("FW".to_owned(), finals);
        candidate.add_predefined();
        candidate.add_declared(bell);
        candidate
    }

    /// The run's events and their dependencies.
    fn add_run(&self, run: &Run<'a>, candidate: &mut Candidate<'a>) {
        let code = run.last.code();
        let (mut origins, mut control) = (vec![Set::new(); code.registers.len()], Set::new());
        let (mut instance, mut opened) = (0, Set::new());
        for done in &run.steps {
            let (step, event) = (&code.steps[done.step], candidate.events.len());
            let instruction = &code.instructions[step.instruction];
            instance += usize::from(instruction.entry == done.step);
            let linked = |links: &[(Link, lisa_litmus::Reg)], wanted: Link| -> Set {
                links
                    .iter()
                    .filter(|(link, _)| *link == wanted)
                    .flat_map(|(_, register)| &origins[register.0 as usize])
                    .copied()
                    .collect()
            };
            let mut relate = |name: &str, sources: &Set| {
                candidate
                    .relations
                    .entry(name.to_owned())
                    .or_default()
                    .extend(sources.iter().map(|&source| (source, event)))
            };
            let action = match &step.op {
                Op::Assign { register, value, links } => {
                    origins[register.0 as usize] =
                        &uses(Some(value), &origins) | &linked(links, Link::Address);
                    continue;
                }
                Op::Branch(branch) if branch.trail == Trail::Event => {
                    relate("ctrl", &control);
                    control.extend(uses(Some(&branch.condition), &origins));
                    None
                }
                Op::Act(action) => {
                    relate("ctrl", &control);
                    relate(
                        "addr",
                        &(&uses(action.address.as_ref(), &origins) | &linked(&action.links, Link::Address)),
                    );
                    relate(
                        "data",
                        &(&uses(action.value.as_ref(), &origins) | &linked(&action.links, Link::Data)),
                    );
                    match action.pairing {
                        Pairing::Opens => opened = [event].into(),
                        Pairing::Closes => relate("rmw", &opened),
                        Pairing::None => {}
                    }
                    action
                        .into
                        .into_iter()
                        .for_each(|register| origins[register.0 as usize] = [event].into());
                    Some(&**action)
                }
                _ => continue,
            };
            candidate.events.push(Event {
                stamp: done.stamp,
                kind: action.map_or(Kind::Branch, |action| action.kind),
                instance,
                variable: if let Choice::Variable(variable) = done.choice { Some(variable) } else { None },
                value: done.value.as_ref().and_then(|value| value.value(&self.valuation).ok()),
                action,
                labels: &instruction.labels,
            });
        }
    }
}

/// The reads that an expression depends on.
fn uses(expression: Option<&Expr>, origins: &[Set]) -> Set {
    match expression {
        Some(Expr::Register(register)) => origins[register.0 as usize].clone(),
        Some(Expr::Binary(_, operands)) => {
            &uses(Some(&operands[0]), origins) | &uses(Some(&operands[1]), origins)
        }
        _ => Set::new(),
    }
}

impl Candidate<'_> {
    pub fn event_count(&self) -> usize {
        self.events.len()
    }

    pub(crate) fn set(&self, member: impl Fn(&Event) -> bool) -> Set {
        (0..self.events.len()).filter(|&event| member(&self.events[event])).collect()
    }

    pub(crate) fn relation(&self, related: impl Fn(&Event, &Event) -> bool) -> Relation {
        let all = || 0..self.events.len();
        all()
            .flat_map(|from| all().map(move |to| (from, to)))
            .filter(|&(from, to)| related(&self.events[from], &self.events[to]))
            .collect()
    }

    fn add_predefined(&mut self) {
        let in_set = |name: &'static str| {
            move |event: &Event| event.action.is_some_and(|action| action.sets.contains(&name))
        };
        let sets = [
            (&["M", "Exp", "EXEC"][..], self.set(|event| event.kind.is_memory())),
            (&["R"], self.set(|event| event.kind == Kind::Read)),
            (&["W"], self.set(|event| event.kind == Kind::Write)),
            (&["F"], self.set(|event| event.kind == Kind::Fence)),
            (&["B", "BCC"], self.set(|event| event.kind == Kind::Branch)),
            (&["IW"], self.set(|event| event.stamp.who == Who::Start)),
            (&["X", "RMW"], self.set(in_set("X"))),
            (&["Ftotal"], self.set(in_set("Ftotal"))),
            (&["NDATA"], self.set(|_| true)),
            (&["PRED", "Rreg", "Wreg", "DATA", "NExp", "SPEC", "SPURIOUS", "AMO"], Set::new()),
        ];
        let to_the_letter = self.test.variants.iter().any(|variant| variant == "paper");
        let together =
            |from: &Event, to: &Event| from.stamp.who == to.stamp.who && from.stamp.who != Who::Start;
        let first = |from: &Event, to: &Event| {
            to_the_letter && from.stamp.who == Who::Start && to.stamp.who != Who::Start
        };
        let same_instance = self.relation(|from, to| together(from, to) && from.instance == to.instance);
        let relations = [
            (
                &["po"][..],
                self.relation(|from, to| {
                    together(from, to) && from.instance < to.instance || first(from, to)
                }),
            ),
            (&["loc"], self.relation(|from, to| from.variable.is_some() && from.variable == to.variable)),
            (&["int"], self.relation(together)),
            (&["ext"], self.relation(|from, to| from.stamp.who != to.stamp.who)),
            (&["id"], self.relation(|from, to| from.stamp == to.stamp)),
            (&["sm", "si"], self.relation(|from, to| from.stamp == to.stamp && from.kind.is_memory())),
            (&["amo"], &self.relations["rmw"] & &same_instance),
            (&["same-instance"], same_instance),
            (&["rf-reg", "iico_order", "tst", "success", "aligned"], Relation::new()),
        ];
        self.sets.extend(
            sets.iter().flat_map(|(names, set)| names.iter().map(|&name| (name.to_owned(), set.clone()))),
        );
        self.relations.extend(
            relations
                .iter()
                .flat_map(|(names, pairs)| names.iter().map(|&name| (name.to_owned(), pairs.clone()))),
        );
    }

    fn add_declared(&mut self, bell: Option<&Bell>) {
        let test = self.test;
        for (process, code) in test.processes.iter().enumerate() {
            let own = self.set(|event| event.stamp.who == Who::Process(process));
            code.sets.iter().for_each(|name| self.sets.entry(name.clone()).or_default().extend(&own));
        }
        if test.scopes.is_none() {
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

    fn between(&self, related: impl Fn(usize, usize) -> bool) -> Relation {
        self.relation(|from, to| matches!((from.stamp.who, to.stamp.who), (Who::Process(from), Who::Process(to)) if related(from, to)))
    }

    pub(crate) fn abstraction(&self) -> Abstraction {
        let stamps = |set: &Set| set.iter().map(|&event| self.events[event].stamp).collect();
        let pairs = |name: &str| {
            self.relations[name]
                .iter()
                .map(|&(from, to)| (self.events[from].stamp, self.events[to].stamp))
                .collect()
        };
        Abstraction {
            events: stamps(&self.set(|_| true)),
            po: pairs("po"),
            rf: pairs("rf"),
            iw: stamps(&self.sets["IW"]),
            fw: stamps(&self.sets["FW"]),
        }
    }
}

/// The deepest node that has both processes below it.
fn common(tree: &ScopeTree, first: usize, second: usize) -> Option<&ScopeTree> {
    fn has(tree: &ScopeTree, process: usize) -> bool {
        tree.processes.contains(&process) || tree.children.iter().any(|child| has(child, process))
    }
    (has(tree, first) && has(tree, second))
        .then(|| tree.children.iter().find_map(|child| common(child, first, second)).unwrap_or(tree))
}
