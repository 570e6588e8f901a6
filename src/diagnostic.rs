//! Errors, warnings and notes, as the API gives them.

use std::fmt;

use lisa_source::Cause;

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// There is no result.
    Error,
    /// There is a result, but the input is probably not what its author meant.
    Warning,
    /// A choice that was made for the user.
    Note,
}

/// A message about a test, a model or a setting, with the place that it is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(pub(crate) lisa_source::Diagnostic);

impl Diagnostic {
    /// How much it matters.
    pub fn severity(&self) -> Severity {
        match self.0.severity() {
            lisa_source::Severity::Error => Severity::Error,
            lisa_source::Severity::Warning => Severity::Warning,
            lisa_source::Severity::Note => Severity::Note,
        }
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// What to do about it, such as the name that was probably meant.
    pub fn help(&self) -> Option<&str> {
        self.0.help()
    }

    /// The file that it points into.
    pub fn file(&self) -> Option<&str> {
        self.0.place().map(|(source, _)| source.name())
    }

    /// The line that it points at, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.place().map(|(source, span)| source.position(span).0)
    }

    /// The column that it points at, counted in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.place().map(|(source, span)| source.position(span).1)
    }

    /// The message above its line of source, with the place marked, as the commands print it.
    pub fn marked(&self) -> String {
        lisa_report::render(&self.0, false)
    }
}

/// One line, with the file, line and column.
impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// Bad input, with its file, line and cause.
#[derive(Clone, Debug)]
pub struct Error(Diagnostic);

impl Error {
    /// Not a `From`, which would make an inner crate's type public.
    pub(crate) fn new(diagnostic: lisa_source::Diagnostic) -> Self {
        Self(Diagnostic(diagnostic))
    }

    pub(crate) fn into_inner(self) -> lisa_source::Diagnostic {
        self.0.0
    }

    /// The message and its place.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.0
    }

    /// The line that the error is about, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line()
    }

    /// Whether the input may be sound, and only needs more memory than there is.
    pub fn is_out_of_memory(&self) -> bool {
        self.0.0.cause() == Some(Cause::OutOfMemory)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for Error {}
