//! Names in the condition or the filter that the program never writes. A slip there turns Sometimes into Never.

use std::sync::Arc;

use lisa_source::{Diagnostic, Source, Span, nearest};

use super::pointers::Targets;
use crate::{Process, Reg, Role, Test, Value};

/// A name in a proposition. The source is the test's, or that of a condition that replaces its own.
pub(crate) struct Mention {
    pub named: Named,
    pub source: Arc<Source>,
    pub span: Span,
    /// The constant that it is compared with.
    pub compared: Option<Value>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Named {
    Register {
        process: usize,
        register: Reg,
    },
    /// What an object holds in the end.
    Variable(u32),
    /// An object's address, as a value.
    Address(u32),
}

pub(super) fn never_written(test: &Test, targets: &Targets, mentions: &[Mention]) -> Vec<Diagnostic> {
    let names = Names { test, targets, mentions };
    let mut warned = Vec::new();
    let is_first = |mention: &&Mention| {
        let is_new = !warned.contains(&mention.named);
        warned.extend(is_new.then_some(mention.named));
        is_new
    };
    let unwritten = mentions
        .iter()
        .filter(|mention| !names.is_written(mention.named) && !names.asserts_no_change(mention));
    unwritten.filter(is_first).map(|mention| names.warning(mention)).collect()
}

struct Names<'a> {
    test: &'a Test,
    targets: &'a Targets,
    mentions: &'a [Mention],
}

impl Names<'_> {
    fn is_written(&self, named: Named) -> bool {
        match named {
            Named::Register { process, register } => assigns(&self.test.processes[process], register),
            Named::Variable(object) => self.targets.written.may_hold(object),
            Named::Address(object) => {
                let object = &self.test.objects[object as usize];
                !object.cells.is_empty() || object.role != Role::Variable
            }
        }
    }

    /// Whether it says that something keeps its initial value, and can hardly mean anything else: a variable
    /// that the program reads, or a register where no written one is left for the author to have meant.
    fn asserts_no_change(&self, mention: &Mention) -> bool {
        match mention.named {
            Named::Register { process, register } => {
                let own = &self.test.processes[process].registers[register.0 as usize];
                mention.compared == Some(own.initial)
                    && self.written_registers(process).all(|(_, is_mentioned)| is_mentioned)
                    && own.name.as_ref().and_then(|name| self.register_named(name)).is_none()
            }
            Named::Variable(object) => {
                self.test.objects[object as usize]
                    .whole()
                    .cells
                    .iter()
                    .all(|&cell| mention.compared == Some(cell))
                    && self.targets.reached.iter().flatten().any(|reached| reached.may_hold(object))
            }
            Named::Address(_) => false,
        }
    }

    fn warning(&self, mention: &Mention) -> Diagnostic {
        let test = self.test;
        let (message, meant) = match mention.named {
            Named::Register { process, register } => {
                let own = &test.processes[process].registers[register.0 as usize];
                let (name, value) = (own.name.as_deref().unwrap_or_default(), test.show(own.initial));
                let meant = self.register_like(process, name).or_else(|| self.register_named(name));
                (format!("P{process} never writes `{name}`, so `{process}:{name}` is always {value}"), meant)
            }
            Named::Variable(object) => {
                let name = &test.objects[object as usize].name;
                let written =
                    (0..).zip(&test.objects).filter(|&(object, _)| self.targets.written.may_hold(object));
                let like =
                    || nearest(name, written.map(|(_, object)| object.name.as_str())).map(str::to_owned);
                match self.register_named(name) {
                    Some(register) => (
                        format!("with no process before it, `{name}` is a variable, and nothing writes it"),
                        Some(register),
                    ),
                    None => {
                        (format!("the program never writes `{name}`, so it keeps its initial value"), like())
                    }
                }
            }
            Named::Address(object) => {
                let name = &test.objects[object as usize].name;
                let variables = test.objects.iter().filter(|object| !object.cells.is_empty());
                let like = || nearest(name, variables.map(|object| object.name.as_str())).map(str::to_owned);
                (
                    format!("the program has no variable `{name}`, so no value equals its address"),
                    self.register_named(name).or_else(like),
                )
            }
        };
        let warning = mention.source.error(mention.span, message);
        match meant {
            Some(meant) => warning.with_help(format!("did you mean `{meant}`?")),
            None => warning,
        }
    }

    /// The names of the registers that a process writes, each with whether a proposition names it.
    fn written_registers(&self, process: usize) -> impl Iterator<Item = (&str, bool)> + Clone {
        let own = &self.test.processes[process];
        (0..).map(Reg).zip(&own.registers).filter_map(move |(register, known)| {
            let is_mentioned =
                self.mentions.iter().any(|other| other.named == Named::Register { process, register });
            Some((known.name.as_deref().filter(|_| assigns(own, register))?, is_mentioned))
        })
    }

    /// A register of the process that is spelt nearly so, and that no proposition names yet.
    fn register_like(&self, process: usize, name: &str) -> Option<String> {
        let spare = self.written_registers(process).filter(|(_, is_mentioned)| !is_mentioned);
        nearest(name, spare.map(|(name, _)| name)).map(|meant| format!("{process}:{meant}"))
    }

    /// A register of that name in any process, by choice one that no proposition names yet.
    fn register_named(&self, name: &str) -> Option<String> {
        let canonical = (self.test.dialect.register)(name).map_or(name.to_owned(), |(name, _)| name);
        let owners = (0..self.test.processes.len()).filter_map(|process| {
            let (own, is_mentioned) =
                self.written_registers(process).find(|(own, _)| *own == name || *own == canonical)?;
            Some((is_mentioned, process, own))
        });
        owners.min().map(|(_, process, own)| format!("{process}:{own}"))
    }
}

fn assigns(process: &Process, register: Reg) -> bool {
    process.steps.iter().any(|step| step.op.assigns() == Some(register))
}
