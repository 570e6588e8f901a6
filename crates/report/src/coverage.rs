//! Which parts of a model some tests notice: as data, as text, and as a page with the model's source.

use std::io::{self, Write};
use std::ops::Range;

use serde::Serialize;

use crate::markup::escape;
use crate::text::{plural, table};

#[derive(Clone, Debug, Serialize)]
pub struct Coverage {
    format: &'static str,
    version: u32,
    pub model: String,
    /// How many were run to their end.
    pub tests: usize,
    /// How many were not, because a limit stopped them or the whole run.
    pub stopped: usize,
    /// Why each bad test was left out.
    pub errors: Vec<String>,
    /// The programs that a redundant rule was searched on, in words.
    pub covered: Option<String>,
    pub files: Vec<File>,
}

#[derive(Clone, Debug, Serialize)]
pub struct File {
    pub name: String,
    #[serde(skip)]
    pub text: String,
    /// In the order of the text, each before those inside it.
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Rule {
    /// `check`, `flag` or `alternative`.
    pub kind: &'static str,
    /// A check's own name, or that of what an alternative stands in.
    pub name: Option<String>,
    pub text: String,
    pub line: usize,
    pub column: usize,
    #[serde(skip)]
    pub bytes: Range<usize>,
    #[serde(flatten)]
    pub status: Status,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum Status {
    /// By this test, the shortest that does.
    Noticed {
        test: String,
        file: String,
    },
    /// A limit stopped this test once the rule was taken out, and no other notices it.
    Undecided {
        test: String,
        file: String,
    },
    Unnoticed,
    /// No given test notices it, and this new one does.
    Completed {
        test: String,
        accesses: usize,
        source: String,
    },
    /// No program of up to so many accesses notices it.
    Redundant {
        accesses: usize,
    },
    /// A limit stopped the search for a test, after the programs of up to so many accesses.
    Unfinished {
        accesses: usize,
    },
}

impl Status {
    fn words(&self) -> String {
        match self {
            Self::Noticed { test, .. } => format!("noticed by {test}"),
            Self::Undecided { test, .. } => format!("undecided: a limit stopped {test}"),
            Self::Unnoticed => "not noticed".to_owned(),
            Self::Completed { test, .. } => format!("not noticed; new test {test}"),
            Self::Redundant { accesses } => format!("not noticed; redundant up to {accesses} accesses"),
            Self::Unfinished { accesses } => {
                format!("not noticed; a limit stopped the search for a test at {} accesses", accesses + 1)
            }
        }
    }

    fn class(&self) -> &'static str {
        match self {
            Self::Noticed { .. } => "noticed",
            Self::Undecided { .. } => "undecided",
            Self::Redundant { .. } => "redundant",
            Self::Unnoticed | Self::Completed { .. } | Self::Unfinished { .. } => "unnoticed",
        }
    }
}

impl Rule {
    pub fn is_noticed(&self) -> bool {
        matches!(self.status, Status::Noticed { .. })
    }

    fn title(&self) -> String {
        match (self.kind, &self.name) {
            ("alternative", Some(home)) => format!("`{}` in {home}", self.text),
            ("alternative", None) => format!("`{}`", self.text),
            (kind, Some(name)) => format!("the {kind} `{name}`"),
            (kind, None) => format!("the {kind} `{}`", self.text),
        }
    }
}

const STYLE: &str = ":root { color-scheme: light dark; }
body { font: 15px/1.45 system-ui, sans-serif; margin: 1.5rem auto; max-width: 70rem; padding: 0 1rem; }
h1 { font-size: 1.4rem; } h2 { font-size: 1.1rem; overflow-wrap: anywhere; }
pre { background: #8881; padding: 0.6rem; overflow-x: auto; line-height: 1.6; }
th, td { padding: 0.15rem 0.6rem; text-align: left; vertical-align: top; overflow-wrap: anywhere; }
mark { color: inherit; border-radius: 0.2rem; }
.noticed { background: #009e7326; } .noticed .noticed { background: none; }
.unnoticed { background: #d55e0060; text-decoration: underline wavy; }
.redundant { background: #8885; text-decoration: line-through; }
.undecided { background: #e69f0060; text-decoration: underline dotted; }
:target { outline: 2px solid; }";

impl Coverage {
    pub fn new(model: &str) -> Self {
        let (errors, files) = Default::default();
        Self {
            format: "lisa-coverage",
            version: 1,
            model: model.to_owned(),
            tests: 0,
            stopped: 0,
            errors,
            covered: None,
            files,
        }
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.files.iter().flat_map(|file| &file.rules)
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped > 0
            || self
                .rules()
                .any(|rule| matches!(rule.status, Status::Undecided { .. } | Status::Unfinished { .. }))
    }

    fn headline(&self) -> String {
        let (noticed, all) = (self.rules().filter(|rule| rule.is_noticed()).count(), self.rules().count());
        let verb = if self.tests == 1 { "notices" } else { "notice" };
        format!(
            "{}: {} {verb} {noticed} of {}",
            self.model,
            plural(self.tests as u64, "test"),
            plural(all as u64, "rule")
        )
    }

    fn caveats(&self) -> Vec<String> {
        let left_out = |count: usize, why: &str| {
            (count > 0).then(|| format!("Incomplete: {why} {}.", plural(count as u64, "test")))
        };
        let counts =
            [left_out(self.stopped, "a limit left out"), left_out(self.errors.len(), "errors left out")];
        counts.into_iter().flatten().collect()
    }

    pub fn json(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", serde_json::to_string(self)?)
    }

    /// The lines that have a rule that is not noticed or, if `full`, any rule.
    pub fn text(&self, out: &mut impl Write, full: bool) -> io::Result<()> {
        writeln!(out, "{}", self.headline())?;
        self.caveats().iter().try_for_each(|caveat| writeln!(out, "{caveat}"))?;
        for file in &self.files {
            let (shown, lines): (Vec<_>, Vec<_>) = (
                file.rules.iter().filter(|rule| full || !rule.is_noticed()).collect(),
                file.text.lines().collect(),
            );
            if !shown.is_empty() {
                writeln!(out, "\n{}", file.name)?;
            }
            for rules in shown.chunk_by(|left, right| left.line == right.line) {
                let line = lines[rules[0].line - 1].replace('\t', " ");
                writeln!(out, "{:5} | {}", rules[0].line, line.trim_end())?;
                let row = |rule: &&Rule| {
                    let width = file.text[rule.bytes.clone()]
                        .lines()
                        .next()
                        .unwrap_or_default()
                        .trim_end()
                        .chars()
                        .count();
                    let marks = if rule.is_noticed() { "-" } else { "^" }.repeat(width);
                    vec![format!("      | {}{marks}", " ".repeat(rule.column - 1)), rule.status.words()]
                };
                table(out, &rules.iter().map(row).collect::<Vec<_>>())?;
            }
        }
        self.covered.iter().try_for_each(|covered| write!(out, "\n{covered}"))
    }

    /// One page that needs no other file, and runs no script.
    pub fn html(&self, out: &mut impl Write) -> io::Result<()> {
        let headline = escape(&self.headline());
        writeln!(
            out,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{headline}</title>\n<style>\n{STYLE}\n</style>\n<h1>{headline}</h1>\n\
             <p>A rule is <mark class=\"noticed\">noticed</mark> if taking it out changes some test's states or flags. \
             Others are <mark class=\"unnoticed\">not noticed</mark>, <mark class=\"redundant\">redundant</mark> up to a \
             bound, or <mark class=\"undecided\">undecided</mark>. Point at a rule to see its test.</p>"
        )?;
        for caveat in self.caveats().iter().chain(&self.errors) {
            writeln!(out, "<p>{}</p>", escape(caveat))?;
        }
        for (number, file) in self.files.iter().enumerate() {
            writeln!(out, "<h2>{}</h2>\n<table>", escape(&file.name))?;
            for (index, rule) in file.rules.iter().enumerate().filter(|(_, rule)| !rule.is_noticed()) {
                let (title, words) = (escape(&rule.title().replace('`', "")), escape(&rule.status.words()));
                let status = match &rule.status {
                    Status::Completed { source, .. } => {
                        format!("<details><summary>{words}</summary><pre>{}</pre></details>", escape(source))
                    }
                    _ => words,
                };
                writeln!(
                    out,
                    "<tr><td><a href=\"#rule-{number}-{index}\">line&nbsp;{}</a></td><td>{title}</td><td>{status}</td></tr>",
                    rule.line
                )?;
            }
            writeln!(out, "</table>\n<pre>{}</pre>", file.marked(number))?;
        }
        self.covered.iter().try_for_each(|covered| writeln!(out, "<pre>{}</pre>", escape(covered)))?;
        writeln!(out, "</html>")
    }
}

impl File {
    fn marked(&self, number: usize) -> String {
        let (mut html, mut copied, mut open) = (String::new(), 0, Vec::<usize>::new());
        let mut copy = |html: &mut String, end: usize| {
            *html += &escape(&self.text[copied..end.max(copied)]);
            copied = end.max(copied);
        };
        for (index, rule) in self.rules.iter().map(Some).chain([None]).enumerate() {
            let start = rule.map_or(self.text.len(), |rule| rule.bytes.start);
            while let Some(end) = open.pop_if(|end| *end <= start) {
                copy(&mut html, end);
                html += "</mark>";
            }
            copy(&mut html, start);
            if let Some(rule) = rule {
                let title = escape(&format!("{}: {}", rule.title(), rule.status.words()));
                html += &format!(
                    "<mark id=\"rule-{number}-{index}\" class=\"{}\" title=\"{title}\">",
                    rule.status.class()
                );
                open.push(rule.bytes.end);
            }
        }
        html
    }
}
