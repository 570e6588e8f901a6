//! herd7's options about pictures, and the DOT files that they ask for.

use std::io::Write;
use std::path::{Path, PathBuf};

use lisa_engine::explain::Wanted;
use lisa_engine::{Amount, Control, Flag, Problem, Query};
use lisa_litmus::Quantifier;
use lisa_report::Limit;
use lisa_report::picture::{Events, Picture, Style};
use lisa_source::{Diagnostic, Result};

use super::options::HerdOptions;
use crate::cli::console::{Out, tell};
use crate::load::files::cannot;

/// The most DOT for one test, which is held in memory until its turn to be printed.
const MAX_BYTES: usize = 256 << 20;

/// The executions to draw.
#[derive(Clone, Default, PartialEq)]
enum Show {
    #[default]
    Nothing,
    All,
    /// Those in which the proposition has this truth.
    Truth(bool),
    /// Those that agree with the condition.
    Agreeing,
    /// Those that decide the verdict.
    Decisive,
    Flag(String),
}

#[derive(Default)]
pub struct Pictures {
    /// `-` for standard output.
    folder: PathBuf,
    suffix: String,
    show: Show,
    most: Option<u64>,
    style: Style,
}

/// One test's graphs.
pub struct Drawn {
    dot: String,
    /// What kept some of them from being drawn.
    stopped: Option<Limit>,
}

impl Pictures {
    /// `None` without `-o`.
    pub fn read(options: &[(String, String)]) -> Result<Option<Self>> {
        let style = Style { events: Events::NoRegisters, initial_writes: true, ..Style::default() };
        let mut pictures = Self { style, ..Self::default() };
        for (name, value) in options {
            pictures.set(name, value).map_err(|expected| {
                Diagnostic::new(format!("the option `-{name}` was given `{value}`: expected {expected}"))
            })?;
        }
        Ok(options.iter().any(|(name, _)| name == "o").then_some(pictures))
    }

    fn set(&mut self, name: &str, value: &str) -> std::result::Result<(), &'static str> {
        let list = || value.split([',', ' ']).filter(|item| !item.is_empty()).map(str::to_owned);
        let boolean = || value.parse::<bool>().map_err(|_| "true or false");
        let style = &mut self.style;
        match name {
            "o" => self.folder = value.into(),
            "suffix" => value.clone_into(&mut self.suffix),
            "show" => {
                self.show = match &value.to_lowercase()[..] {
                    "none" => Show::Nothing,
                    "all" => Show::All,
                    "prop" => Show::Truth(true),
                    "neg" => Show::Truth(false),
                    "cond" => Show::Agreeing,
                    "wit" => Show::Decisive,
                    _ => return Err("prop, neg, cond, wit, all or none"),
                }
            }
            "showflag" => self.show = Show::Flag(value.to_owned()),
            "nshow" => {
                self.most = (value != "none").then(|| value.parse()).transpose().map_err(|_| "a number")?
            }
            "showone" => self.most = boolean()?.then_some(1).or(self.most),
            "doshow" | "unshow" => {
                let [added, removed] = if name == "doshow" {
                    [&mut style.shown, &mut style.hidden]
                } else {
                    [&mut style.hidden, &mut style.shown]
                };
                removed.retain(|known| list().all(|name| name != *known));
                added.extend(list());
            }
            "showraw" => style.raw.extend(list()),
            "showevents" => {
                style.events = match value {
                    "all" => Events::All,
                    "noregs" => Events::NoRegisters,
                    "memf" | "memfence" => Events::Usual,
                    "mem" | "memory" => Events::Memory,
                    _ => return Err("all, noregs, memf or mem"),
                }
            }
            "showinitwrites" => style.initial_writes = boolean()?,
            "edgeattr" => {
                let parts: Vec<_> = value.splitn(3, ',').map(|part| part.trim().to_owned()).collect();
                style.attributes.push(
                    parts
                        .try_into()
                        .map_err(|_| "a relation, an attribute and a value, with commas between")?,
                );
            }
            _ => {}
        }
        Ok(())
    }

    pub fn draw(
        &self,
        problem: &Problem,
        model: &str,
        options: &HerdOptions,
        control: &Control,
    ) -> Result<Drawn> {
        let mut drawn = Drawn { dot: String::new(), stopped: None };
        let (test, logged) = (problem.test, problem.query(options.extent));
        let (assumed, flag) = match &self.show {
            Show::Nothing => return Ok(drawn),
            Show::All => (None, None),
            &Show::Truth(truth) => (Some(truth), None),
            Show::Agreeing => (Some(test.condition.quantifier != Quantifier::NotExists), None),
            Show::Decisive => (Some(test.condition.quantifier != Quantifier::Forall), None),
            Show::Flag(flag) => (None, Some(flag)),
        };
        // Only executions that the log counts are drawn.
        let mut left =
            self.most.unwrap_or(u64::MAX).min(if logged.amount == Amount::First { 1 } else { u64::MAX });
        if left == 0 || assumed.zip(logged.assumed).is_some_and(|(one, other)| one != other) {
            return Ok(drawn);
        }
        let query = Query {
            assumed: assumed.or(logged.assumed),
            flag: options.through_flag.as_ref().or(flag).map(|name| Flag::Named(name)),
            ..Query::default()
        };
        let wanted = Wanted { names: self.style.shown.clone(), everything: false };
        let flagged = flag.map_or_else(String::new, |flag| format!(", flag {flag}"));
        let mut error = None;
        let found = problem.each(&query, control, &mut |execution| {
            if flag.is_some_and(|flag| !execution.flags.contains(flag)) {
                return true;
            }
            match problem.describe(&execution, &wanted, control) {
                _ if drawn.dot.len() > MAX_BYTES => drawn.stopped = Some(Limit::Memory),
                Ok(Some(candidate)) => {
                    let caption = vec![format!("{} under {model}{flagged}", test.name)];
                    drawn.dot.push_str(&Picture::new(caption, &candidate, None, &self.style).dot());
                    left -= 1;
                    return left > 0;
                }
                Ok(None) => drawn.stopped = control.stopped().map(Limit::from),
                Err(failure) => error = Some(failure),
            }
            false
        })?;
        drawn.stopped = drawn.stopped.or(found.stopped.map(Limit::from));
        error.map_or(Ok(drawn), Err)
    }

    /// As in herd7, a test has a file even with no graph in it, and one that cannot be written is only a warning.
    pub fn write(&self, out: &mut Out, file: &str, drawn: &Drawn) -> std::io::Result<()> {
        let base = Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
        if self.folder.as_os_str() == "-" {
            write!(out, "\nDOTBEGIN {base}\nDOTCOM neato\n{}\nDOTEND {base}\n", drawn.dot)?;
        } else {
            let path = self.folder.join(format!("{base}{}.dot", self.suffix));
            if let Err(error) = std::fs::write(&path, &drawn.dot) {
                tell(&format!("Warning: {}", cannot("write", &path, &error)));
            }
        }
        if let Some(limit) = drawn.stopped {
            tell(&format!(
                "Warning: File \"{file}\": {} stopped the drawing, so pictures are missing",
                limit.cause()
            ));
        }
        Ok(())
    }
}
