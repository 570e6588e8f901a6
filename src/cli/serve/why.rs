//! An explanation as the page shows it: one reason or flag at a time, with its picture.

use std::time::Duration;

use lisa_engine::explain::{Candidate, Check, Raised, Reason, Request, Wanted};
use lisa_litmus::Test;
use lisa_report::Client;
use lisa_report::explanation::{Detail, Explained, Subject};
use lisa_report::picture::{Picture, Style};
use lisa_report::text::{plural, written};
use lisa_source::Result;
use serde::{Deserialize, Serialize};

use super::mark::{Editors, Mark};
use crate::ask::explanation::{UNDEFINED, check_name};
use crate::ask::task::Task;
use crate::load::test::Ending;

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

impl Question {
    /// What replaces the test's condition: nothing, if the state is blank.
    pub fn ending(&self) -> Ending {
        Ending::state(&self.state, Client::Playground).unwrap_or_default()
    }

    pub fn answer(&self, task: &Task, editors: &Editors) -> Result<Why> {
        let request = Request {
            wanted: Wanted { names: Vec::new(), everything: true },
            patience: PATIENCE,
            // Flags cost a whole run, and the result above the explanation names them.
            flags: !self.flag.is_empty(),
            ..Request::default()
        };
        let explanation =
            task.explain(&crate::Question { depth: self.depth, ..Default::default() }, &request)?;
        let whole = &explanation.explained;
        let reason = if self.reason < titles(whole).len() { self.reason } else { 0 };
        let subject = match &self.flag[..] {
            "" if whole.explanation.reasons.is_empty() => Subject::Main,
            "" => Subject::Reason(reason),
            flag => explanation.flag_subject(flag)?,
        };
        let (candidate, check) = parts(whole, subject);
        let style = Style { shown: self.show.clone(), hidden: self.hide.clone(), ..Style::default() };
        let picture = candidate.zip(whole.picture(subject, &style));
        let mut marks: Vec<_> = check
            .and_then(|check| editors.mark_line(&check.place.file, check.place.line))
            .into_iter()
            .collect();
        marks.extend(
            picture
                .iter()
                .flat_map(|(candidate, picture)| instructions(editors, &task.test.core, candidate, picture)),
        );
        let (headline, gist, reasons) = match &self.flag[..] {
            "" => (whole.headline(), whole.summary().join(" "), titles(whole)),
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
            text: text(whole, subject),
            unfolds: check.is_some(),
            reasons,
            reason,
            drawing: picture.map(|(candidate, picture)| self.drawing(candidate, picture)),
            marks,
        })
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
    let text = written(|out| part.body(out, Detail { full: true, shown: &[] }));
    text.trim_end().trim_start_matches('\n').to_owned()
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

/// The reasons to choose from. One of the incoherent ones stands for them all.
fn titles(whole: &Explained) -> Vec<String> {
    let (told, folded) = whole.explanation.reasons.split_at(whole.telling());
    let candidates = folded.iter().map(|reason| reason.candidates).sum();
    let rest = (!folded.is_empty())
        .then(|| format!("Incoherent: an example of {}", plural(candidates, "candidate")));
    told.iter().enumerate().map(title).chain(rest).collect()
}

fn title((index, reason): (usize, &Reason)) -> String {
    let check = check_name(&reason.check);
    format!("Reason {}: {check}, for {}", index + 1, plural(reason.candidates, "candidate"))
}

/// The instructions of the stressed events.
fn instructions(editors: &Editors, test: &Test, candidate: &Candidate, picture: &Picture) -> Vec<Mark> {
    let events = picture.nodes.iter().filter(|node| node.stressed).map(|node| &candidate.events[node.event]);
    let mut places: Vec<_> = events.filter_map(|event| event.process.zip(event.line)).collect();
    places.sort_unstable();
    places.dedup();
    let spans = places.into_iter().flat_map(|(process, line)| {
        let spans = test.processes[process].instructions.iter().map(|instruction| instruction.span);
        spans.filter(move |&span| test.source.position(span).0 == line)
    });
    spans.filter_map(|span| editors.mark(test.source.name(), span)).collect()
}
