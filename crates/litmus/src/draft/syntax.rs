//! The parts of a test as plain data: names and numbers, with no layout and no comments.

use lisa_source::Span;

use crate::{Dialect, Quantifier, ScopeTree};

/// A test that can be built, edited, printed with `Display`, and lowered with [`Draft::lower`].
#[derive(Clone, Debug)]
pub struct Draft {
    pub dialect: &'static Dialect,
    pub name: String,
    /// The `Key=value` lines of the header.
    pub info: Vec<(String, String)>,
    /// What the `Result:` comment says.
    pub expectation: Option<String>,
    pub prelude: Vec<Entry>,
    pub processes: Vec<Body>,
    /// Stands in place of the processes, for C with macros, functions or types of its own.
    pub verbatim: Option<String>,
    pub scopes: Option<ScopeTree>,
    pub levels: Option<ScopeTree>,
    /// Vulkan's `ssw` lines.
    pub process_order: Vec<[usize; 2]>,
    /// A variable, and a region that it is in.
    pub regions: Vec<(String, String)>,
    /// What the final state shows beside what the condition names.
    pub locations: Vec<Subject>,
    pub filter: Option<Formula>,
    pub quantifier: Quantifier,
    pub condition: Formula,
}

impl Draft {
    /// A test with no process yet, whose condition is `forall (true)`.
    pub fn new(dialect: &'static Dialect, name: &str) -> Self {
        Self {
            dialect,
            name: name.to_owned(),
            info: Vec::new(),
            expectation: None,
            prelude: Vec::new(),
            processes: Vec::new(),
            verbatim: None,
            scopes: None,
            levels: None,
            process_order: Vec::new(),
            regions: Vec::new(),
            locations: Vec::new(),
            filter: None,
            quantifier: Quantifier::Forall,
            condition: Formula::And(Vec::new()),
        }
    }
}

/// An initial value or a type, in the prelude.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Such as `uint64_t` or `int *`.
    pub declared: Option<String>,
    /// An array is [`Subject::Cell`] with its size.
    pub subject: Subject,
    pub value: Option<Constant>,
}

/// What an entry or an atom of a formula is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A symbolic register, such as `%a`, may leave out its process.
    Register {
        process: Option<usize>,
        name: String,
    },
    Variable(String),
    Cell {
        array: String,
        index: i64,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constant {
    Number(i64),
    /// A number of 128 bits.
    Wide(i128),
    /// So many bytes past the start of a variable.
    Address {
        variable: String,
        offset: i32,
    },
    /// The address of a cell. herd7 reads this, and no offset in bytes.
    Cell {
        array: String,
        index: i32,
    },
    Array(Vec<Constant>),
    /// In the prelude of a test for GPUs: the subject is another name for `target`.
    Alias {
        proxy: Option<String>,
        target: String,
    },
}

/// A proposition about the final state. With no parts, `And` is true and `Or` is false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Equals(Subject, Constant),
    Same(Subject, Subject),
    /// `fault(…)`, as it is written.
    Fault(String),
    /// Each side as it is written.
    Less([String; 2]),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<[Formula; 2]>),
}

/// The code of one process.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// In a table: the sets of a heading such as `P0:main`.
    pub sets: Vec<String>,
    /// In C: each parameter, such as `int *x`.
    pub parameters: Vec<String>,
    pub statements: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    /// Where it stands in the test that it was read from, so that an edit can be shown on that text.
    /// For one that holds others, its head.
    pub origin: Option<Span>,
}

/// A table has only labels and commands, and C has all but labels.
#[derive(Clone, Debug)]
pub enum StatementKind {
    Label(String),
    Command(Command),
    /// Any other statement that ends in a semicolon, without it.
    Simple(String),
    Block(Vec<Statement>),
    If {
        condition: String,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    /// The head is `while (…)` or `for (…)`.
    Loop {
        head: String,
        body: Vec<Statement>,
    },
    DoWhile {
        body: Vec<Statement>,
        condition: String,
    },
}

/// An instruction, or in C a call.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Command {
    /// In C: what the call's value is assigned to, such as `r0` or `int r0`.
    pub result: Option<String>,
    /// The mnemonic with any `lock` before it, or the function.
    pub name: String,
    /// In LISA.
    pub tags: Vec<String>,
    /// Each as the dialect writes it, such as `0(x6)`, `(add r1 1)` or `memory_order_relaxed`.
    pub operands: Vec<String>,
}

impl Command {
    pub fn new(name: &str, operands: &[&str]) -> Self {
        let operands = operands.iter().map(|&operand| operand.to_owned()).collect();
        Self { name: name.to_owned(), operands, ..Self::default() }
    }
}

impl From<StatementKind> for Statement {
    fn from(kind: StatementKind) -> Self {
        Self { kind, origin: None }
    }
}

impl From<Command> for Statement {
    fn from(command: Command) -> Self {
        StatementKind::Command(command).into()
    }
}
