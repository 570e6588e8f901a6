//! For an allowed outcome, the cycle that would forbid it and the pairs that nothing orders, in words.

use std::io::{self, Write};

use lisa_engine::explain::{Candidate, EventKind, Explanation, Gap, GapKind, Weakness};

use super::chain;

pub(super) fn text(out: &mut impl Write, explanation: &Explanation, witness: &Candidate) -> io::Result<()> {
    if explanation.interleaving {
        return writeln!(
            out,
            "\nThe processes can do this by taking turns on one memory, so no barrier would forbid it."
        );
    }
    let Some(weakness @ Weakness { cycle, .. }) = &explanation.weakness else { return Ok(()) };
    writeln!(out, "\nThis cycle would forbid it, if the model ordered each step:")?;
    let events: Vec<_> =
        cycle.first().map(|arrow| arrow.from).into_iter().chain(cycle.iter().map(|arrow| arrow.to)).collect();
    let mut labels: Vec<_> = cycle.iter().map(|arrow| arrow.label()).collect();
    for gap in &weakness.gaps {
        labels[gap.arrow] += match gap.kind {
            GapKind::Unsynchronised => "  <- does not synchronise",
            GapKind::Unordered | GapKind::ProgramOrderOnly => "  <- not ordered",
            GapKind::TooWeak => "  <- too weak",
        };
    }
    chain::write(out, witness, &events, &labels)?;
    writeln!(out, "\n  {}", gaps(weakness, witness).join("\n  "))
}

/// A sentence or two for each gap.
pub(super) fn gaps(weakness: &Weakness, witness: &Candidate) -> Vec<String> {
    let name = |event: usize| witness.events[event].whole_name();
    let sentence = |gap: &Gap| {
        let (from, to, arrow) = (name(gap.from), name(gap.to), &weakness.cycle[gap.arrow]);
        match gap.kind {
            GapKind::Unsynchronised => format!(
                "Nothing orders {from} before {to}: {} reads from {}, but that does not put them in `{}`.",
                name(arrow.to),
                name(arrow.from),
                gap.not_in.as_deref().unwrap_or_default()
            ),
            GapKind::Unordered => format!("Nothing orders {from} before {to}.{}", idle_fences(gap, witness)),
            GapKind::ProgramOrderOnly => {
                format!("Nothing orders {from} before {to} but program order, which is not enough here.")
            }
            GapKind::TooWeak => format!(
                "Nothing orders {from} before {to}: what orders {0} before {to} does not cover the steps that lead to {0}.",
                name(arrow.from)
            ),
        }
    };
    match weakness.gaps.is_empty() {
        true => vec!["No check of the model joins these steps into a cycle.".to_owned()],
        false => weakness.gaps.iter().map(sentence).collect(),
    }
}

fn idle_fences(gap: &Gap, witness: &Candidate) -> String {
    let between = witness.events.iter().take(gap.to).skip(gap.from);
    let fences =
        between.filter(|event| event.kind == EventKind::Fence).filter_map(|event| event.instruction.as_ref());
    let mut fences: Vec<_> = fences.map(|fence| format!("`{fence}`")).collect();
    fences.dedup();
    match &fences[..] {
        [] => String::new(),
        [only] => format!(" {only} between them does not."),
        _ => format!(" Between them, {} do not.", fences.join(" and ")),
    }
}
