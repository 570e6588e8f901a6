//! The read-side critical sections and the grace periods that a chain passes through.
//!
//! They are known by the tags that the kernel's models, old and new, give their events.

use super::{Section, Step, StepKind};
use crate::Structure;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Lock,
    Unlock,
    GracePeriod,
}

fn part(structure: &Structure, event: usize) -> Option<Part> {
    let event = &structure.events[event];
    let action = structure.problem.action(event.process?, event.step)?;
    action.tags.iter().find_map(|tag| match &tag[..] {
        "rcu-lock" | "srcu-lock" | "rcu_read_lock" | "lock" => Some(Part::Lock),
        "rcu-unlock" | "srcu-unlock" | "rcu_read_unlock" | "unlock" => Some(Part::Unlock),
        "sync-rcu" | "sync-srcu" | "sync" => Some(Part::GracePeriod),
        _ => None,
    })
}

pub(super) fn is_grace_period(structure: &Structure, event: usize) -> bool {
    part(structure, event) == Some(Part::GracePeriod)
}

/// The sections that the steps cross from their end back to their start.
pub(super) fn sections(structure: &Structure, steps: &[Step]) -> Vec<Section> {
    let mut found = Vec::new();
    for step in steps {
        let ends = [step.to, step.from].map(|event| part(structure, event));
        match step.kind == StepKind::Inverse && ends == [Some(Part::Lock), Some(Part::Unlock)] {
            true => found.push(Section { lock: step.to, unlock: step.from }),
            false => found.extend(sections(structure, &step.because)),
        }
    }
    found.sort_by_key(|section| section.lock);
    found.dedup();
    found
}
