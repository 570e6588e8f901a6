//! An explanation in words, as JSON, and as a picture.

mod chain;
mod grounds;
mod listing;
mod text;
mod weakness;

use std::io::{self, Write};
use std::sync::Arc;

use lisa_engine::explain::{Answer, Check, CheckRole, Coverage, Explanation, Line, Sample};
use lisa_litmus::{Failure, Proposition, Test};
use lisa_source::Source;
pub(crate) use listing::{execution, state};
use serde::Serialize;
pub use text::Detail;

use crate::picture::{Picture, Stress, Style};
use crate::text::plural;
use crate::{Client, Limit, Remark, proposition_text};

const FORMAT: &str = "lisa-explanation";
const VERSION: u32 = 1;

/// An explanation with what it is about. It serialises as the whole JSON document.
#[derive(Clone, Debug)]
pub struct Explained {
    pub test: String,
    pub file: String,
    pub model: String,
    pub proposition: String,
    pub filter: Option<String>,
    pub explanation: Explanation,
    /// What is suspect in the test, the model or the settings.
    pub diagnostics: Vec<Remark>,
    /// Whose controls its advice names.
    pub client: Client,
    is_trivial: bool,
}

/// Which candidate of an explanation to draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The witness, or else the first reason, or else whatever execution there is.
    Main,
    /// By index, as is the next.
    Reason(usize),
    Flag(usize),
}

/// The condition that asks about one final state, for [`lisa_litmus::Options::condition`]. The state is
/// a proposition, or a list of equations as logs and tables print them.
pub fn state_condition(state: &str) -> Arc<Source> {
    let is_equation = |word: &str| word.trim_matches('=').contains('=') && !word.contains(['/', '\\', '>']);
    let mut parts = Vec::new();
    for part in state.split(';').map(str::trim).filter(|part| !part.is_empty()) {
        match part.split_whitespace().all(is_equation) {
            true => parts.extend(part.split_whitespace().map(|word| word.trim_end_matches(',').to_owned())),
            false if state.contains(';') => parts.push(format!("({part})")),
            false => parts.push(part.to_owned()),
        }
    }
    Source::new("--state", &format!("exists ({})", parts.join(" /\\ ")))
}

/// A check as the subject of a sentence.
fn title(check: &Check) -> String {
    if let Some(failure) = check.name.as_deref().and_then(Failure::of_flag) {
        return failure.description().to_owned();
    }
    match (check.role, &check.name) {
        (CheckRole::With, Some(name)) => format!("`with {name}` has nothing to choose from"),
        (CheckRole::Flag, Some(name)) => format!("the flag `{name}` is raised"),
        (CheckRole::UndefinedUnless, Some(name)) => format!("`{name}` fails, so the behaviour is undefined"),
        (CheckRole::UndefinedUnless, None) => {
            "an `undefined_unless` fails, so the behaviour is undefined".to_owned()
        }
        (_, Some(name)) => format!("the check `{name}` fails"),
        (_, None) => format!("the check at line {} fails", check.place.line),
    }
}

fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

impl Explained {
    pub fn new(test: &Test, model: &str, explanation: Explanation) -> Self {
        Self {
            test: test.name.clone(),
            file: test.source.name().to_owned(),
            model: model.to_owned(),
            proposition: proposition_text(test, &test.condition.proposition, false),
            filter: test.filter.as_ref().map(|filter| proposition_text(test, filter, false)),
            diagnostics: Vec::new(),
            client: Client::default(),
            is_trivial: explanation.negated && test.condition.proposition == Proposition::TRUE,
            explanation,
        }
    }

    /// The outcome that is explained, as a proposition.
    pub fn outcome(&self) -> String {
        if self.explanation.negated {
            format!("not ({})", self.proposition)
        } else {
            self.proposition.clone()
        }
    }

    /// Whether a limit other than the bound on unrolling left the answer, or the list of flags, open.
    pub fn is_stopped(&self) -> bool {
        self.explanation.stopped.is_some() || self.explanation.undecided > 0
    }

    fn is_undefined(&self) -> bool {
        self.explanation.flags.iter().any(|raised| raised.check.role == CheckRole::UndefinedUnless)
    }

    /// The answer in a word or two, with what qualifies it.
    pub fn headline(&self) -> String {
        let explanation = &self.explanation;
        let word = match (explanation.answer, explanation.negated) {
            (Answer::Unknown, _) => "Unknown",
            (Answer::Allowed, _) if explanation.is_program => "Error",
            _ if explanation.is_program => "No error",
            (Answer::Allowed, false) => "Allowed",
            (Answer::Allowed, true) => "A counterexample is allowed",
            (Answer::Forbidden, false) => "Forbidden",
            (Answer::Forbidden, true) => "Every counterexample is forbidden",
            (Answer::NoCandidate, false) => "Impossible",
            (Answer::Filtered, false) => "Filtered out",
            (Answer::NoCandidate | Answer::Filtered, true) => "No counterexample",
        };
        let flags = explanation.flags.iter().filter(|raised| raised.check.role == CheckRole::Flag);
        let mut notes: Vec<_> = self.is_undefined().then_some("undefined").into_iter().collect();
        notes.extend(flags.filter_map(|raised| raised.check.name.as_deref()));
        notes.extend(explanation.witness.as_ref().filter(|witness| witness.thin_air).map(|_| "thin air"));
        notes.extend((self.is_stopped() || explanation.cut.is_some()).then_some("incomplete"));
        if notes.is_empty() { word.to_owned() } else { format!("{word} ({})", notes.join(", ")) }
    }

    /// The answer and how far its reasons go, a sentence each.
    pub fn summary(&self) -> Vec<String> {
        let (explanation, outcome) = (&self.explanation, self.outcome());
        let passing = if self.filter.is_some() { " that passes the filter" } else { "" };
        let bounded = explanation
            .unroll
            .map_or_else(String::new, |bound| format!(", with loops unrolled to a bound of {bound}"));
        let mut sentences = vec![match explanation.answer {
            Answer::Allowed if explanation.is_program => {
                "Something goes wrong in this allowed execution. P0 is `main`.".to_owned()
            }
            Answer::Unknown if explanation.is_program => {
                "It is not known whether anything goes wrong.".to_owned()
            }
            _ if explanation.is_program => "Nothing goes wrong in any allowed execution.".to_owned(),
            Answer::Allowed => format!("An allowed execution{passing} ends with {outcome}."),
            Answer::Unknown => {
                format!("It is not known whether an allowed execution{passing} ends with {outcome}.")
            }
            _ if self.is_trivial => "The test's condition is `true`, so no execution can fail it.".to_owned(),
            Answer::Forbidden => format!("No allowed execution{passing} ends with {outcome}{bounded}."),
            Answer::NoCandidate => {
                format!("No candidate ends with {outcome}{bounded}. The model has no say.")
            }
            Answer::Filtered => {
                format!("No candidate{passing} ends with {outcome}{bounded}. The model has no say.")
            }
        }];
        sentences.extend(self.filter.iter().map(|filter| format!("The filter is {filter}.")));
        let reasons = plural(explanation.reasons.len() as u64, "reason");
        let sample = explanation.sample.filter(|_| explanation.answer == Answer::Forbidden);
        sentences.extend(sample.map(|Sample { candidates, coverage, .. }| match (coverage, candidates) {
            (Coverage::All, 1) => "One candidate ends so, and the model rejects it.".to_owned(),
            (Coverage::All, _) => format!("{candidates} candidates end so, and the model rejects them for {reasons}."),
            (_, 0) => "A limit ended the search for candidates that end so before it had found one, so no reason is known.".to_owned(),
            (Coverage::Capped, _) => format!(
                "More candidates end so than were looked at. A sample of {candidates} shows {reasons}; the others may fail for other reasons."
            ),
            (Coverage::Unfinished, _) => format!(
                "A limit ended the search for candidates that end so. A sample of {candidates} shows {reasons}; others may fail for other reasons."
            ),
        }));
        if explanation.reasons[..self.telling()].iter().any(|reason| reason.example.unchosen.is_some()) {
            sentences.push(
                "A candidate that does not get past a `with` counts once, however many options that has."
                    .to_owned(),
            );
        }
        sentences
    }

    /// What a reader should know beside the answer, a sentence each.
    pub fn warnings(&self) -> Vec<String> {
        let explanation = &self.explanation;
        let at = |Line { process, line }| format!("line {line} of P{process}");
        let missing = if explanation.answer == Answer::Unknown {
            ""
        } else {
            " The answer stands, but flags and cut loops may have been missed."
        };
        let mut warnings = Vec::new();
        warnings.extend(
            explanation
                .stopped
                .map(|why| format!("Incomplete: {} stopped the search.{missing}", Limit::from(why).cause())),
        );
        if explanation.undecided > 0 {
            let count = plural(explanation.undecided, "candidate");
            warnings.push(format!(
                "Incomplete: the solver gave up on {count} with cyclic values. {}",
                self.client.solver_budget()
            ));
        }
        warnings.extend(explanation.cut.map(|cut| {
            format!(
                "Incomplete: the loop at {} was cut at its bound, so a longer execution may end so. {}",
                at(cut),
                self.client.advice_on_bound(explanation.is_endless)
            )
        }));
        warnings.extend(explanation.stray_read.map(|read| {
            format!(
                "The read at {} can go through a value that is no address. Such executions are left out.",
                at(read)
            )
        }));
        if self.is_undefined() {
            warnings.push("An allowed execution has undefined behaviour, so the model promises nothing about any outcome.".to_owned());
        }
        warnings
    }

    fn other_execution(&self) -> &'static str {
        if self.explanation.is_program {
            "This is one of them"
        } else {
            "This allowed execution has another outcome"
        }
    }

    /// How many reasons are worth telling. The rest are about incoherent candidates, beside which there are others.
    pub fn telling(&self) -> usize {
        let reasons = &self.explanation.reasons;
        reasons
            .iter()
            .position(|reason| reason.incoherent)
            .filter(|&first| first > 0)
            .unwrap_or(reasons.len())
    }

    /// `None` if there is no reason or flag of that index.
    pub fn picture(&self, subject: Subject, style: &Style) -> Option<Picture> {
        let explanation = &self.explanation;
        let mut caption = vec![format!("{} under {}: {}", self.test, self.model, self.headline())];
        let (candidate, stress) = match (subject, &explanation.witness) {
            (Subject::Flag(index), _) => {
                let raised = explanation.flags.get(index)?;
                caption.push(sentence(&format!("in this allowed execution, {}", title(&raised.check))));
                (&raised.execution, Some(Stress::Offence(&raised.offence)))
            }
            (Subject::Reason(index), _) => {
                let reason = explanation.reasons.get(index)?;
                let count = explanation.reasons.len();
                let which =
                    if count == 1 { String::new() } else { format!("reason {} of {count}: ", index + 1) };
                let sampled = explanation.sample.is_some_and(|sample| sample.coverage != Coverage::All);
                let sampled = if sampled { " (from a sample of the candidates)" } else { "" };
                caption.push(sentence(&format!("{which}{}{sampled}", title(&reason.check))));
                caption.extend(chain::rcu(&reason.offence, &reason.example));
                (&reason.example, Some(Stress::Offence(&reason.offence)))
            }
            (Subject::Main, Some(witness)) => {
                match explanation.flags.iter().position(|raised| raised.on_witness) {
                    Some(index) => return self.picture(Subject::Flag(index), style),
                    None => {
                        let weakness = explanation.weakness.as_ref();
                        caption
                            .extend(weakness.iter().flat_map(|weakness| weakness::gaps(weakness, witness)));
                        (witness, weakness.map(Stress::Weakness))
                    }
                }
            }
            (Subject::Main, None) => {
                if !explanation.reasons.is_empty() {
                    return self.picture(Subject::Reason(0), style);
                }
                caption.extend(self.summary());
                let Some(other) = &explanation.other else { return Some(Picture::of_words(caption)) };
                caption.push(format!("{}.", self.other_execution()));
                (other, None)
            }
        };
        Some(Picture::new(caption, candidate, stress, style))
    }

    pub fn json(&self, out: &mut impl Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)
    }
}

impl Serialize for Explained {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Document<'a> {
            format: &'a str,
            version: u32,
            test: &'a str,
            file: &'a str,
            model: &'a str,
            proposition: &'a str,
            filter: Option<&'a str>,
            headline: String,
            summary: Vec<String>,
            warnings: Vec<String>,
            diagnostics: &'a [Remark],
            complete: bool,
            stopped: Option<Limit>,
            #[serde(flatten)]
            explanation: &'a Explanation,
        }
        Document {
            format: FORMAT,
            version: VERSION,
            test: &self.test,
            file: &self.file,
            model: &self.model,
            proposition: &self.proposition,
            filter: self.filter.as_deref(),
            headline: self.headline(),
            summary: self.summary(),
            warnings: Remark::warnings(&self.diagnostics).chain(self.warnings()).collect(),
            diagnostics: &self.diagnostics,
            complete: !self.is_stopped() && self.explanation.cut.is_none(),
            stopped: self.explanation.stopped.map(Limit::from),
            explanation: &self.explanation,
        }
        .serialize(serializer)
    }
}
