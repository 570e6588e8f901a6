//! A chain of events as text, an event and an arrow at a time.

use std::io::{self, Write};

use lisa_engine::explain::{Arrow, Candidate, Event, EventKind, Offence, Section, Step};

use super::listing::row;
use crate::text::{plural, table};

/// `labels` has what stands between each event and the next.
pub(super) fn write(
    out: &mut impl Write,
    candidate: &Candidate,
    events: &[usize],
    labels: &[String],
) -> io::Result<()> {
    let (events, labels) = between_wholes(candidate, events, labels);
    let mut rows = Vec::new();
    table(&mut rows, &events.iter().map(|&event| row(candidate, event, "    ")).collect::<Vec<_>>())?;
    writeln!(out)?;
    for (index, line) in String::from_utf8_lossy(&rows).lines().enumerate() {
        match labels.get(index) {
            Some(label) => writeln!(out, "{line}\n    |  {label}")?,
            None if index > 0 && events[index] == events[0] => {
                writeln!(out, "    {} again", candidate.events[events[0]].whole_name())?
            }
            None => writeln!(out, "{line}")?,
        }
    }
    Ok(())
}

/// The chain without its steps from one piece of an access to another, and with the bytes that its others are about.
fn between_wholes(candidate: &Candidate, events: &[usize], labels: &[String]) -> (Vec<usize>, Vec<String>) {
    let (mut leaders, mut kept) =
        (Vec::from_iter(events.first().map(|&first| candidate.leader(first))), Vec::new());
    for (pair, label) in events.windows(2).zip(labels) {
        if pair[0] == pair[1] || candidate.leader(pair[0]) != candidate.leader(pair[1]) {
            leaders.push(candidate.leader(pair[1]));
            let bytes = candidate.shared_bytes(pair[0], pair[1]);
            kept.push(bytes.map_or_else(|| label.clone(), |bytes| format!("{label}, on {bytes}")));
        }
    }
    if kept.is_empty() { (events.to_vec(), labels.to_vec()) } else { (leaders, kept) }
}

pub(super) fn labels(offence: &Offence, candidate: &Candidate) -> Vec<String> {
    let label = |arrow: &Arrow| {
        if offence.is_section(arrow) {
            return "the start of this critical section".to_owned();
        }
        let fence =
            fence_inside(&offence.steps, arrow, candidate).and_then(|fence| fence.instruction.as_ref());
        fence.map_or_else(|| arrow.label(), |fence| format!("{}, by {fence}", arrow.label()))
    };
    offence.outline.iter().map(label).collect()
}

/// The fence that the steps pass through on the arrow's way.
fn fence_inside<'c>(steps: &[Step], arrow: &Arrow, candidate: &'c Candidate) -> Option<&'c Event> {
    let [from, to] = [arrow.from, arrow.to].map(|event| candidate.events[event].process);
    steps.iter().filter(|_| from == to && arrow.relation != "po").find_map(|step| {
        let inside = match step.relation.starts_with("fromto(") {
            // This primitive does not say which fence it is, so it is named only if there is no other.
            true if (step.from, step.to) == (arrow.from, arrow.to) => step.from + 1..step.to,
            false if step.from == arrow.from && step.from < step.to && step.to < arrow.to => {
                step.to..step.to + 1
            }
            _ => 0..0,
        };
        let mut fences =
            inside.map(|event| &candidate.events[event]).filter(|event| event.kind == EventKind::Fence);
        fences
            .next()
            .filter(|_| fences.next().is_none())
            .or_else(|| fence_inside(&step.because, arrow, candidate))
    })
}

/// What a cycle through critical sections and grace periods means.
pub(super) fn rcu(offence: &Offence, candidate: &Candidate) -> Option<String> {
    let name = |&event: &usize| candidate.events[event].name.clone();
    let span = |Section { lock, unlock }: &Section| format!("from {} to {}", name(lock), name(unlock));
    let (sections, periods) = (&offence.sections[..], &offence.grace_periods[..]);
    if !offence.is_closed() || sections.is_empty() || periods.len() < sections.len() {
        return None;
    }
    Some(match (sections, periods) {
        ([section], [period]) => format!(
            "The critical section {} would span the grace period {}: it starts before that and ends after it.",
            span(section),
            name(period)
        ),
        _ => format!(
            "The cycle has {} ({}) against {} ({}), so a critical section would span a whole grace period.",
            plural(periods.len() as u64, "grace period"),
            periods.iter().map(name).collect::<Vec<_>>().join(", "),
            plural(sections.len() as u64, "critical section"),
            sections.iter().map(span).collect::<Vec<_>>().join(", "),
        ),
    })
}
