//! Reading users' files.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use lisa_report::Client;
use lisa_source::{Diagnostic, MAX_FILE_BYTES, Result, Source};

pub fn cannot(action: &str, path: &Path, error: &io::Error) -> Diagnostic {
    let cause = error.to_string();
    Diagnostic::new(format!(
        "cannot {action} {}: {}",
        path.display(),
        cause.split(" (os error").next().unwrap_or(&cause)
    ))
}

/// Reads a file, or standard input for `-`.
pub fn read_source(path: &Path) -> Result<Arc<Source>> {
    let mut bytes = Vec::with_capacity(1 << 14);
    let limit = MAX_FILE_BYTES as u64 + 1;
    if path == Path::new("-") {
        io::stdin().take(limit).read_to_end(&mut bytes).map_err(|error| cannot("read", path, &error))?;
        return Source::decode("<stdin>", &bytes);
    }
    File::open(path)
        .and_then(|file| file.take(limit).read_to_end(&mut bytes))
        .map_err(|error| cannot("read", path, &error))?;
    Source::decode(&path.to_string_lossy(), &bytes)
}

/// Reads JSON that lisa wrote, which may be larger than any test.
pub fn read_saved(path: &Path) -> Result<Arc<Source>> {
    let bytes = std::fs::read(path).map_err(|error| cannot("read", path, &error))?;
    Source::decode_any_size(&path.to_string_lossy(), &bytes)
}

/// Text that a caller holds, read as a file's would be.
pub fn text_source(name: &str, text: &str) -> Result<Arc<Source>> {
    Source::decode(name, text.as_bytes())
}

/// The ending of a file's name, in lower case.
pub fn ending(path: impl AsRef<Path>) -> Option<String> {
    path.as_ref().extension().map(|ending| ending.to_string_lossy().to_lowercase())
}

/// What a file is for, which its ending tells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Test,
    Model,
    Bell,
    Macros,
    Configuration,
}

impl Kind {
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        let ending = ending(path)?;
        [Self::Test, Self::Model, Self::Bell, Self::Macros, Self::Configuration]
            .into_iter()
            .find(|kind| kind.ending() == ending)
    }

    pub fn ending(self) -> &'static str {
        match self {
            Self::Test => "litmus",
            Self::Model => "cat",
            Self::Bell => "bell",
            Self::Macros => "def",
            Self::Configuration => "cfg",
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Test => "a test",
            Self::Model => "a model",
            Self::Bell => "a bell file",
            Self::Macros => "a file of macros",
            Self::Configuration => "a configuration",
        }
    }

    /// The error for a file that was given as this kind, if its ending says that it is of another.
    pub fn mistaken(self, name: &str, client: Client) -> Option<Diagnostic> {
        let actual = Self::of(name).filter(|actual| *actual != self)?;
        let error = Diagnostic::new(format!("{name} is {}, not {}", actual.noun(), self.noun()));
        let setting = match actual {
            Self::Test => return Some(error),
            Self::Model => "model",
            Self::Bell => "bell",
            Self::Macros => "macros",
            Self::Configuration => "conf",
        };
        Some(error.with_help(format!("give it {}", client.setting(setting))))
    }
}

/// Reads a test's file.
pub fn read_test(path: &Path) -> Result<Arc<Source>> {
    read_source(path).map_err(|error| {
        let longer = format!("{}.{}", path.display(), Kind::Test.ending());
        if Path::new(&longer).is_file() {
            error.with_help(format!("did you mean `{longer}`?"))
        } else {
            error
        }
    })
}
