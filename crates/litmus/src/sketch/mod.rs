//! A test as its accesses, fences and dependencies alone, in the same terms for every dialect.
//! [`Sketch::draft`] picks the registers, the prelude and the instructions.

mod operation;
mod pen;

use lisa_source::{Diagnostic, Result};
pub use operation::{Dependency, Effect, Operation, Vocabulary};
pub(crate) use pen::{Composer, Pen, Request};

use crate::draft::{Constant, Draft, Formula, Subject};
use crate::{Dialect, Quantifier};

#[derive(Clone, Debug)]
pub struct Sketch {
    pub dialect: &'static Dialect,
    pub name: String,
    /// Every variable is an `int` that starts at 0.
    pub processes: Vec<Vec<Operation>>,
    /// The condition is that all of these can hold. With none, the states show every read and written variable.
    pub outcome: Vec<Fact>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    /// A load or an exchange, by its place in its process, reads the value.
    Reads {
        process: usize,
        operation: usize,
        value: i32,
    },
    Ends {
        variable: String,
        value: i32,
    },
}

impl Dialect {
    /// The forms that the operations of a sketch may take.
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.composer.vocabulary
    }

    /// Whether the operations of a sketch may depend on each other.
    pub fn has_dependencies(&self) -> bool {
        self.composer.control.is_some()
    }
}

impl Sketch {
    pub fn draft(&self) -> Result<Draft> {
        let mut draft = Draft::new(self.dialect, &self.name);
        let (mut results, mut successes) = (Vec::new(), Vec::new());
        for (process, operations) in self.processes.iter().enumerate() {
            let mut pen = Pen::new(self.dialect.spare_register, process);
            let (mut own, mut carriers) = (Vec::new(), Vec::new());
            for (index, operation) in operations.iter().enumerate() {
                let fault = |cause| self.fault(&format!("operation {index} of P{process}"), cause);
                let result = write(self.dialect, &mut pen, operation, &carriers).map_err(fault)?;
                carriers.push(pen.carrier.take().or_else(|| result.clone()));
                own.push(result);
            }
            results.push(
                own.into_iter().map(|name| name.map(|name| register(process, name))).collect::<Vec<_>>(),
            );
            let statuses = pen.finish(&mut draft).into_iter();
            successes.extend(statuses.map(|(status, value)| equals(register(process, status), value)));
        }
        draft.filter = (!successes.is_empty()).then_some(Formula::And(successes));
        if self.outcome.is_empty() {
            draft.locations =
                results.into_iter().flatten().flatten().chain(self.written_variables()).collect();
            return Ok(draft);
        }
        let atom = |fact: &Fact| match fact {
            Fact::Ends { variable, value } => Ok(equals(Subject::Variable(variable.clone()), *value)),
            &Fact::Reads { process, operation, value } => {
                let result = results.get(process).and_then(|own| own.get(operation)?.clone());
                let cause = || Diagnostic::new(format!("P{process} has no operation {operation} that reads"));
                Ok(equals(result.ok_or_else(|| self.fault("the outcome", cause()))?, value))
            }
        };
        let condition = Formula::And(self.outcome.iter().map(atom).collect::<Result<_>>()?);
        Ok(Draft { quantifier: Quantifier::Exists, condition, ..draft })
    }

    fn written_variables(&self) -> impl Iterator<Item = Subject> {
        let writes = self.processes.iter().flatten().filter(|operation| operation.effect.value().is_some());
        let mut names: Vec<_> = writes.filter_map(|operation| operation.effect.variable()).collect();
        names.sort_unstable();
        names.dedup();
        names.into_iter().map(|name| Subject::Variable(name.to_owned()))
    }

    fn fault(&self, part: &str, cause: Diagnostic) -> Diagnostic {
        let fault = Diagnostic::new(format!("{}, {part}: {}", self.name, cause.message()));
        match cause.help() {
            Some(help) => fault.with_help(help),
            None => fault,
        }
    }
}

/// Gives the register that holds what the operation read. Dependencies on the earlier ones start at `carriers`.
fn write(
    dialect: &Dialect,
    pen: &mut Pen,
    operation: &Operation,
    carriers: &[Option<String>],
) -> Result<Option<String>> {
    let Operation { effect, form, dependencies } = operation;
    let composer = dialect.composer;
    let form = composer.vocabulary.form(effect, form, dialect.name())?;
    if let Some(variable) = effect.variable().filter(|name| !is_variable_name(name, dialect)) {
        return Err(Diagnostic::new(format!("`{variable}` cannot be the name of a variable")));
    }
    let mut request = Request { effect, form, address_from: None, data_from: None };
    for &dependency in dependencies {
        let Some(control) = composer.control else {
            return Err(Diagnostic::new(format!("{} has no dependencies", dialect.name())));
        };
        let Some(Some(source)) = carriers.get(dependency.source()) else {
            return Err(Diagnostic::new(
                "a dependency must start at an earlier load or exchange of its process",
            ));
        };
        match dependency {
            Dependency::Control(_) => control(pen, source),
            Dependency::Address(_) if composer.vocabulary.has_fixed_addresses => {
                return Err(Diagnostic::new(format!("{} has no address dependencies", dialect.name())));
            }
            Dependency::Address(_) if effect.variable().is_some() => request.address_from = Some(source),
            Dependency::Data(_) if effect.value().is_some() => request.data_from = Some(source),
            _ => return Err(Diagnostic::new("it has no operand for this dependency to end at")),
        }
    }
    let result = (composer.operation)(pen, request);
    if pen.is_out_of_registers {
        return Err(Diagnostic::new(format!("{} has no more registers", dialect.name())));
    }
    Ok(result)
}

fn is_variable_name(name: &str, dialect: &Dialect) -> bool {
    let is_numbered = name.strip_prefix('r').is_some_and(|digits| digits.parse::<u32>().is_ok());
    let is_register = (dialect.register)(name).is_some() && (dialect.spare_register)(0).is_some();
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !(is_numbered || is_register || (dialect.whole_of)(name).is_some())
}

fn register(process: usize, name: String) -> Subject {
    Subject::Register { process: Some(process), name }
}

fn equals(subject: Subject, value: i32) -> Formula {
    Formula::Equals(subject, Constant::Number(value.into()))
}
