//! Standard output and error, and how a command ends.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use lisa_source::Diagnostic;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    Done = 0,
    /// An expectation failed, or a hang was found.
    Found = 1,
    BadInput = 2,
    Limited = 3,
}

impl Status {
    /// The status of a batch: bad input matters most, then a limit.
    pub fn and(self, other: Self) -> Self {
        [Self::BadInput, Self::Limited, Self::Found]
            .into_iter()
            .find(|status| [self, other].contains(status))
            .unwrap_or_default()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum TextOrJson {
    Text,
    Json,
}

/// What ends a command early.
pub enum Failed {
    Input(Diagnostic),
    Output(io::Error),
}

impl From<Diagnostic> for Failed {
    fn from(error: Diagnostic) -> Self {
        Self::Input(error)
    }
}

impl From<io::Error> for Failed {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl Failed {
    pub fn report(self) -> Status {
        match self {
            // The reader has seen enough.
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => return Status::Done,
            Self::Output(error) => complain(&Diagnostic::new(format!("cannot write the output: {error}"))),
            Self::Input(error) => complain(&error),
        }
        Status::BadInput
    }
}

pub type Out = BufWriter<StdoutLock<'static>>;

pub fn output() -> Out {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

pub fn print(write: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<Status, Failed> {
    let mut out = output();
    write(&mut out)?;
    out.flush()?;
    Ok(Status::Done)
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub fn tell(line: &str) {
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn complain(diagnostic: &Diagnostic) {
    let colour =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    tell(&lisa_report::render(diagnostic, colour));
}
