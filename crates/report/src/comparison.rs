//! One test under several models: whether its states differ, and the table that says so.

use std::collections::BTreeSet;
use std::io::{self, Write};

use lisa_engine::State;

use crate::text::{self, plural};
use crate::{Entry, Report};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum States {
    Same,
    Differ,
    /// The results that list all their states agree, but some result does not list them.
    Unknown,
}

impl States {
    /// Compares the results of one test, within its bound on unrolling.
    pub fn of(row: &[Entry]) -> Self {
        let whole: Vec<_> = row.iter().filter_map(whole).collect();
        if whole.windows(2).any(|pair| !have_same_states(pair[0], pair[1])) {
            Self::Differ
        } else if whole.len() == row.len() {
            Self::Same
        } else {
            Self::Unknown
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Same => "same",
            Self::Differ => "differ",
            Self::Unknown => "unknown",
        }
    }

    /// The word, and each model's number of states.
    pub fn cell(self, row: &[Entry]) -> String {
        let count = |entry| whole(entry).map_or("?".to_owned(), |report| report.states.len().to_string());
        let shown = if self == Self::Same { &row[..row.len().min(1)] } else { row };
        format!("{} ({})", self.word(), shown.iter().map(count).collect::<Vec<_>>().join(", "))
    }
}

/// A result that lists all its states.
fn whole(entry: &Entry) -> Option<&Report> {
    match entry {
        Entry::Report(report) if !report.is_stopped() && !report.verdict_only => Some(report),
        _ => None,
    }
}

fn have_same_states(one: &Report, other: &Report) -> bool {
    if one.thin_air + other.thin_air == 0 {
        let mut pairs = one.states.iter().zip(other.states.iter());
        return one.states.len() == other.states.len()
            && pairs.all(|(one, other)| one.values().eq(other.values()));
    }
    let keys = |report: &Report| report.states.iter().map(State::identity).collect::<BTreeSet<_>>();
    keys(one) == keys(other)
}

/// The test's name, or else its file. A test that one model refuses may still have a name under another.
pub(crate) fn test_name(row: &[Entry]) -> &str {
    let named = row
        .iter()
        .find_map(|entry| if let Entry::Report(report) = entry { Some(&report.test) } else { None });
    named.map_or_else(|| row.first().map_or("", Entry::file), String::as_str)
}

/// How many tests have states that differ, or cannot be compared.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    tests: u64,
    differ: u64,
    unknown: u64,
}

impl Tally {
    pub fn add(&mut self, states: States) {
        self.tests += 1;
        self.differ += u64::from(states == States::Differ);
        self.unknown += u64::from(states == States::Unknown);
    }

    pub fn sentence(self) -> String {
        let unknown = match self.unknown {
            0 => String::new(),
            count => format!(", and cannot be compared in {count}"),
        };
        format!("The states differ in {} of {}{unknown}.", self.differ, plural(self.tests, "test"))
    }
}

/// A row for each test and a column for each model. It is printed at the end, when the widths are known.
pub struct Table {
    models: usize,
    /// The results of one test so far.
    row: Vec<Entry>,
    /// The headings come first.
    rows: Vec<Vec<String>>,
    /// Of each row after the headings.
    files: Vec<String>,
    tally: Tally,
}

impl Table {
    pub fn new(models: usize) -> Self {
        Self { models, row: Vec::new(), rows: Vec::new(), files: Vec::new(), tally: Tally::default() }
    }

    /// Results come test by test, each under every model.
    pub fn entry(&mut self, entry: Entry) {
        self.row.push(entry);
        if self.row.len() == self.models {
            self.end_row();
        }
    }

    fn end_row(&mut self) {
        let row = std::mem::take(&mut self.row);
        let Some(first) = row.first() else { return };
        let line = |start: &str, cell: fn(&Entry) -> String, end: String| {
            // An interrupt can leave the last row short.
            let cells = row.iter().map(cell).chain(std::iter::repeat(String::new())).take(self.models);
            [start.to_owned()].into_iter().chain(cells).chain([end]).collect()
        };
        if self.rows.is_empty() {
            self.rows.push(line("test", |entry| entry.model().to_owned(), "  states".to_owned()));
        }
        let states = if row.len() == self.models { States::of(&row) } else { States::Unknown };
        let mark = if states == States::Differ { "* " } else { "  " };
        self.rows.push(line(test_name(&row), Entry::headline, format!("{mark}{}", states.cell(&row))));
        self.files.push(first.file().to_owned());
        self.tally.add(states);
    }

    pub fn end(mut self, out: &mut impl Write) -> io::Result<()> {
        self.end_row();
        // Tests of one name go by their files.
        let (mut seen, tests) = (BTreeSet::new(), self.rows.iter().skip(1).map(|row| &row[0]));
        let shared: BTreeSet<_> = tests.filter(|name| !seen.insert(*name)).cloned().collect();
        for (row, file) in
            self.rows.iter_mut().skip(1).zip(self.files).filter(|(row, _)| shared.contains(&row[0]))
        {
            row[0] = file;
        }
        text::table(out, &self.rows)?;
        writeln!(out, "{}", self.tally.sentence())
    }
}

impl Entry {
    pub fn file(&self) -> &str {
        match self {
            Self::Report(report) => &report.file,
            Self::Failure(failure) => &failure.file,
        }
    }

    /// Empty for a test that failed before its dialect's model could be chosen.
    pub fn model(&self) -> &str {
        match self {
            Self::Report(report) => &report.model,
            Self::Failure(failure) => failure.model.as_deref().unwrap_or_default(),
        }
    }

    pub(crate) fn headline(&self) -> String {
        match self {
            Self::Report(report) => text::headline(report),
            Self::Failure(_) => "Error".to_owned(),
        }
    }
}
