//! What a dialect writes one process of a sketch with.

use super::operation::{Effect, Vocabulary};
use crate::draft::{Body, Command, Constant, Draft, Entry, Statement, StatementKind, Subject};

/// How a dialect says what a sketch asks for.
pub(crate) struct Composer {
    pub vocabulary: Vocabulary,
    /// Writes one operation, and gives the register that holds what it read, if one does.
    pub operation: fn(&mut Pen, Request) -> Option<String>,
    /// Writes a branch on a register that changes nothing. `None` in a dialect without dependencies.
    pub control: Option<fn(&mut Pen, &str)>,
}

/// An operation whose form is known, with the registers that its address and its value must depend on.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub effect: &'a Effect,
    pub form: &'a str,
    pub address_from: Option<&'a str>,
    pub data_from: Option<&'a str>,
}

pub(crate) struct Pen {
    pub body: Body,
    pub is_out_of_registers: bool,
    /// The dialect's free registers, by number.
    spare: fn(u32) -> Option<String>,
    pub process: usize,
    registers: u32,
    /// Each variable, with the register that the prelude gives its address.
    pointers: Vec<(String, String)>,
    /// The registers that the filter requires to have a value.
    statuses: Vec<(String, i32)>,
    /// Where dependencies on the latest operation start, if not at what it read.
    pub carrier: Option<String>,
    /// The conditions that all later statements stand under, each with the first such statement.
    guards: Vec<(String, usize)>,
}

impl Pen {
    pub(super) fn new(spare: fn(u32) -> Option<String>, process: usize) -> Self {
        let (body, is_out_of_registers, pointers, statuses, carrier, guards) = Default::default();
        Self { spare, body, is_out_of_registers, process, registers: 0, pointers, statuses, carrier, guards }
    }

    /// A register that nothing uses yet. A dialect with no fixed registers gets `r0`, `r1` and so on.
    pub fn register(&mut self) -> String {
        let (spare, index) = (self.spare, self.registers);
        self.registers += 1;
        self.is_out_of_registers |= spare(index).is_none() && spare(0).is_some();
        spare(index).unwrap_or_else(|| format!("r{index}"))
    }

    /// The register that holds the variable's address from the start.
    pub fn pointer(&mut self, variable: &str) -> String {
        if let Some((_, register)) = self.pointers.iter().find(|(known, _)| known == variable) {
            return register.clone();
        }
        let register = self.register();
        self.pointers.push((variable.to_owned(), register.clone()));
        register
    }

    /// A register that holds 0 and depends on `source`, by the instruction `xor`.
    pub fn zero(&mut self, xor: &str, source: &str) -> String {
        let register = self.register();
        self.command(xor, &[&register, source, source]);
        register
    }

    /// A register that holds the variable's address, and depends on `source` if there is one.
    pub fn address(&mut self, variable: &str, source: Option<&str>, [xor, add]: [&str; 2]) -> String {
        let base = self.pointer(variable);
        let Some(source) = source else { return base };
        let sum = self.zero(xor, source);
        self.command(add, &[&sum, &base, &sum]);
        sum
    }

    /// Writes an instruction that reads `place` into a new register, and gives that.
    pub fn load(&mut self, form: &str, place: &str) -> String {
        let result = self.register();
        self.command(form, &[&result, place]);
        result
    }

    /// A register for a store-conditional's status, which the filter will require to be 0.
    pub fn status(&mut self) -> String {
        self.required(0)
    }

    /// A register that the filter will require to have the value.
    pub fn required(&mut self, value: i32) -> String {
        let register = self.register();
        self.statuses.push((register.clone(), value));
        register
    }

    pub fn push(&mut self, statement: impl Into<Statement>) {
        self.body.statements.push(statement.into());
    }

    pub fn command(&mut self, name: &str, operands: &[&str]) {
        self.push(Command::new(name, operands));
    }

    /// A fence's form is its mnemonic, and then its operands.
    pub fn fence(&mut self, form: &str) {
        let mut words = form.split([' ', ',']);
        let name = words.next().unwrap_or_default();
        self.command(name, &words.collect::<Vec<_>>());
    }

    /// Writes what `before` makes of a new label, and then the label. herd7 wants it unique in the whole test.
    pub fn label(&mut self, before: impl FnOnce(&mut Self, &str)) {
        let label = format!("LC{}x{}", self.process, self.body.statements.len());
        before(self, &label);
        self.push(StatementKind::Label(label));
    }

    /// Puts the rest of the process under an `if`.
    pub fn guard(&mut self, condition: String) {
        self.guards.push((condition, self.body.statements.len()));
    }

    /// Adds the process to the draft, and gives its status registers.
    pub(super) fn finish(mut self, draft: &mut Draft) -> Vec<(String, i32)> {
        for (condition, first) in std::mem::take(&mut self.guards).into_iter().rev() {
            let then = self.body.statements.split_off(first);
            self.push(StatementKind::If { condition, then, otherwise: Vec::new() });
        }
        draft.prelude.extend(self.pointers.into_iter().map(|(variable, name)| Entry {
            declared: None,
            subject: Subject::Register { process: Some(self.process), name },
            value: Some(Constant::Address { variable, offset: 0 }),
        }));
        draft.processes.push(self.body);
        self.statuses
    }
}
