//! A derivation flattened to the chain that one would draw by hand: each communication on its own,
//! and each stretch inside a process under the name that says what orders it.
//!
//! Every arrow is a step of the derivation, so it is as true as that is.

use lisa_cat::Program;

use super::{Arrow, Shape, Step, StepKind};
use crate::{Event, Structure};

/// The chain, and for a pair the other sides of its intersections.
pub(super) fn outline(steps: &[Step], shape: Shape, structure: &Structure) -> (Vec<Arrow>, Vec<Arrow>) {
    let events = &structure.events[..];
    let mut flattener = Flattener { events, program: &structure.problem.program, others: Vec::new() };
    let (mut chain, mut beside) = (flattener.chain(steps), Vec::new());
    if shape == Shape::Cycle {
        let key = |index: &usize| (events[chain[*index].from].process.is_none(), chain[*index].from);
        let first = (0..chain.len()).min_by_key(key).unwrap_or(0);
        chain.rotate_left(first);
    } else if let Some((first, last)) = steps.first().zip(steps.last()) {
        let is_whole = |other: &[Step]| {
            let ends = other.first().zip(other.last()).map(|(first, last)| [first.from, last.to]);
            ends == Some([first.from, last.to]) || ends == Some([last.to, first.from])
        };
        while let Some(other) = flattener.others.pop() {
            if is_whole(other) && !other.iter().all(is_mask) {
                beside.extend(flattener.chain(other).into_iter().filter(|arrow| !chain.contains(arrow)));
            }
        }
    }
    (chain, beside)
}

struct Flattener<'s> {
    events: &'s [Event],
    program: &'s Program,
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
        if step.kind == StepKind::Inverse {
            let turn =
                |arrow: Arrow| Arrow { from: arrow.to, to: arrow.from, backwards: !arrow.backwards, ..arrow };
            return self.chain(&step.because).into_iter().rev().map(turn).collect();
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

    /// A name that the model defines at its top level means more to a reader than a helper's.
    fn is_global(&self, step: &Step) -> bool {
        step.kind == StepKind::Definition && self.program.names().any(|name| name == step.relation)
    }

    fn stays_within(&self, step: &Step, process: Option<usize>) -> bool {
        !moves(step)
            || !step.is_communication()
                && self.events[step.to].process == process
                && step.because.iter().all(|step| self.stays_within(step, process))
    }
}
