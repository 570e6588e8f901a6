//! A batch as one page that needs no other file: a table of verdicts, each opening onto its states,
//! its explanation and its pictures. Rows are written as they come.

mod parts;

use std::io::{self, Write};

use parts::preformatted;
pub use parts::{Why, explanation, result};

use crate::Entry;
use crate::markup::escape;
use crate::text::{self, plural};

/// One result.
struct Cell {
    test: String,
    file: String,
    model: String,
    headline: String,
    details: String,
}

pub struct Writer {
    total: usize,
    models: usize,
    all_states: bool,
    written: usize,
    /// The results of one test so far.
    row: Vec<Cell>,
}

impl Writer {
    /// For `total` results, which come test by test, each under `models` models.
    pub fn new(total: usize, models: usize, all_states: bool) -> Self {
        Self { total, models, all_states, written: 0, row: Vec::new() }
    }

    pub fn entry(&mut self, out: &mut impl Write, entry: &Entry, why: Option<&Why>) -> io::Result<()> {
        self.row.push(match entry {
            Entry::Failure(failure) => Cell {
                test: failure.file.clone(),
                file: failure.file.clone(),
                model: failure.model.clone().unwrap_or_default(),
                headline: "Error".to_owned(),
                details: format!("<pre>{}</pre>\n", escape(&failure.error)),
            },
            Entry::Report(report) => {
                let states = preformatted(|out| text::full(out, report, self.all_states));
                let (warnings, pictures) =
                    (parts::warnings(&report.diagnostics), why.map_or("", |why| &why.pictures));
                let why = match why {
                    Some(why) => &why.words,
                    None if report.stopped.is_some() => {
                        "<p>The search was stopped, so there is no explanation.</p>\n"
                    }
                    None => {
                        "<p>Stored results hold no explanation. <code>lisa explain</code> gives one.</p>\n"
                    }
                };
                Cell {
                    test: report.test.clone(),
                    file: report.file.clone(),
                    model: report.model.clone(),
                    headline: text::headline(report),
                    details: format!("{warnings}{pictures}<h3>States</h3>\n{states}{why}"),
                }
            }
        });
        if self.row.len() == self.models { self.write_row(out) } else { Ok(()) }
    }

    fn write_head(&self, out: &mut impl Write) -> io::Result<()> {
        let title = format!(
            "{} under {}",
            plural(self.total.div_ceil(self.models) as u64, "test"),
            plural(self.models as u64, "model")
        );
        let title = if self.models == 1 { plural(self.total as u64, "test") } else { title };
        let headings = match self.models {
            1 => vec!["Verdict", "Model"],
            _ => self.row.iter().map(|cell| &cell.model[..]).collect(),
        };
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
<h1>{title}</h1>
<p>Each verdict says how many of the allowed executions match the test's proposition. Choose one for its states, explanation and picture, or a heading to sort.</p>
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
        let row = std::mem::take(&mut self.row);
        // A test that one model refuses may still have a name under another.
        let Some(first) = row.iter().find(|cell| cell.test != cell.file).or(row.first()) else {
            return Ok(());
        };
        write!(
            out,
            r#"<tbody><tr><th scope="row" title="{}">{}</th>"#,
            escape(&first.file),
            escape(&first.test)
        )?;
        for (id, cell) in (self.written..).zip(&row) {
            let class = cell.headline.split(' ').next().unwrap_or_default().to_lowercase();
            let headline = escape(&cell.headline);
            write!(
                out,
                r#"<td><button type="button" class="{class}" aria-expanded="false" aria-controls="result-{id}">{headline}</button></td>"#
            )?;
        }
        if self.models == 1 {
            write!(out, "<td>{}</td>", escape(&first.model))?;
        }
        writeln!(out, "</tr>")?;
        let columns = 1 + self.models.max(2);
        for (id, cell) in (self.written..).zip(&row) {
            writeln!(
                out,
                r#"<tr class="details" id="result-{id}"><td colspan="{columns}"><div>{}</div></td></tr>"#,
                cell.details
            )?;
        }
        self.written += row.len();
        writeln!(out, "</tbody>")
    }

    pub fn end(mut self, out: &mut impl Write) -> io::Result<()> {
        self.write_row(out)?;
        writeln!(out, "</table>")?;
        if self.written < self.total {
            let (missing, total) = (self.total - self.written, self.total);
            writeln!(
                out,
                "<p><strong>Incomplete: {missing} of the {total} runs did not start.</strong></p>"
            )?;
        }
        writeln!(out, "</body>\n</html>")
    }
}
