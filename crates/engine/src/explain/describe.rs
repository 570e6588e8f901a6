//! A candidate in the test's own words.

use lisa_cat::{End, Term};
use lisa_litmus::{Kind, Part, Place, ScopeTree, Value, wide};
use rustc_hash::FxHashMap;

use super::derive::one_line;
use super::replay::Run;
use super::wholes::show_bytes;
use super::{Candidate, Event, EventKind, Origin, Relation, Wanted};
use crate::Final;
use crate::values::show;

const USUAL: [&str; 8] = ["po", "rf", "co", "fr", "rmw", "addr", "data", "ctrl"];

impl Run<'_, '_> {
    pub fn describe(&mut self, wanted: &Wanted) -> Candidate {
        let test = self.structure.problem.test;
        let mut scopes =
            vec![Vec::new(); test.processes.iter().filter(|process| !process.is_hardware).count()];
        if let Some(tree) = &test.scopes {
            let mut counts = FxHashMap::<String, usize>::default();
            // A heading such as `P0@cta 1,gpu 0` gives the scopes their numbers.
            let mut name = |node: &ScopeTree| match test.dialect.platform.has_places() {
                true if std::ptr::eq(node, tree) => node.scope.clone(),
                true => test.source.slice(node.span).split_whitespace().collect::<Vec<_>>().join(" "),
                false => {
                    let count = counts.entry(node.scope.clone()).or_default();
                    format!("{} {}", node.scope, std::mem::replace(count, *count + 1))
                }
            };
            add_scopes(tree, &mut Vec::new(), &mut name, &mut scopes);
        }
        let at_choice = matches!(self.evaluation.end, End::Paused(_) | End::Forbidden);
        Candidate {
            scopes,
            events: self.events(),
            relations: self.relations(wanted),
            state: self.state(),
            final_writes: self.execution.finals.clone(),
            thin_air: self.execution.thin_air,
            unchosen: self.evaluator.choices().pop().filter(|_| at_choice).map(|(name, _)| name.to_owned()),
        }
    }

    fn events(&self) -> Vec<Event> {
        let mut events: Vec<_> = (0..self.structure.events.len()).map(|index| self.event(index)).collect();
        self.add_wholes(&mut events);
        // The events that pictures show get the first letters.
        let leads = |index: usize| events[index].whole.as_ref().is_none_or(|whole| whole.first == index);
        let mut order: Vec<_> =
            (0..events.len()).filter(|&index| events[index].process.is_some() && leads(index)).collect();
        order.sort_by_key(|&index| {
            (
                events[index].kind == EventKind::Register,
                events[index].kind == EventKind::Branch,
                events[index].is_routine,
            )
        });
        order.into_iter().enumerate().for_each(|(number, index)| events[index].name = letters(number));
        let names: Vec<_> = events.iter().map(|event| event.name.clone()).collect();
        for event in &mut events {
            match &mut event.whole {
                Some(whole) if event.process.is_some() => {
                    whole.name.clone_from(&names[whole.first]);
                    event.name = format!("{}({})", whole.name, event.location.as_deref().unwrap_or_default());
                }
                Some(whole) => {
                    let variable = whole.label.split([' ', '=']).nth(1).unwrap_or_default();
                    whole.name = format!("init({variable})");
                }
                None => {}
            }
        }
        events
    }

    fn event(&self, index: usize) -> Event {
        let (problem, event) = (self.structure.problem, &self.structure.events[index]);
        let test = problem.test;
        let action = event.process.and_then(|process| problem.action(process, event.step));
        let action = action.filter(|action| action.kind == event.kind);
        let register = event.process.zip(event.register).and_then(|(process, register)| {
            test.processes[process].registers[register.0 as usize].name.clone()
        });
        let location =
            event.location.map(|location| test.variable_name(self.structure.address(location))).or(register);
        let is_piece = event.location.is_some_and(|location| test.is_piece(self.structure.address(location)));
        let [read, written] =
            [&self.execution.read, &self.execution.written].map(|values| match values[index]? {
                Value::Int(number) if is_piece => Some(show_bytes(number as u128)),
                value => Some(show(test, value)),
            });
        let mut marks: Vec<&str> = action.map_or_else(Vec::new, |action| {
            match action.tags.is_empty() && action.declared_as.is_none() || event.kind == Kind::Special {
                true => action.sets.clone(),
                false => action.tags.iter().map(String::as_str).collect(),
            }
        });
        let (kind, word) = match event.kind {
            Kind::Read => (EventKind::Read, "R"),
            Kind::Write => (EventKind::Write, "W"),
            Kind::Update => (EventKind::Update, "RMW"),
            Kind::Fence => (EventKind::Fence, "F"),
            Kind::Special => {
                // The last set is the narrowest: `LKR` says all that `LK` does.
                let word = marks.pop().or(action.and_then(|action| action.tags.first()).map(String::as_str));
                let word = word.unwrap_or("Op");
                marks.retain(|mark| !word.starts_with(mark));
                (EventKind::Special, word)
            }
            Kind::Branch => (EventKind::Branch, "Branch"),
            Kind::Predicate => (EventKind::Branch, "Pred"),
            Kind::Cut => (EventKind::Branch, "Cut"),
            Kind::RegisterRead => (EventKind::Register, "Rreg"),
            Kind::RegisterWrite => (EventKind::Register, "Wreg"),
        };
        let purpose = action.and_then(|action| action.purpose);
        let mut label = match purpose {
            Some(purpose) if event.kind.is_memory() => format!("{purpose}: {word}"),
            Some(purpose) => purpose.to_owned(),
            None if marks.is_empty() => word.to_owned(),
            None => format!("{word}[{}]", marks.join(",")),
        };
        let carried = self.execution.written[index].and_then(Value::object).and(written.as_ref());
        if let Some(address) = carried.filter(|_| purpose.is_some() && location.is_none()) {
            label = format!("{label} for {address}");
        }
        if let Some(location) = &location {
            let values: Vec<_> = read.iter().chain(&written).map(String::as_str).collect();
            label = format!(
                "{label} {location}{}{}",
                if values.is_empty() { "" } else { "=" },
                values.join("->")
            );
        }
        let span = event.process.map(|process| problem.span(process, event.step));
        Event {
            name: format!("init({})", location.as_deref().unwrap_or_default()),
            kind,
            label,
            process: event.process,
            line: span.map(|span| test.source.position(span).0),
            file: span.and_then(|span| test.file_of(span)),
            instruction: span.map(|span| one_line(test.source.slice(span).trim_end_matches(';'))),
            location,
            read,
            written,
            source: self.execution.sources[index],
            whole: None,
            purpose,
            is_routine: purpose.is_some() && event.kind == Kind::Read && self.is_routine(index),
            by_hardware: event.process.is_some_and(|process| test.processes[process].is_hardware),
        }
    }

    /// Whether nothing writes the location of a read, and its instruction has no event such as a fault.
    fn is_routine(&self, read: usize) -> bool {
        let (own, events) = (&self.structure.events[read], &self.structure.events);
        events.iter().filter(|other| other.process.is_some()).all(|other| match other.kind {
            Kind::Special => {
                other.location.is_some() || (other.process, other.instance) != (own.process, own.instance)
            }
            kind => !kind.writes() || other.location != own.location,
        })
    }

    fn relations(&mut self, wanted: &Wanted) -> Vec<Relation> {
        let program = &self.structure.problem.program;
        let usual = USUAL
            .map(|name| (name, if self.evaluator.is_unshown(name) { Origin::Defined } else { Origin::Usual }))
            .into_iter();
        let chosen = self.evaluator.choices().into_iter().map(|(name, _)| (name, Origin::Chosen));
        let shown = self.evaluation.shown.clone();
        let asked = wanted.names.iter().map(|name| (&name[..], Origin::Asked));
        let defined = program.names().filter(|_| wanted.everything).map(|name| (name, Origin::Defined));
        let mut relations = Vec::<Relation>::new();
        for (name, origin) in usual
            .chain(chosen)
            .chain(shown.iter().map(|&(name, ..)| (name, Origin::Shown)))
            .chain(asked)
            .chain(defined)
        {
            if let Some(known) = relations.iter_mut().find(|known| known.name == name) {
                known.origin = known.origin.max(origin);
                continue;
            }
            // `show r as name` binds no name. It wins over one that is bound, unless that was asked for.
            let as_shown =
                shown.iter().find(|(known, ..)| *known == name).map(|&(_, term, is_set)| (term, is_set));
            let is_shown = origin == Origin::Shown && wanted.names.iter().all(|asked| asked != name);
            let found = if is_shown { as_shown } else { self.named(name).or(as_shown) };
            let Some((pairs, is_set)) = found.and_then(|(term, is_set)| Some((self.pairs(term)?, is_set)))
            else {
                continue;
            };
            relations.push(Relation { name: name.to_owned(), is_set, origin, pairs });
        }
        relations
    }

    fn pairs(&mut self, term: Term) -> Option<Vec<(usize, usize)>> {
        self.evaluator.pairs_of(term).map(|matrix| self.evaluator.circuit.store.pairs(matrix))
    }

    fn state(&self) -> Vec<(String, String)> {
        let test = self.structure.problem.test;
        let Some(state) = self.execution.state.iter().next() else { return Vec::new() };
        let is_solved = state.witness().next().is_some();
        let values: Vec<_> = if is_solved { state.witness().collect() } else { state.values().collect() };
        let entry = |(observed, value): (&lisa_litmus::Observed, Final)| {
            let name = match observed.place {
                Place::Memory(address) if observed.pieces.is_empty() => test.variable_name(address),
                Place::Memory(address) => test
                    .bytes_name(address, observed.pieces.iter().map(|piece| i32::from(piece.bits / 8)).sum()),
                Place::Register { .. } => observed.name.clone(),
            };
            let value = match value {
                Final::Int(number) if !observed.pieces.is_empty() => {
                    show_bytes(u128::from(number as u64) & u128::MAX >> (128 - 8 * observed.value_type.bytes))
                }
                Final::Int(number) => match observed.value_type.cast(Value::Int(number)) {
                    Value::Int(number) if !observed.value_type.signed => (number as u64).to_string(),
                    value => test.show(value),
                },
                Final::Address(text, 0) | Final::Symbol(_, text) | Final::Formula(text) => text.to_owned(),
                Final::Address(name, offset) => format!("{name}{offset:+}"),
            };
            (name, value)
        };
        let mut entries = Vec::new();
        for (index, observed) in test.shown().iter().enumerate() {
            match (observed.part, &values[index.saturating_sub(1)..=index]) {
                (Part::Low, &[Final::Int(high), Final::Int(low)]) => {
                    let name = observed
                        .name
                        .strip_prefix('[')
                        .map_or(&observed.name[..], |name| name.trim_end_matches(']'));
                    entries.pop();
                    entries.push((name.to_owned(), show_bytes(wide(high, low) as u128)));
                }
                _ => entries.push(entry((observed, values[index]))),
            }
        }
        entries
    }
}

/// `a` to `z`, then `aa`.
fn letters(index: usize) -> String {
    let last = char::from(b'a' + (index % 26) as u8);
    if index < 26 { last.to_string() } else { format!("{}{last}", letters(index / 26 - 1)) }
}

fn add_scopes(
    tree: &ScopeTree,
    outer: &mut Vec<String>,
    name: &mut impl FnMut(&ScopeTree) -> String,
    scopes: &mut [Vec<String>],
) {
    let depth = outer.len();
    outer.extend((!tree.scope.is_empty()).then(|| name(tree)));
    for &process in &tree.processes {
        scopes.get_mut(process).into_iter().for_each(|own| own.clone_from(outer));
    }
    tree.children.iter().for_each(|child| add_scopes(child, outer, name, scopes));
    outer.truncate(depth);
}
