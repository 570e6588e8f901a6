//! A derivation flattened to the chain that one would draw by hand: each communication on its own,
//! and each stretch inside a process under the name that says what orders it.
//!
//! Every arrow is a step of the derivation, so it is as true as that is.

use lisa_cat::Program;
use lisa_litmus::Kind;

use super::{Arrow, Section, Shape, Step, StepKind, rcu};
use crate::{Event, Structure};

pub(super) struct Outline {
    pub chain: Vec<Arrow>,
    /// For a pair, the other sides of its intersections.
    pub beside: Vec<Arrow>,
    pub sections: Vec<Section>,
    pub grace_periods: Vec<usize>,
}

pub(super) fn outline(steps: &[Step], shape: Shape, structure: &Structure) -> Outline {
    let (events, program) = (&structure.events[..], &*structure.problem.program);
    let sections = rcu::sections(structure, steps);
    let is_grace_period = |event: &usize| !sections.is_empty() && rcu::is_grace_period(structure, *event);
    let mut grace_periods: Vec<_> = (0..events.len()).filter(is_grace_period).collect();
    let mut flattener =
        Flattener { events, program, sections: &sections, grace_periods: &grace_periods, others: Vec::new() };
    let (mut chain, mut beside) = (forwards(flattener.chain(steps)), Vec::new());
    if let Some((first, last)) = steps.first().zip(steps.last()).filter(|_| shape != Shape::Cycle) {
        let is_whole = |other: &[Step]| {
            let ends = other.first().zip(other.last()).map(|(first, last)| [first.from, last.to]);
            ends == Some([first.from, last.to]) || ends == Some([last.to, first.from])
        };
        while let Some(other) = flattener.others.pop() {
            if is_whole(other) && !other.iter().all(is_mask) {
                let side = forwards(flattener.chain(other));
                match ends(&chain).zip(ends(&side)) {
                    Some(([start, end], own)) if start != end && own == [end, start] => chain.extend(side),
                    _ => beside.extend(side.into_iter().filter(|arrow| !chain.contains(arrow))),
                }
            }
        }
    }
    if ends(&chain).is_some_and(|[start, end]| start == end) && (shape == Shape::Cycle || ends_differ(steps))
    {
        let key = |index: &usize| {
            let from = chain[*index].from;
            (
                events[from].process.is_none() || is_source(&chain[(*index + chain.len() - 1) % chain.len()]),
                from,
            )
        };
        let first = (0..chain.len()).min_by_key(key).unwrap_or(0);
        chain.rotate_left(first);
    }
    let (chain, beside) = (with_from_reads(chain, events), with_from_reads(beside, events));
    grace_periods.retain(|&event| chain.iter().any(|arrow| arrow.from == event || arrow.to == event));
    Outline { chain, beside, sections, grace_periods }
}

fn ends(chain: &[Arrow]) -> Option<[usize; 2]> {
    Some([chain.first()?.from, chain.last()?.to])
}

fn ends_differ(steps: &[Step]) -> bool {
    steps.first().map(|step| step.from) != steps.last().map(|step| step.to)
}

fn turned(chain: Vec<Arrow>) -> Vec<Arrow> {
    let turn = |arrow: Arrow| Arrow { from: arrow.to, to: arrow.from, backwards: !arrow.backwards, ..arrow };
    chain.into_iter().rev().map(turn).collect()
}

/// The chain in the direction that most of its relations run in.
fn forwards(chain: Vec<Arrow>) -> Vec<Arrow> {
    if 2 * chain.iter().filter(|arrow| arrow.backwards).count() > chain.len() { turned(chain) } else { chain }
}

/// Whether it goes from a read back to the write that it read.
fn is_source(arrow: &Arrow) -> bool {
    arrow.backwards && matches!(&arrow.relation[..], "rf" | "rfe" | "rfi")
}

/// Says `fr` where a model spells it out.
fn with_from_reads(chain: Vec<Arrow>, events: &[Event]) -> Vec<Arrow> {
    let mut joined = Vec::<Arrow>::new();
    for arrow in chain {
        let (from, to) = (&events[arrow.from], &events[arrow.to]);
        let overwrites_initial = from.process.is_none()
            && to.process.is_some()
            && matches!(to.kind, Kind::Write | Kind::Update)
            && from.location == to.location;
        let is_later = overwrites_initial
            || !arrow.backwards && matches!(&arrow.relation[..], "co" | "coe" | "coi" | "mo");
        match joined
            .last_mut()
            .filter(|last| is_later && is_source(last) && last.to == arrow.from && last.from != arrow.to)
        {
            Some(last) => {
                *last = Arrow { from: last.from, to: arrow.to, relation: "fr".to_owned(), backwards: false }
            }
            None => joined.push(arrow),
        }
    }
    joined
}

struct Flattener<'s> {
    events: &'s [Event],
    program: &'s Program,
    sections: &'s [Section],
    grace_periods: &'s [usize],
    others: Vec<&'s [Step]>,
}

/// Whether it only says where two events lie or what they are.
fn is_mask(step: &Step) -> bool {
    match step.kind {
        StepKind::Base => matches!(&step.relation[..], "int" | "ext" | "loc" | "id"),
        StepKind::Product | StepKind::Computed => true,
        _ if step.is_membership() => true,
        _ => !step.because.is_empty() && step.because.iter().chain(&step.also).all(is_mask),
    }
}

/// Whether it gets from one event to another on the way.
fn moves(step: &Step) -> bool {
    step.from != step.to || !step.is_membership() && step.because.iter().any(moves)
}

impl<'s> Flattener<'s> {
    fn chain(&mut self, steps: &'s [Step]) -> Vec<Arrow> {
        steps.iter().filter(|step| moves(step)).flat_map(|step| self.step(step, None)).collect()
    }

    /// `outer` is the innermost name above that adds a condition of its own to the same pair.
    fn step(&mut self, step: &'s Step, outer: Option<&'s str>) -> Vec<Arrow> {
        let arrow = |name: &str| {
            vec![Arrow { from: step.from, to: step.to, relation: name.to_owned(), backwards: false }]
        };
        let moving: Vec<_> = step.because.iter().filter(|step| moves(step)).collect();
        if step.is_familiar() && step.from != step.to || moving.is_empty() {
            let is_vague = step.relation == "po"
                || matches!(step.kind, StepKind::Call | StepKind::Round)
                || is_mask(step);
            return arrow(outer.filter(|_| is_vague).unwrap_or(&step.relation));
        }
        if self.is_section(step) {
            return arrow(&step.relation);
        }
        if step.kind == StepKind::Inverse {
            return turned(self.chain(&step.because));
        }
        self.others.extend((!step.also.is_empty()).then_some(&step.also[..]));
        let is_alias =
            matches!(&step.because[..], [only] if only.kind == StepKind::Base || self.is_global(only));
        let name = match step.kind {
            StepKind::Definition if self.is_global(step) && !is_alias => Some(&step.relation[..]),
            StepKind::Definition | StepKind::Call if !is_alias => outer.or(Some(&step.relation)),
            _ => outer,
        };
        match (&moving[..], name) {
            ([only], _) => self.step(only, name),
            (_, Some(name))
                if step.from != step.to && self.stays_within(step, self.events[step.from].process) =>
            {
                arrow(name)
            }
            _ => self.chain(&step.because),
        }
    }

    fn is_section(&self, step: &Step) -> bool {
        let is_crossing =
            step.kind == StepKind::Inverse || step.kind == StepKind::Definition && step.because.len() == 1;
        is_crossing && self.sections.contains(&Section { lock: step.to, unlock: step.from })
    }

    /// A name that the model defines at its top level means more to a reader than a helper's.
    fn is_global(&self, step: &Step) -> bool {
        step.kind == StepKind::Definition && self.program.names().any(|name| name == step.relation)
    }

    fn stays_within(&self, step: &Step, process: Option<usize>) -> bool {
        !moves(step)
            || !step.is_communication()
                && !self.is_section(step)
                && !self.grace_periods.contains(&step.to)
                && self.events[step.to].process == process
                && step.because.iter().all(|step| self.stays_within(step, process))
    }
}
