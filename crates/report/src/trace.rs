//! Executions in the paper's terms, as text and as JSON. A later version may add fields to the
//! JSON, and must still read every earlier one.

use std::collections::BTreeMap;
use std::io::{self, Write};

use lisa_reference::{Event, EventKind, Listing, Stamp, Step, Trace};
use serde::{Deserialize, Serialize};

use crate::Client;
use crate::text::{plural, table};

const FORMAT: &str = "lisa-executions";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Executions {
    format: String,
    version: u32,
    pub test: String,
    /// The test's text, so that the file can be checked alone.
    pub source: String,
    pub model: Option<String>,
    /// Why executions are missing, a sentence each.
    pub incomplete: Vec<String>,
    pub executions: Vec<Trace>,
}

impl Executions {
    pub fn new(test: &lisa_litmus::Test, model: Option<&str>) -> Self {
        let (source, model) = (test.source.text().to_owned(), model.map(str::to_owned));
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            test: test.name.clone(),
            source,
            model,
            incomplete: Vec::new(),
            executions: Vec::new(),
        }
    }

    pub fn note(&mut self, listing: &Listing, unroll: u32, is_capped: bool, client: Client) {
        let notes = [
            (is_capped, format!("More executions follow. Raise {}.", client.option("limit"))),
            (listing.stopped, "The time limit or an interrupt stopped the listing.".to_owned()),
            (
                listing.cut,
                format!(
                    "Runs that jump back more than {unroll} times are left out. Raise {}.",
                    client.option("unroll")
                ),
            ),
            (
                listing.faulty > 0,
                format!(
                    "Left out, since an operation has no result: {}.",
                    plural(listing.faulty as u64, "candidate")
                ),
            ),
            (
                listing.undecided > 0,
                format!(
                    "The solver gave up on {}. {}",
                    plural(listing.undecided as u64, "candidate"),
                    client.solver_budget()
                ),
            ),
        ];
        self.incomplete = notes.into_iter().filter_map(|(holds, note)| holds.then_some(note)).collect();
    }

    pub fn read(text: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Heading {
            format: String,
            version: u32,
        }
        let unreadable = |error| format!("this is not a whole file from `lisa trace --format json`: {error}");
        match serde_json::from_str(text).map_err(unreadable)? {
            Heading { format, .. } if format != FORMAT => {
                Err(format!("this is a `{format}` file, not `{FORMAT}`"))
            }
            Heading { version, .. } if version > VERSION => Err(format!(
                "this is version {version} of the format, and this lisa reads up to version {VERSION}"
            )),
            _ => serde_json::from_str(text).map_err(unreadable),
        }
    }

    pub fn json(&self, out: &mut impl Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }

    pub fn text(&self, out: &mut impl Write) -> io::Result<()> {
        for trace in &self.executions {
            self.execution(out, trace)?;
        }
        writeln!(out, "Listed {} of {}.", plural(self.executions.len() as u64, "execution"), self.test)?;
        self.incomplete.iter().try_for_each(|note| writeln!(out, "Incomplete: {note}"))
    }

    fn execution(&self, out: &mut impl Write, trace: &Trace) -> io::Result<()> {
        let mut words = vec![
            if trace.matches { "matches the condition" } else { "does not match the condition" }.to_owned(),
        ];
        words.extend(trace.thin_air.then(|| "thin air".to_owned()));
        if let Some((judgement, model)) = trace.judgement.as_ref().zip(self.model.as_ref()) {
            words.push(format!("{} by {model}", if judgement.allowed { "allowed" } else { "forbidden" }));
            words.extend(judgement.flags.iter().map(|flag| format!("flag {flag}")));
        }
        writeln!(out, "Execution {}: {}", trace.number, words.join(", "))?;
        steps(out, "Prelude", &trace.prelude)?;
        for (process, own) in trace.processes.iter().enumerate() {
            steps(out, &format!("P{process}"), own)?;
        }
        steps(out, "Postlude", &trace.postlude)?;
        let communications: Vec<_> = trace
            .communications
            .iter()
            .map(|communication| (communication.write, communication.read))
            .collect();
        writeln!(out, "Communications\n  {}", pairs(&communications))?;
        if trace.symbolic {
            writeln!(out, "Path conditions\n  {}", list(trace.path_conditions.iter().cloned()))?;
        }
        let (candidate, stamps) =
            (&trace.candidate, |stamps: &[Stamp]| list(stamps.iter().map(Stamp::to_string)));
        let rows = [
            ("events", stamps(&candidate.events)),
            ("po", pairs(&candidate.po)),
            ("rf", pairs(&candidate.rf)),
            ("IW", stamps(&candidate.iw)),
            ("FW", stamps(&candidate.fw)),
        ];
        writeln!(out, "Candidate")?;
        rows.iter().try_for_each(|(name, members)| writeln!(out, "  {name:6}  {members}"))?;
        writeln!(out)
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    Some(items.collect::<Vec<_>>().join(", "))
        .filter(|text| !text.is_empty())
        .unwrap_or_else(|| "none".to_owned())
}

fn pairs(pairs: &[(Stamp, Stamp)]) -> String {
    list(pairs.iter().map(|(from, to)| format!("{from} -> {to}")))
}

fn event(event: &Event) -> String {
    let (variable, value) = (event.variable.as_deref().unwrap_or(""), event.value.as_deref().unwrap_or(""));
    match event.kind {
        EventKind::Start => "start".to_owned(),
        EventKind::Read => format!("read {variable} = {value}"),
        EventKind::Write => format!("write {variable} := {value}"),
        EventKind::Assignment => format!("assign {value}"),
        EventKind::Test => {
            if event.taken == Some(true) { "test, taken" } else { "test, not taken" }.to_owned()
        }
        EventKind::Marker => "marker".to_owned(),
    }
}

fn steps(out: &mut impl Write, title: &str, steps: &[Step]) -> io::Result<()> {
    let map = |map: &BTreeMap<String, String>| {
        format!(
            "{{{}}}",
            map.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", ")
        )
    };
    let row = |step: &Step| {
        let mut row =
            vec![String::new(), step.event.stamp.map(String::from).unwrap_or_default(), event(&step.event)];
        if let Some(state) = &step.state {
            row.push(step.event.instruction.clone().unwrap_or_default());
            row.push(format!(
                "<{}, {}, {}, {}>",
                state.label,
                state.stamp,
                map(&state.environment),
                map(&state.valuation)
            ));
        }
        row
    };
    writeln!(out, "{title}")?;
    table(out, &steps.iter().map(row).collect::<Vec<_>>())
}
