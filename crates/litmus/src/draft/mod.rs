//! Tests in memory. A [`Draft`] is a test as data. It comes from a [`Test`], from a sketch, or from nothing.
//!
//! It is lowered by printing it and reading that. So each dialect has one way to the core form, what runs
//! is what is printed, and a message has a line to point at.

mod print;
mod recover;
mod syntax;
mod text;

use lisa_source::{Diagnostic, Result, Source};
pub use syntax::{Body, Command, Constant, Draft, Entry, Formula, Statement, StatementKind, Subject};
pub(crate) use text::{call, one_line, split};

use crate::dialect::Layout;
use crate::{Options, Test};

impl Draft {
    /// The test in the core form. Its source is the printed draft, in a file of the test's name.
    pub fn lower(&self, options: &Options) -> Result<Test> {
        self.check_shape()?;
        let test = crate::parse(&Source::new(&format!("{}.litmus", self.name), &self.to_string()), options)?;
        if test.name != self.name {
            return Err(Diagnostic::new(format!(
                "`{}` cannot be the name of a test",
                self.name.escape_debug()
            ))
            .with_help("a name is one word, with none of `{`, `(`, `;` and `\"`"));
        }
        Ok(test)
    }

    /// Refuses what would be printed as another test than it is.
    fn check_shape(&self) -> Result<()> {
        let fault = |cause: &str| Err(Diagnostic::new(format!("the test `{}` {cause}", self.name)));
        let mut header = self.info.iter().flat_map(|(key, value)| [key, value]).chain(&self.expectation);
        if header.any(|text| text.contains('\n')) {
            return fault("has a line break inside a line of its header");
        }
        if self.processes.is_empty() {
            return fault("has no process");
        }
        let fits_a_cell = |statement: &Statement| match &statement.kind {
            StatementKind::Label(label) => !label.contains([';', '|']),
            StatementKind::Command(Command { result: None, name, operands, .. }) => {
                let name = name.strip_prefix("lock;").or(name.strip_prefix("LOCK;")).unwrap_or(name);
                let mut parts = operands.iter().map(String::as_str).chain([name]);
                parts.all(|part| !part.replace("|=", "").contains('|') && split(part, b';').len() < 2)
            }
            _ => false,
        };
        let mut statements = self.processes.iter().flat_map(|body| &body.statements);
        if !matches!(self.dialect.layout, Layout::Functions) && !statements.all(fits_a_cell) {
            return fault(&format!(
                "has a statement that is neither a label nor one {} instruction",
                self.dialect.name()
            ));
        }
        Ok(())
    }
}
