//! A candidate as text: its events, what each read saw, and its orders.

use std::collections::BTreeMap;
use std::io::{self, Write};

use lisa_engine::explain::{Candidate, Origin, Relation};

use crate::abridge::abridge;
use crate::text::{line_in, table};

/// The longest instruction that a table holds in full.
const INSTRUCTION: usize = 72;

/// An event's name, place, instruction and effect.
pub(super) fn row(candidate: &Candidate, event: usize, indent: &str) -> Vec<String> {
    let event = &candidate.events[event];
    let place = event.process.zip(event.line).map_or_else(String::new, |(process, line)| {
        if event.by_hardware {
            "hardware".to_owned()
        } else {
            format!("P{process} {}", line_in(event.file.as_deref(), line))
        }
    });
    let instruction = abridge(event.instruction.as_deref().unwrap_or("the initial value"), INSTRUCTION);
    vec![format!("{indent}{}", event.whole_name()), place, instruction, event.whole_label().to_owned()]
}

pub(crate) fn execution(out: &mut impl Write, candidate: &Candidate) -> io::Result<()> {
    let mut rows = Vec::new();
    let asked = || candidate.relations.iter().filter(|relation| relation.origin == Origin::Asked);
    for (index, event) in candidate.events.iter().enumerate().filter(|(_, event)| event.process.is_some()) {
        let is_named =
            || asked().flat_map(|relation| &relation.pairs).any(|&(from, to)| from == index || to == index);
        if event.is_minor() && !is_named() || candidate.leader(index) != index {
            continue;
        }
        // A model may give a source to events that are no plain reads, as the kernel's does to locks.
        let by_model =
            || candidate.relation("rf")?.pairs.iter().find(|pair| pair.1 == index).map(|pair| pair.0);
        let source = event
            .source
            .or_else(by_model)
            .map(|write| format!("reads from {}", sources(candidate, index, write)));
        rows.push(row(candidate, index, "    ").into_iter().chain(source).collect());
    }
    table(out, &rows)?;
    writeln!(out)?;
    match (candidate.relation("co"), &candidate.unchosen) {
        (Some(co), _) => writeln!(out, "  Coherence order: {}", orders(candidate, co))?,
        (None, None) => writeln!(out, "  The model gives this candidate no coherence order `co`.")?,
        (None, Some(_)) => {}
    }
    for chosen in candidate.relations.iter().filter(|relation| {
        relation.origin == Origin::Chosen && relation.name != "co" && !relation.pairs.is_empty()
    }) {
        let is_chained =
            chosen.pairs.iter().any(|first| chosen.pairs.iter().any(|second| first.1 == second.0));
        let text = if is_chained { orders(candidate, chosen) } else { pairs(candidate, chosen) };
        writeln!(out, "  The model chose {}: {text}", chosen.name)?;
    }
    if !candidate.state.is_empty() {
        writeln!(out, "  Final state: {}", state(candidate))?;
    }
    Ok(())
}

/// The write that a read takes or, if it takes several, each with its bytes. `first` is that of its first event.
fn sources(candidate: &Candidate, read: usize, first: usize) -> String {
    let events = &candidate.events;
    let pieces = (read..events.len()).filter(|&piece| candidate.leader(piece) == read);
    let taken: Vec<_> = pieces.filter_map(|piece| Some((&events[piece], events[piece].source?))).collect();
    if taken.iter().all(|&(_, write)| candidate.leader(write) == candidate.leader(first)) {
        return events[first].whole_name().to_owned();
    }
    let each = taken.iter().map(|&(piece, write)| match events[write].process {
        Some(_) => {
            format!("{}({})", events[write].whole_name(), piece.location.as_deref().unwrap_or_default())
        }
        None => events[write].name.clone(),
    });
    each.collect::<Vec<_>>().join(", ")
}

pub(crate) fn state(candidate: &Candidate) -> String {
    candidate.state.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

/// The sets and relations of `names`, in full.
pub(super) fn asked(out: &mut impl Write, candidate: &Candidate, names: &[String]) -> io::Result<()> {
    names.iter().try_for_each(|name| match (candidate.relation(name), &candidate.unchosen) {
        (Some(relation), None) => writeln!(out, "  {name}: {}", pairs(candidate, relation)),
        (Some(relation), Some(choice)) => {
            writeln!(out, "  {name}, as it is before `with {choice}`: {}", pairs(candidate, relation))
        }
        (None, Some(choice)) => writeln!(out, "  {name} is no set or relation before `with {choice}`."),
        (None, None) => writeln!(out, "  {name} is not a set of events or a relation on this test."),
    })
}

fn pairs(candidate: &Candidate, relation: &Relation) -> String {
    let name = |event: usize| &candidate.events[event].name;
    let pair = |&(from, to): &(usize, usize)| {
        if relation.is_set { name(from).clone() } else { format!("{} -> {}", name(from), name(to)) }
    };
    if relation.pairs.is_empty() {
        "empty".to_owned()
    } else {
        relation.pairs.iter().map(pair).collect::<Vec<_>>().join(", ")
    }
}

/// As chains, if the relation is made of strict total orders, and else as pairs.
fn orders(candidate: &Candidate, relation: &Relation) -> String {
    let mut later = BTreeMap::<usize, Vec<usize>>::new();
    relation.pairs.iter().for_each(|&(from, to)| later.entry(from).or_default().push(to));
    let is_first = |event: usize| relation.pairs.iter().all(|pair| pair.1 != event);
    let (mut chains, mut implied) = (Vec::new(), Vec::new());
    for (&first, rest) in later.iter().filter(|(event, _)| is_first(**event)) {
        let mut chain: Vec<_> = [first].into_iter().chain(rest.iter().copied()).collect();
        chain.sort_by_key(|event| std::cmp::Reverse(later.get(event).map_or(0, Vec::len)));
        for (index, &from) in chain.iter().enumerate() {
            implied.extend(chain[index + 1..].iter().map(|&to| (from, to)));
        }
        chains.push(
            chain.iter().map(|&event| &candidate.events[event].name[..]).collect::<Vec<_>>().join(" < "),
        );
    }
    implied.sort_unstable();
    if implied == relation.pairs && !chains.is_empty() {
        chains.join("; ")
    } else {
        pairs(candidate, relation)
    }
}
