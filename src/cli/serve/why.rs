//! An explanation as the page shows it: one reason or flag at a time, with its picture.

use std::sync::Arc;
use std::time::Duration;

use lisa_cat::Model;
use lisa_engine::explain::{Candidate, Check, CheckRole, Raised, Reason, Request, Wanted, explain};
use lisa_engine::{Control, Options};
use lisa_litmus::Test;
use lisa_report::explanation::{Detail, Explained, Subject, state_condition};
use lisa_report::picture::{Picture, Style};
use lisa_report::text::plural;
use lisa_source::{Diagnostic, Result, Source};
use serde::{Deserialize, Serialize};

use super::job::Job;
use super::mark::Mark;
use super::summary::UNDEFINED;

/// For finding reasons. Someone who is typing would rather have a smaller sample soon.
const PATIENCE: Duration = Duration::from_secs(2);

/// About a flag, or else a state, or else the test's condition.
#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Question {
    flag: String,
    state: String,
    reason: usize,
    depth: Option<usize>,
    show: Vec<String>,
    hide: Vec<String>,
}

#[derive(Serialize)]
pub struct Why {
    headline: String,
    gist: String,
    warnings: Vec<String>,
    text: String,
    /// Whether the text has definitions to unfold.
    unfolds: bool,
    reasons: Vec<String>,
    reason: usize,
    drawing: Option<Drawing>,
    /// The check that fails, and the instructions that it finds.
    marks: Vec<Mark>,
}

#[derive(Serialize)]
struct Drawing {
    svg: String,
    dot: String,
    /// The relations in the picture, and every set and relation that could be.
    drawn: Vec<String>,
    relations: Vec<String>,
}

fn flag_name(raised: &Raised) -> &str {
    raised.check.name.as_deref().filter(|_| raised.check.role == CheckRole::Flag).unwrap_or(UNDEFINED)
}

impl Question {
    /// What replaces the test's condition.
    pub fn condition(&self) -> Option<Arc<Source>> {
        (!self.state.trim().is_empty()).then(|| state_condition(&self.state))
    }

    pub fn answer(
        &self,
        job: &Job,
        test: &Test,
        model: &Model,
        options: &Options,
        control: &Control,
    ) -> Result<Why> {
        let request = Request {
            wanted: Wanted { names: Vec::new(), everything: true },
            patience: PATIENCE,
            // Flags cost a whole run, and the result above the explanation names them.
            flags: !self.flag.is_empty(),
            ..Request::default()
        };
        let mut whole = Explained::new(test, job.label(), explain(test, model, options, &request, control)?);
        whole.client = lisa_report::Client::Playground;
        whole.explanation.fold(self.depth);
        let reason = if self.reason < whole.explanation.reasons.len() { self.reason } else { 0 };
        let subject = self.subject(&whole, reason)?;
        let (candidate, check) = parts(&whole, subject);
        let style = Style { shown: self.show.clone(), hidden: self.hide.clone(), ..Style::default() };
        let picture = candidate.zip(whole.picture(subject, &style));
        let mut marks: Vec<_> = check.and_then(|check| job.mark_line(&check.place)).into_iter().collect();
        marks.extend(
            picture.iter().flat_map(|(candidate, picture)| instructions(job, test, candidate, picture)),
        );
        let (headline, gist, reasons) = match &self.flag[..] {
            "" => (
                whole.headline(),
                whole.summary().join(" "),
                whole.explanation.reasons.iter().enumerate().map(title).collect(),
            ),
            UNDEFINED => (
                "Undefined".to_owned(),
                "An allowed execution has undefined behaviour.".to_owned(),
                Vec::new(),
            ),
            flag => ("Raised".to_owned(), format!("An allowed execution raises `{flag}`."), Vec::new()),
        };
        Ok(Why {
            headline,
            gist,
            warnings: whole.warnings(),
            text: text(&whole, subject),
            unfolds: check.is_some(),
            reasons,
            reason,
            drawing: picture.map(|(candidate, picture)| self.drawing(candidate, picture)),
            marks,
        })
    }

    fn subject(&self, whole: &Explained, reason: usize) -> Result<Subject> {
        let flags = &whole.explanation.flags;
        if !self.flag.is_empty() {
            return flags
                .iter()
                .position(|raised| flag_name(raised) == self.flag)
                .map(Subject::Flag)
                .ok_or_else(|| {
                    Diagnostic::new(format!("no allowed execution was found that raises `{}`", self.flag))
                });
        }
        Ok(if whole.explanation.reasons.is_empty() { Subject::Main } else { Subject::Reason(reason) })
    }

    fn drawing(&self, candidate: &Candidate, mut picture: Picture) -> Drawing {
        // A style never hides the stressed edges, and a toggle should.
        let stressed = picture.edges.iter().filter(|edge| edge.stressed).map(|edge| &edge.relation);
        let listed = candidate.relations.iter().filter(|relation| !relation.pairs.is_empty());
        let mut relations: Vec<_> = listed.map(|relation| relation.name.clone()).collect();
        for name in stressed {
            if !relations.contains(name) {
                relations.push(name.clone());
            }
        }
        picture.edges.retain(|edge| !self.hide.contains(&edge.relation));
        let is_drawn = |name: &&String| picture.edges.iter().any(|edge| edge.relation == **name);
        let drawn = relations.iter().filter(is_drawn).cloned().collect();
        Drawing { svg: picture.svg(), dot: picture.dot(), drawn, relations }
    }
}

/// What `lisa explain --full` prints about the subject alone, less the parts that the page shows apart.
fn text(whole: &Explained, subject: Subject) -> String {
    let mut part = whole.clone();
    let kept = &mut part.explanation;
    match subject {
        Subject::Flag(index) => {
            (kept.witness, kept.other, kept.reasons) = (None, None, Vec::new());
            kept.flags = vec![Raised { on_witness: false, ..kept.flags.swap_remove(index) }];
        }
        Subject::Reason(index) => kept.reasons = vec![kept.reasons.swap_remove(index)],
        Subject::Main => {}
    }
    let mut text = Vec::new();
    // Writing to memory cannot fail.
    _ = part.body(&mut text, Detail { full: true, shown: &[] });
    String::from_utf8_lossy(&text).trim_end().trim_start_matches('\n').to_owned()
}

/// The candidate that is drawn, and the check that is about it.
fn parts(whole: &Explained, subject: Subject) -> (Option<&Candidate>, Option<&Check>) {
    let explanation = &whole.explanation;
    match subject {
        Subject::Main => (explanation.witness.as_ref().or(explanation.other.as_ref()), None),
        Subject::Reason(index) => {
            explanation.reasons.get(index).map(|reason| (&reason.example, &reason.check)).unzip()
        }
        Subject::Flag(index) => {
            explanation.flags.get(index).map(|raised| (&raised.execution, &raised.check)).unzip()
        }
    }
}

fn title((index, reason): (usize, &Reason)) -> String {
    let check = reason.check.name.clone().unwrap_or_else(|| format!("line {}", reason.check.place.line));
    format!("Reason {}: {check}, for {}", index + 1, plural(reason.candidates, "candidate"))
}

/// The instructions of the stressed events.
fn instructions(job: &Job, test: &Test, candidate: &Candidate, picture: &Picture) -> Vec<Mark> {
    let events = picture.nodes.iter().filter(|node| node.stressed).map(|node| &candidate.events[node.event]);
    let mut places: Vec<_> = events.filter_map(|event| event.process.zip(event.line)).collect();
    places.sort_unstable();
    places.dedup();
    let spans = places.into_iter().flat_map(|(process, line)| {
        let spans = test.processes[process].instructions.iter().map(|instruction| instruction.span);
        spans.filter(move |&span| test.source.position(span).0 == line)
    });
    spans.filter_map(|span| job.mark(test.source.name(), span)).collect()
}
