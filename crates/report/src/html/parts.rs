//! A result and an explanation as markup, for the page of a batch and for a notebook.

use std::io;

use lisa_source::Diagnostic;

use crate::explanation::{Detail, Explained, Subject};
use crate::markup::escape;
use crate::picture::Style;
use crate::text::{self, plural, written};
use crate::{Remark, Report};

/// The most reasons of one result to draw.
const PICTURES: usize = 3;

/// An explanation and its pictures, which a worker thread can make.
#[derive(Clone, Debug)]
pub struct Why {
    pub(super) pictures: String,
    pub(super) words: String,
}

impl Why {
    pub fn new(explained: &Explained) -> Self {
        let words = preformatted(|out| explained.text(out, Detail::default()));
        Self { pictures: figures(explained), words: format!("<h3>Explanation</h3>\n{words}") }
    }

    pub fn failed(error: &Diagnostic) -> Self {
        let words = format!("<p>There is no explanation: {}</p>\n", escape(&error.to_string()));
        Self { pictures: String::new(), words }
    }
}

fn figures(explained: &Explained) -> String {
    let explanation = &explained.explanation;
    // The main picture is already that of one reason, or of the witness's first flag.
    let on_witness = explanation.flags.iter().position(|raised| raised.on_witness);
    let reasons = (1..explained.telling().min(PICTURES)).map(Subject::Reason);
    let flags = (0..explanation.flags.len()).filter(|&index| Some(index) != on_witness).map(Subject::Flag);
    let pictures = [Subject::Main].into_iter().chain(reasons).chain(flags);
    let pictures = pictures.filter_map(|subject| explained.picture(subject, &Style::default()));
    pictures.map(|picture| format!("<figure>{}</figure>\n", picture.svg())).collect()
}

pub(super) fn preformatted(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    format!("<pre>{}</pre>\n", escape(written(write).trim_end()))
}

fn paragraphs(lines: impl Iterator<Item = String>) -> String {
    lines.map(|line| format!("<p class=\"warning\">{}</p>\n", escape(&line))).collect()
}

pub(super) fn warnings(remarks: &[Remark]) -> String {
    paragraphs(remarks.iter().map(Remark::to_string))
}

/// The pictures, then the text.
pub fn explanation(explained: &Explained, detail: Detail) -> String {
    let (warnings, words) =
        (warnings(&explained.diagnostics), preformatted(|out| explained.text(out, detail)));
    format!("<div>\n{warnings}{}{words}</div>\n", figures(explained))
}

/// The verdict, and a table of the states that needs no style sheet.
pub fn result(report: &Report) -> String {
    let row = |tag: &str, cells: &mut dyn Iterator<Item = String>| {
        format!(
            "<tr>{}</tr>\n",
            cells.map(|cell| format!("<{tag}>{}</{tag}>", escape(&cell))).collect::<String>()
        )
    };
    let headings = report.whole_columns().map(|column| column.heading());
    let head = row("th", &mut headings.chain(["executions".to_owned(), String::new()]));
    let listed = text::listed(report, false);
    let body: String = listed
        .iter()
        .map(|state| {
            let values = report.equations(state.values()).map(|(_, value)| value);
            row("td", &mut values.chain([state.executions.to_string(), text::remarks(report, *state)]))
        })
        .collect();
    let table = match listed.is_empty() || report.program.is_some() {
        true => String::new(),
        false => format!("<table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody>\n</table>\n"),
    };
    let unlisted = Some(report.states.len() - listed.len()).filter(|&more| more > 0);
    let unlisted = unlisted.map(|more| format!("And {}.", plural(more as u64, "more state")));
    format!(
        "<div>\n<p>{} under {}: <strong>{}</strong><br><code>{}</code><br>{}</p>\n{}{table}{}</div>\n",
        escape(&report.test),
        escape(&report.model),
        escape(&text::headline(report)),
        escape(&text::condition(report)),
        escape(&text::sentence(report)).replace('\n', "<br>"),
        warnings(&report.diagnostics),
        paragraphs(unlisted.into_iter().chain(text::notes(report))),
    )
}
