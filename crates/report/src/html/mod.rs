//! A batch as one page that needs no other file: totals, a filter, and a table of verdicts, each opening
//! onto its pictures, its states and its explanation. Rows are written as they come.

mod parts;

use std::collections::BTreeMap;
use std::io::{self, Write};

use parts::preformatted;
pub use parts::{Why, explanation, result};

use crate::comparison::{States, Tally, test_name};
use crate::markup::escape;
use crate::text::{self, plural};
use crate::{Entry, Remark};

pub struct Writer {
    total: usize,
    models: usize,
    all_states: bool,
    written: usize,
    /// The results of one test so far, and what each opens onto.
    row: Vec<Entry>,
    details: Vec<String>,
    /// One for each column of verdicts.
    totals: Vec<Totals>,
    states: Tally,
}

struct Totals {
    heading: String,
    /// How many results have each verdict.
    verdicts: BTreeMap<String, u64>,
}

/// A headline without what qualifies it.
fn verdict(headline: &str) -> &str {
    headline.split(" (").next().unwrap_or(headline)
}

/// A verdict as a name for the style sheet and the filter.
fn kind(verdict: &str) -> String {
    verdict.split(' ').next().unwrap_or(verdict).to_lowercase()
}

impl Writer {
    /// For `total` results, which come test by test, each under `models` models.
    pub fn new(total: usize, models: usize, all_states: bool) -> Self {
        let (row, details, totals, states) = Default::default();
        Self { total, models, all_states, written: 0, row, details, totals, states }
    }

    pub fn entry(&mut self, out: &mut impl Write, entry: Entry, why: Option<&Why>) -> io::Result<()> {
        self.details.push(match &entry {
            Entry::Failure(failure) => format!("<pre>{}</pre>\n", escape(&failure.error)),
            Entry::Report(report) => {
                let states = preformatted(|out| text::full(out, report, self.all_states));
                let (warnings, pictures) =
                    (parts::warnings(&report.diagnostics), why.map_or("", |why| &why.pictures));
                let words = match why {
                    Some(why) => &why.words,
                    None if report.stopped.is_some() => {
                        "<p>The search was stopped, so there is no explanation.</p>\n"
                    }
                    None => {
                        "<p>Stored results hold no explanation. <code>lisa explain</code> gives one.</p>\n"
                    }
                };
                format!("{warnings}{pictures}<h3>States</h3>\n{states}{words}")
            }
        });
        self.row.push(entry);
        if self.row.len() == self.models { self.write_row(out) } else { Ok(()) }
    }

    fn write_head(&mut self, out: &mut impl Write) -> io::Result<()> {
        let tests = plural(self.total.div_ceil(self.models) as u64, "test");
        let (title, mut headings) = match self.models {
            1 => (tests, vec!["Verdict"]),
            _ => {
                (format!("{tests} under {} models", self.models), self.row.iter().map(Entry::model).collect())
            }
        };
        let totals = |heading: &&str| Totals { heading: (*heading).to_owned(), verdicts: BTreeMap::new() };
        self.totals = headings.iter().map(totals).collect();
        headings.push(if self.models == 1 { "Model" } else { "States" });
        let heading =
            |text: &str| format!(r#"<th scope="col"><button type="button">{}</button></th>"#, escape(text));
        write!(
            out,
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>lisa: {title}</title>
<style>
{}</style>
<script>
{}</script>
</head>
<body>
<header>
<h1>{title}</h1>
<p>Each verdict says how many of the allowed executions match the test's proposition. Choose one for its picture, states and explanation, a heading to sort, or a total to see only its tests.</p>
</header>
<p id="filter"><input type="search" aria-label="Filter" placeholder="Filter by test, file or flag"> <output></output></p>
<table>
<thead><tr>{}</tr></thead>
"#,
            include_str!("report.css"),
            include_str!("report.js"),
            ["Test"].into_iter().chain(headings).map(heading).collect::<String>()
        )
    }

    fn write_row(&mut self, out: &mut impl Write) -> io::Result<()> {
        if self.written == 0 {
            self.write_head(out)?;
        }
        let (row, details) = (std::mem::take(&mut self.row), std::mem::take(&mut self.details));
        let Some(first) = row.first() else { return Ok(()) };
        let (file, test) = (escape(first.file()), escape(test_name(&row)));
        write!(out, r#"<tbody><tr><th scope="row" title="{file}">{test}</th>"#)?;
        for ((id, entry), totals) in (self.written..).zip(&row).zip(&mut self.totals) {
            let headline = entry.headline();
            *totals.verdicts.entry(verdict(&headline).to_owned()).or_default() += 1;
            let is_warned = matches!(entry, Entry::Report(report) if Remark::warnings(&report.diagnostics).next().is_some());
            let (kind, mark) = (kind(&headline), if is_warned { " <em>warning</em>" } else { "" });
            write!(
                out,
                r#"<td data-kind="{kind}"><button type="button" class="{kind}" aria-expanded="false" aria-controls="result-{id}">{}</button>{mark}</td>"#,
                escape(&headline)
            )?;
        }
        if self.models == 1 {
            write!(out, "<td>{}</td>", escape(first.model()))?;
        } else if row.len() == self.models {
            let states = States::of(&row);
            self.states.add(states);
            write!(out, r#"<td data-kind="{}">{}</td>"#, states.word(), states.cell(&row))?;
        }
        writeln!(out, "</tr>")?;
        let columns = self.models + 2;
        for (id, details) in (self.written..).zip(details) {
            writeln!(
                out,
                r#"<tr class="details" id="result-{id}"><td colspan="{columns}"><div>{details}</div></td></tr>"#
            )?;
        }
        self.written += row.len();
        writeln!(out, "</tbody>")
    }

    /// The totals are known last, and the style sheet puts them above the table.
    pub fn end(mut self, out: &mut impl Write) -> io::Result<()> {
        self.write_row(out)?;
        writeln!(out, "</table>\n<dl id=\"totals\">")?;
        let filter = |column: usize, kind: &str, label: String| {
            format!(
                r#"<button type="button" class="{kind}" aria-pressed="false" data-column="{column}" data-kind="{kind}">{label}</button> "#
            )
        };
        for (column, Totals { heading, verdicts }) in (1..).zip(&self.totals) {
            let total =
                |(verdict, count): (&String, _)| filter(column, &kind(verdict), format!("{count} {verdict}"));
            let heading = if self.models == 1 { "Totals".to_owned() } else { escape(heading) };
            writeln!(out, "<dt>{heading}</dt><dd>{}</dd>", verdicts.iter().map(total).collect::<String>())?;
        }
        if self.models > 1 {
            writeln!(
                out,
                "<dt>States</dt><dd>{}</dd>",
                filter(self.models + 1, "differ", self.states.sentence())
            )?;
        }
        writeln!(out, "</dl>")?;
        if self.written < self.total {
            let (missing, total) = (self.total - self.written, self.total);
            writeln!(
                out,
                "<p id=\"missing\"><strong>Incomplete: {missing} of the {total} runs did not start.</strong></p>"
            )?;
        }
        writeln!(out, "</body>\n</html>")
    }
}
