//! A message about a user's input, with the place that it is about.

use std::fmt;
use std::sync::Arc;

use crate::{Source, Span};

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// Boxed, so that a `Result` stays small on the paths that succeed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Parts {
    message: String,
    place: Option<(Arc<Source>, Span)>,
    help: Option<String>,
    severity: Severity,
    cause: Option<Cause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// There is no result.
    Error,
    /// There is a result, but the input is probably not what its author meant.
    Warning,
    /// A choice that was made for the user.
    Note,
}

impl Severity {
    pub fn word(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

/// A cause that callers act on, so that none has to search the message for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The input may be sound, but there is not enough memory for it.
    OutOfMemory,
    /// A C test calls a function that no macro defines.
    UnknownMacro,
    /// The same, where the name is like one of the Linux kernel's.
    KernelMacro,
}

impl Diagnostic {
    /// An error.
    pub fn new(message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Parts { message, place: None, help: None, severity: Severity::Error, cause: None }))
    }

    pub fn warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    pub fn note(mut self) -> Self {
        self.0.severity = Severity::Note;
        self
    }

    pub fn because(mut self, cause: Cause) -> Self {
        self.0.cause = Some(cause);
        self
    }

    /// Places the message, unless it has a place already.
    pub fn at(mut self, source: &Arc<Source>, span: Span) -> Self {
        let (source, span) = source.included_at(span).unwrap_or((source, span));
        self.0.place.get_or_insert_with(|| (source.clone(), span));
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Offers the known name that `written` is a near miss of, if there is one.
    pub fn suggest<'a>(self, written: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(written, known) {
            Some(name) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    pub fn cause(&self) -> Option<Cause> {
        self.0.cause
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn place(&self) -> Option<(&Source, Span)> {
        self.0.place.as_ref().map(|(source, span)| (&**source, *span))
    }

    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((source, span)) = self.place() {
            let (line, column) = source.position(span);
            write!(out, "{}:{line}:{column}: ", source.name())?;
        }
        out.write_str(self.message())?;
        self.help().map_or(Ok(()), |help| write!(out, " ({help})"))
    }
}

impl std::error::Error for Diagnostic {}

/// The known name within a few edits of `written`, case aside.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = written.to_lowercase();
    let allowed = written.len().div_ceil(3).min(3);
    known
        .into_iter()
        .filter(|name| *name != written && name.len().abs_diff(written.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed && distance < written.len())
        .min()
        .map(|(_, name)| name)
}
