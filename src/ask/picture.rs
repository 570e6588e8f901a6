//! Drawing an execution of an explanation.

use lisa_report::explanation::Subject;
use lisa_report::picture::{self, Style};
use lisa_report::text::plural;
use lisa_source::Diagnostic;

use super::explanation::Explanation;
use crate::diagnostic::Error;

/// What to draw. Start from `Drawing::default()` and set fields.
///
/// The default is an allowed execution with the outcome or, if there is none, the candidate that the
/// model comes closest to allowing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Drawing {
    /// The candidate of this reason instead, by its index in [`Explanation::reasons`].
    pub reason: Option<usize>,
    /// An execution that raises this one of [`Explanation::flags`] instead.
    pub flag: Option<String>,
    /// Relations to leave out.
    pub hide: Vec<String>,
    /// The events to draw.
    pub events: Events,
    /// Whether the initial writes get a column.
    pub initial_writes: bool,
}

/// The events of a picture. Each kind adds to the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Events {
    /// Accesses and lock operations.
    Memory,
    /// Fences too.
    #[default]
    Fences,
    /// Branches too.
    Branches,
    /// Register events too, if the model has them.
    All,
}

/// An execution as a graph, with a column for each process.
#[derive(Clone, Debug)]
pub struct Picture(picture::Picture);

impl Picture {
    /// A whole SVG document.
    pub fn to_svg(&self) -> String {
        self.0.svg()
    }

    /// A graph in Graphviz's language.
    pub fn to_dot(&self) -> String {
        self.0.dot()
    }
}

impl Explanation {
    /// Draws an execution. It is an error to ask for a reason or a flag that the explanation lacks.
    pub fn picture(&self, drawing: &Drawing) -> Result<Picture, Error> {
        let events = match drawing.events {
            Events::Memory => picture::Events::Memory,
            Events::Fences => picture::Events::Usual,
            Events::Branches => picture::Events::NoRegisters,
            Events::All => picture::Events::All,
        };
        let style = Style {
            hidden: drawing.hide.clone(),
            events,
            initial_writes: drawing.initial_writes,
            ..Style::default()
        };
        let subject = match &drawing.flag {
            Some(flag) => self.flag_subject(flag).map_err(Error::new)?,
            None => drawing.reason.map_or(Subject::Main, Subject::Reason),
        };
        self.explained.picture(subject, &style).map(Picture).ok_or_else(|| {
            let (answer, reasons) =
                (self.explained.headline(), plural(self.reasons().len() as u64, "reason"));
            Error::new(Diagnostic::new(format!(
                "there is no such reason: the answer is \"{answer}\", with {reasons}"
            )))
        })
    }

    pub(crate) fn flag_subject(&self, flag: &str) -> lisa_source::Result<Subject> {
        let flags = self.flags();
        flags.iter().position(|name| *name == flag).map(Subject::Flag).ok_or_else(|| {
            Diagnostic::new(format!("no allowed execution was found that raises `{flag}`"))
                .suggest(flag, flags)
        })
    }
}
