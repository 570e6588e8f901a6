//! What the test suites share: running the binary, and random programs and models.
#![allow(dead_code)]

pub mod random;

use std::path::Path;
use std::process::Command;

use lisa_cat::{Model, NoFiles};
use lisa_litmus::Test;
use lisa_source::Source;
use tempfile::TempDir;

pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A folder of files, to run the binary in.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    /// Runs `lisa` on these words.
    pub fn lisa(&self, arguments: &str) -> Output {
        lisa_in(self.path(), arguments)
    }
}

pub fn lisa_in(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lisa"));
    Output::of(command.args(arguments.split_whitespace()).current_dir(folder).env_remove("HERDLIB"))
}

/// Runs `lisa` at the root of the repository.
pub fn lisa(arguments: &str) -> Output {
    lisa_in(Path::new(env!("CARGO_MANIFEST_DIR")), arguments)
}

impl Output {
    /// Runs a command that must neither panic nor be killed.
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let (out, err) = (text(output.stdout), text(output.stderr));
        assert!(!err.contains("panicked"), "{err}");
        Self { status: output.status.code().unwrap_or_else(|| panic!("lisa was killed: {err}")), out, err }
    }

    /// The states of a herd7 log.
    pub fn states(&self) -> Vec<&str> {
        let mut lines = self.out.lines().skip_while(|line| !line.starts_with("States "));
        let count = lines.next().unwrap_or_else(|| panic!("no log: {}", self.err))["States ".len()..]
            .parse()
            .unwrap();
        lines.take(count).collect()
    }

    /// The last three words of a herd7 log's `Observation` line, such as `Never 0 3`.
    pub fn observation(&self) -> &str {
        let line = self
            .out
            .lines()
            .find(|line| line.starts_with("Observation "))
            .unwrap_or_else(|| panic!("no log: {}", self.err));
        line.splitn(3, ' ').nth(2).unwrap()
    }

    #[track_caller]
    pub fn assert(&self, status: i32, expected: &str) {
        let both = format!("{}{}", self.out, self.err);
        assert!(
            self.status == status && both.contains(expected),
            "wanted {status} and `{expected}`, got {}:\n{both}",
            self.status
        );
    }
}

/// A LISA test from its processes, each a list of instructions with `;` between them.
pub fn litmus(prelude: &str, processes: &[impl AsRef<str>], postlude: &str) -> String {
    let columns: Vec<_> = processes.iter().map(|process| (String::new(), process.as_ref())).collect();
    format!("LISA test\n{{ {prelude} }}\n{}{postlude}\n", table(&columns))
}

/// The same for a GPU, with each process's place before its instructions.
pub fn placed(
    dialect: &str,
    prelude: &str,
    processes: &[(impl AsRef<str>, impl AsRef<str>)],
    postlude: &str,
) -> String {
    let columns: Vec<_> =
        processes.iter().map(|(place, code)| (format!("@{}", place.as_ref()), code.as_ref())).collect();
    format!("{dialect} test\n{{ {prelude} }}\n{}{postlude}\n", table(&columns))
}

/// Each column has what follows its name in the heading, and its instructions.
fn table(processes: &[(String, &str)]) -> String {
    let columns: Vec<Vec<&str>> = processes.iter().map(|(_, code)| code.split(';').collect()).collect();
    let heading: Vec<_> =
        (0..).zip(processes).map(|(process, (place, _))| format!("P{process}{place}")).collect();
    let row = |row: usize| {
        columns.iter().map(|column| column.get(row).copied().unwrap_or("")).collect::<Vec<_>>().join(" | ")
            + " ;\n"
    };
    let rows: String = (0..columns.iter().map(Vec::len).max().unwrap()).map(row).collect();
    format!("{} ;\n{rows}", heading.join(" | "))
}

/// `LISA_SEEDS` asks for more.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("LISA_SEEDS").map_or(default, |count| count.parse().unwrap())
}

/// A random program and model, parsed.
pub fn load(program: &str, model: &str, variants: &[&str]) -> (Test, Model) {
    let options = lisa_litmus::Options {
        variants: variants.iter().map(|&variant| variant.to_owned()).collect(),
        ..Default::default()
    };
    let test = lisa_litmus::parse(&Source::new("test", program), &options).unwrap();
    (
        test,
        Model::load(&Source::new("model", model), Some(&Source::new("bell", random::BELL)), &NoFiles)
            .unwrap(),
    )
}
