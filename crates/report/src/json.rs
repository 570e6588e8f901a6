//! Results as JSON. A later version may add fields, and must still read every earlier one.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use crate::{Entry, Failure, Observation, Remark, Report, Verdict};

const FORMAT: &str = "lisa-results";
const VERSION: u32 = 1;

/// Which part of a run a document holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: u32,
    pub count: u32,
    /// A digest of the tests, the models and the options.
    pub inputs: String,
    /// How many results the whole run has.
    pub results: usize,
    /// The place of each of this shard's results among those.
    pub positions: Vec<usize>,
}

/// What follows from a report's other fields, for readers that should not have to work it out.
#[derive(Serialize)]
struct Judged<'a> {
    verdict: Verdict,
    observation: Observation,
    complete: bool,
    as_expected: Option<bool>,
    warnings: Vec<String>,
    #[serde(flatten)]
    report: &'a Report,
}

impl Serialize for Entry {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Failure(failure) => failure.serialize(serializer),
            Self::Report(report) => Judged {
                verdict: report.verdict(),
                observation: report.observation(),
                complete: !report.is_stopped() && !report.is_bounded(),
                as_expected: report.against_expectation().map(|judged| judged.is_ok()),
                warnings: Remark::warnings(&report.diagnostics).chain(report.warnings()).collect(),
                report,
            }
            .serialize(serializer),
        }
    }
}

/// Writes a document one result at a time, each on a line of its own.
#[derive(Default)]
pub struct Writer {
    written: usize,
}

impl Writer {
    pub fn begin(out: &mut impl Write, shard: Option<&Shard>) -> io::Result<Self> {
        write!(out, r#"{{"format":"{FORMAT}","version":{VERSION},"#)?;
        if let Some(shard) = shard {
            write!(out, r#""shard":{},"#, serde_json::to_string(shard)?)?;
        }
        write!(out, r#""results":["#).map(|()| Self::default())
    }

    pub fn entry(&mut self, out: &mut impl Write, entry: &Entry) -> io::Result<()> {
        self.written += 1;
        writeln!(out, "{}", if self.written > 1 { "," } else { "" })?;
        Ok(serde_json::to_writer(out, entry)?)
    }

    pub fn end(self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "\n]}}")
    }
}

pub struct Document {
    pub shard: Option<Shard>,
    pub results: Vec<Entry>,
}

pub fn read(text: &str) -> Result<Document, String> {
    #[derive(Deserialize)]
    struct Stored<'a> {
        format: String,
        version: u32,
        shard: Option<Shard>,
        #[serde(borrow, default)]
        results: Vec<&'a serde_json::value::RawValue>,
    }
    let stored: Stored = serde_json::from_str(text)
        .map_err(|error| format!("this is not a whole file of lisa's results: {error}"))?;
    if stored.format != FORMAT {
        return Err(format!("this is a `{}` file, not `{FORMAT}`", stored.format));
    }
    if stored.version > VERSION {
        return Err(format!(
            "this is version {} of the format, and this lisa reads up to version {VERSION}",
            stored.version
        ));
    }
    let entry = |(index, raw): (usize, &&serde_json::value::RawValue)| {
        let report = || {
            serde_json::from_str::<Report>(raw.get())
                .map_err(|error| format!("result {}: {error}", index + 1))
        };
        serde_json::from_str::<Failure>(raw.get())
            .map(Entry::Failure)
            .or_else(|_| report().map(|report| Entry::Report(Box::new(report))))
    };
    Ok(Document {
        shard: stored.shard,
        results: stored.results.iter().enumerate().map(entry).collect::<Result<_, _>>()?,
    })
}
