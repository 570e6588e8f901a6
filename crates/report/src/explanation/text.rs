//! An explanation for people.

use std::collections::BTreeSet;
use std::io::{self, Write};

use lisa_engine::explain::{Candidate, Check, CheckRole, Offence, Reason, Shape, StepKind};

use super::grounds::Grounds;
use super::listing::{asked, execution, row};
use super::{Explained, chain, sentence, title, weakness};
use crate::text::{plural, table};

/// Beside the first of each check: the reasons that are given in full, and those that get a line.
const IN_FULL: usize = 2;
const IN_BRIEF: usize = 10;

#[derive(Clone, Copy, Debug, Default)]
pub struct Detail<'a> {
    /// Every reason in full, each with its whole candidate.
    pub full: bool,
    /// The sets and relations to print. The explanation must have been asked for them.
    pub shown: &'a [String],
}

impl Explained {
    /// Prints every step that the explanation holds, so fold it first.
    pub fn text(&self, out: &mut impl Write, detail: Detail) -> io::Result<()> {
        writeln!(
            out,
            "{} under {}: {}\n{}",
            self.test,
            self.model,
            self.headline(),
            self.summary().join("\n")
        )?;
        self.body(out, detail)?;
        let warnings = self.warnings();
        if warnings.is_empty() { Ok(()) } else { writeln!(out, "\n{}", warnings.join("\n")) }
    }

    /// What stands between the summary and the warnings.
    pub fn body(&self, out: &mut impl Write, detail: Detail) -> io::Result<()> {
        let explanation = &self.explanation;
        if let Some(witness) = &explanation.witness {
            writeln!(out)?;
            whole(out, witness, detail)?;
            weakness::text(out, explanation, witness)?;
        }
        let (mut checks, mut brief) = (Vec::new(), Vec::new());
        let (told, folded) = explanation.reasons.split_at(if detail.full {
            explanation.reasons.len()
        } else {
            self.telling()
        });
        for (index, reason) in told.iter().enumerate() {
            if detail.full || index < IN_FULL || !checks.contains(&&reason.check) {
                checks.push(&reason.check);
                self.reason(out, index, reason, detail)?;
            } else {
                brief.push((index, reason));
            }
        }
        if !brief.is_empty() {
            writeln!(out, "\n{}, which --full gives in full:", plural(brief.len() as u64, "more reason"))?;
            table(
                out,
                &brief
                    .iter()
                    .take(IN_BRIEF)
                    .map(|&(index, reason)| in_brief(index, reason))
                    .collect::<Vec<_>>(),
            )?;
            if brief.len() > IN_BRIEF {
                writeln!(out, "  and {} more", brief.len() - IN_BRIEF)?;
            }
        }
        if !folded.is_empty() {
            writeln!(out, "\n{}", incoherent(folded))?;
        }
        if let Some(other) = explanation.other.as_ref().filter(|_| detail.full || !detail.shown.is_empty()) {
            writeln!(out, "\n{}:\n", self.other_execution())?;
            whole(out, other, detail)?;
        }
        for raised in &explanation.flags {
            let on = if raised.on_witness { "in this execution" } else { "in the allowed execution below" };
            let by = raised.process.map_or_else(String::new, |process| format!(" in P{process}"));
            writeln!(out, "\n{}", sentence(&format!("{on}, {}{by}", title(&raised.check))))?;
            offence(out, &raised.check, &raised.offence, &raised.execution)?;
            if !raised.on_witness {
                writeln!(out)?;
                whole(out, &raised.execution, detail)?;
            }
        }
        Ok(())
    }

    fn reason(&self, out: &mut impl Write, index: usize, reason: &Reason, detail: Detail) -> io::Result<()> {
        let (example, candidates) = (&reason.example, plural(reason.candidates, "candidate"));
        let which = if self.explanation.reasons.len() == 1 {
            String::new()
        } else {
            format!("reason {}, for {candidates}: ", index + 1)
        };
        writeln!(out, "\n{}", sentence(&format!("{which}{}", title(&reason.check))))?;
        offence(out, &reason.check, &reason.offence, example)?;
        if let Some(choice) = example.unchosen.as_ref().filter(|_| reason.check.role != CheckRole::With) {
            writeln!(out, "  This is before `with {choice}`, so it fails whatever is chosen there.")?;
        }
        if !reason.also_fails.is_empty() {
            writeln!(
                out,
                "  The candidate shown also fails {}.",
                reason.also_fails.iter().map(quoted).collect::<Vec<_>>().join(", ")
            )?;
        }
        if detail.full || !detail.shown.is_empty() {
            writeln!(out, "\n  The whole candidate:\n")?;
            return whole(out, example, detail);
        }
        thin_air(out, example)
    }
}

fn whole(out: &mut impl Write, candidate: &Candidate, detail: Detail) -> io::Result<()> {
    execution(out, candidate)?;
    thin_air(out, candidate)?;
    asked(out, candidate, detail.shown)
}

fn thin_air(out: &mut impl Write, candidate: &Candidate) -> io::Result<()> {
    match candidate.thin_air {
        true => writeln!(
            out,
            "  A value here depends on itself, out of thin air. The values shown are one solution."
        ),
        false => Ok(()),
    }
}

fn quoted(check: &Check) -> String {
    check
        .name
        .as_ref()
        .map_or_else(|| format!("the check at line {}", check.place.line), |name| format!("`{name}`"))
}

/// One line for the reasons that say nothing about the test.
fn incoherent(reasons: &[Reason]) -> String {
    let candidates = plural(reasons.iter().map(|reason| reason.candidates).sum(), "other candidate");
    let count = plural(reasons.len() as u64, "reason");
    format!(
        "In {candidates}, a process sees one variable's writes out of order ({count}, which --full gives)."
    )
}

/// Its events go by their lines, since its candidate is not shown.
fn in_brief(index: usize, reason: &Reason) -> Vec<String> {
    let place = |event: usize| {
        let event = &reason.example.events[event];
        event
            .process
            .zip(event.line)
            .map_or_else(|| event.name.clone(), |(process, line)| format!("P{process}:{line}"))
    };
    let outline = &reason.offence.outline;
    let start =
        outline.first().map(|arrow| arrow.from).or(reason.offence.steps.first().map(|step| step.from));
    let chain = start
        .map(place)
        .into_iter()
        .chain(outline.iter().map(|arrow| format!("-{}-> {}", arrow.label(), place(arrow.to))));
    let check = reason.check.name.clone().unwrap_or_else(|| format!("line {}", reason.check.place.line));
    vec![
        format!("  {}.", index + 1),
        plural(reason.candidates, "candidate"),
        check,
        chain.collect::<Vec<_>>().join(" "),
    ]
}

fn offence(out: &mut impl Write, check: &Check, offence: &Offence, candidate: &Candidate) -> io::Result<()> {
    writeln!(out, "  {}:{}: {}", check.place.file, check.place.line, check.text)?;
    let name = |event: usize| &candidate.events[event].name;
    let (from, to) =
        offence.steps.first().zip(offence.steps.last()).map_or((0, 0), |(first, last)| (first.from, last.to));
    let finding = match (offence.shape, check.role) {
        (Shape::Cycle, CheckRole::With) => "The order would have to contain this cycle:".to_owned(),
        (Shape::Nothing, CheckRole::With) => "The set of options is empty.".to_owned(),
        (Shape::Cycle, _) => "It finds this cycle:".to_owned(),
        (Shape::Pair, _) if offence.is_closed() && from != to => {
            format!("It finds the pair ({}, {}), which closes this cycle:", name(from), name(to))
        }
        (Shape::Pair, _) => format!("It finds the pair ({}, {}):", name(from), name(to)),
        (Shape::Failure, _) => return Ok(()),
        (Shape::Event, _) => "It finds this event:".to_owned(),
        (Shape::NoCycle, _) => "What it tests has no cycle here.".to_owned(),
        (Shape::NoLoop, _) => "What it tests relates no event to itself here.".to_owned(),
        (Shape::Nothing, _) => "What it tests is empty here.".to_owned(),
        (Shape::Classes, _) => {
            "It tests a relation between classes of events, so there is no chain of events to show."
                .to_owned()
        }
    };
    writeln!(out, "  {finding}")?;
    if offence.steps.is_empty() {
        return Ok(());
    }
    let start = offence.outline.first().map_or(from, |arrow| arrow.from);
    let listed: Vec<_> = [start].into_iter().chain(offence.outline.iter().map(|arrow| arrow.to)).collect();
    chain::write(out, candidate, &listed, &chain::labels(offence, candidate))?;
    for arrow in &offence.beside {
        writeln!(out, "    and {} -{}-> {}", name(arrow.from), arrow.label(), name(arrow.to))?;
    }
    if let Some(sentence) = chain::rcu(offence, candidate) {
        writeln!(out, "\n  {sentence}")?;
    }
    let is_plain = |step: &lisa_engine::explain::Step| {
        matches!(step.kind, StepKind::Base | StepKind::Definition)
            && step.because.is_empty()
            && offence
                .outline
                .iter()
                .any(|arrow| (arrow.from, arrow.to, &arrow.relation) == (step.from, step.to, &step.relation))
    };
    if offence.steps.iter().all(is_plain) {
        return Ok(());
    }
    let grounds = Grounds::new(candidate, &offence.steps);
    writeln!(out, "\n  In the model's terms:\n    {}", grounds.lines.join("\n    "))?;
    let leaders = |events: BTreeSet<usize>| {
        events.into_iter().map(|event| candidate.leader(event)).collect::<BTreeSet<_>>()
    };
    let others = &leaders(grounds.events) - &leaders(listed.into_iter().collect());
    if !others.is_empty() {
        writeln!(out, "  where")?;
    }
    table(out, &others.into_iter().map(|event| row(candidate, event, "    ")).collect::<Vec<_>>())
}
