//! Standard output and error, and how a command ends.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::time::{Duration, Instant};

use lisa_source::{Cause, Diagnostic};
use rustc_hash::FxHashSet;

use crate::ask::memory;

/// How long a batch goes on for its exit status alone, once nobody reads its output.
const UNREAD: Duration = Duration::from_secs(2);
/// How long a result may wait in the buffer while others come.
const BUFFERED: Duration = Duration::from_millis(50);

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
    pub fn of(error: &Diagnostic) -> Self {
        if error.cause() == Some(Cause::OutOfMemory) { Self::Limited } else { Self::BadInput }
    }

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

impl From<crate::diagnostic::Error> for Failed {
    fn from(error: crate::diagnostic::Error) -> Self {
        Self::Input(error.into_inner())
    }
}

impl From<io::Error> for Failed {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl Failed {
    pub fn report(self) -> Status {
        let error = match self {
            Self::Output(error) => Diagnostic::new(format!("cannot write the output: {error}")),
            Self::Input(error) => error,
        };
        complain(&error);
        Status::of(&error)
    }
}

/// Standard output. If its reader leaves, the rest is dropped, and the command still gets to its own status.
pub struct Out {
    buffer: BufWriter<Pipe>,
    flushed: Instant,
    /// Whether each result is to be written at once: a person waits for it, or memory may run out.
    is_eager: bool,
}

struct Pipe {
    stdout: StdoutLock<'static>,
    closed: Option<Instant>,
}

impl Pipe {
    fn unless_closed<T>(
        &mut self,
        dropped: T,
        write: impl FnOnce(&mut StdoutLock) -> io::Result<T>,
    ) -> io::Result<T> {
        match self.closed.is_none().then(|| write(&mut self.stdout)) {
            Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.closed = Some(Instant::now())
            }
            Some(result) => return result,
            None => {}
        }
        Ok(dropped)
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unless_closed(bytes.len(), |stdout| stdout.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.unless_closed((), |stdout| stdout.flush())
    }
}

impl Write for Out {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.buffer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flushed = Instant::now();
        self.buffer.flush()
    }
}

impl Out {
    pub fn new() -> Self {
        let stdout = io::stdout().lock();
        let is_eager = stdout.is_terminal() || memory::cap().is_some();
        let buffer = BufWriter::with_capacity(1 << 16, Pipe { stdout, closed: None });
        Self { buffer, flushed: Instant::now(), is_eager }
    }

    /// To be called between results.
    pub fn flush_if_due(&mut self) -> io::Result<()> {
        if self.is_eager || self.flushed.elapsed() > BUFFERED { self.flush() } else { Ok(()) }
    }

    /// Whether the reader left so long ago that a batch should stop.
    pub fn is_abandoned(&self) -> bool {
        self.buffer.get_ref().closed.is_some_and(|closed| closed.elapsed() > UNREAD)
    }
}

pub fn print(write: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<Status, Failed> {
    let mut out = Out::new();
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

pub fn warn(diagnostics: &[crate::diagnostic::Diagnostic]) {
    diagnostics.iter().for_each(|diagnostic| complain(&diagnostic.0));
}

/// The warnings of a batch. One about a setting comes with every test, and is printed once.
#[derive(Default)]
pub struct Warned(FxHashSet<String>);

impl Warned {
    pub fn is_new(&mut self, warning: &impl ToString) -> bool {
        self.0.insert(warning.to_string())
    }

    pub fn warn(&mut self, out: &mut Out, diagnostics: &[crate::diagnostic::Diagnostic]) -> io::Result<()> {
        for diagnostic in diagnostics.iter().filter(|diagnostic| self.is_new(diagnostic)) {
            out.flush()?;
            complain(&diagnostic.0);
        }
        Ok(())
    }
}
