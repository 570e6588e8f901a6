//! What a dialect adds if it models the machine below its programs: faults, page tables, tags, fetched code.
//!
//! Such a feature is lowered like any other. Its implicit accesses are steps of the instruction that causes them,
//! a fault is a branch, and its tables are variables. What is left is here: syntax, and names for the model.

use lisa_source::{Diagnostic, Result, Scanner};

use crate::frame::{Builder, Column};
use crate::{Observed, Part, Place, Reg, Role, Test, Value};

pub struct System {
    /// The names that only a test with [features](Test::features) gives a model.
    pub derived: &'static [(&'static str, Derived)],
    /// Reads the header's settings.
    pub(crate) begin: fn(&mut Builder) -> Result<()>,
    /// Reads the name of one of the machine's own variables, if that comes next, and gives its object.
    pub(crate) variable: fn(&mut Scanner, &mut Builder) -> Result<Option<u32>>,
    /// Reads one of the machine's own values, if that comes next. It is told which object is to hold it.
    pub(crate) value: fn(&mut Scanner, &mut Builder, Option<u32>) -> Result<Option<Value>>,
    /// Reads what follows the word `fault` in the postlude.
    pub(crate) fault: fn(&mut Scanner, &mut Builder) -> Result<FaultPattern>,
    /// Runs once the instructions have addresses, and before they are lowered for good.
    pub(crate) linked: fn(&mut Builder, &[Column<Scanner>]) -> Result<()>,
    /// Runs on the whole test.
    pub(crate) finish: fn(&mut Builder) -> Result<()>,
    pub(crate) descriptor: fn(&Test, u32, i64) -> Symbol,
}

/// A set or a relation that follows from where events are and what they carry. `None` means that the answer
/// depends on a value that is not known. Only events at a location and special events are asked about.
#[derive(Clone, Copy)]
pub enum Derived {
    Set(fn(&Test, Seen) -> Option<bool>),
    Relation(fn(&Test, Seen, Seen) -> Option<bool>),
}

/// An event, as a [`Derived`] name sees it.
#[derive(Clone, Copy)]
pub struct Seen<'a> {
    /// Of an access, its location.
    pub accessed: Option<Value>,
    /// What it reads, or else what it writes or carries.
    pub value: Option<Value>,
    pub sets: &'a [&'static str],
}

/// A value that is neither a number nor an address, as a final state shows it.
pub struct Symbol {
    /// Orders the symbols of one column.
    pub rank: u32,
    pub text: String,
}

/// `fault(P0:L0,x,MMU:Translation)`. What it leaves out can be anything.
#[derive(Clone, Debug)]
pub(crate) struct FaultPattern {
    pub process: usize,
    pub label: Option<String>,
    pub address: Option<Value>,
    pub kind: Option<&'static str>,
    /// What stands between its brackets, as herd7 prints it.
    pub text: String,
    /// The register that tells whether such a fault has happened.
    pub truth: Reg,
    /// Unless only the filter names it: the register that holds the set of its process's faults.
    pub log: Option<Reg>,
}

/// The faults of one process that a final state may show. A set of them is an offset, with a bit for each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FaultLog {
    pub faults: Vec<String>,
    /// The patterns that the test asks for, in herd7's order, each with the set of the faults that match it.
    pub patterns: Vec<(String, u32)>,
}

impl FaultLog {
    pub(crate) fn symbol(&self, set: u32) -> Symbol {
        let members = self.faults.iter().enumerate().filter(|(bit, _)| set >> bit & 1 != 0);
        let names: Vec<_> = members.map(|(_, name)| name.as_str()).collect();
        Symbol { rank: set, text: if names.is_empty() { "none".to_owned() } else { names.join(" ") } }
    }
}

impl Test {
    /// What the name means, if it is derived in this test.
    pub fn derived(&self, name: &str) -> Option<Derived> {
        self.derived_names().iter().find(|(own, _)| *own == name).map(|&(_, derived)| derived)
    }

    pub fn derived_names(&self) -> &'static [(&'static str, Derived)] {
        self.dialect.system.filter(|_| !self.features.is_empty()).map_or(&[], |system| system.derived)
    }

    /// How a value is shown, if it is neither a number nor an address.
    pub fn symbol(&self, value: Value) -> Option<Symbol> {
        let system = self.dialect.system?;
        match value {
            Value::Descriptor { object, bits } => Some((system.descriptor)(self, object, bits)),
            Value::Address { object, offset } => match &self.objects.get(object as usize)?.role {
                Role::Faults(log) => Some(log.symbol(offset as u32)),
                _ => None,
            },
            Value::Int(_) | Value::Tagged { .. } => None,
        }
    }

    /// What the bits of an observed set of faults stand for.
    pub fn fault_log(&self, observed: &Observed) -> Option<&FaultLog> {
        let (Part::Faults, Place::Register { process, register }) = (observed.part, observed.place) else {
            return None;
        };
        let empty = self.processes[process].registers[register.0 as usize].initial;
        if let Role::Faults(log) = &self.objects[empty.object()? as usize].role { Some(log) } else { None }
    }

    /// An error if the test has a system feature, which `what` knows nothing of.
    pub fn refuse_features(&self, what: &str) -> Result<()> {
        let refusal = |feature| format!("{}: {what} is not supported with {feature}", self.source.name());
        self.features.first().map_or(Ok(()), |feature| Err(Diagnostic::new(refusal(feature))))
    }

    pub(crate) fn uses(&self, feature: &str) -> bool {
        self.features.contains(&feature)
    }

    pub(crate) fn add_feature(&mut self, feature: &'static str) {
        if !self.uses(feature) {
            self.features.push(feature);
        }
    }
}
