//! The syntax trees of cat and bell files.

mod expressions;
mod statements;
mod tokens;

use std::sync::Arc;

use lisa_source::{Source, Span};
pub use statements::parse;

/// A name is its place in the file.
pub type Name = Span;

#[derive(Debug)]
pub struct File {
    pub source: Arc<Source>,
    /// The title's first word, which may name an architecture.
    pub architecture: Option<Name>,
    /// Whether the model asks for register events.
    pub catdep: bool,
    /// Each variant that the file asks about.
    pub variants: Vec<Name>,
    pub statements: Vec<Statement>,
}

#[derive(Debug)]
pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

#[derive(Debug)]
pub enum StatementKind {
    Let(Vec<Binding>),
    LetRec(Vec<Binding>, Option<Test>),
    Check(Role, Test),
    Match(Expr, Clauses<Vec<Statement>>),
    If(Variant, Vec<Statement>, Vec<Statement>),
    Include(Name),
    Procedure {
        name: Name,
        recursive: bool,
        pattern: Pattern,
        body: Vec<Statement>,
    },
    Call {
        procedure: Name,
        argument: Expr,
        name: Option<Name>,
    },
    Forall(Name, Expr, Vec<Statement>),
    With(Name, Expr),
    Enum(Name, Vec<Name>),
    /// `instructions` or, if the flag is set, `default`.
    Instructions(Name, Vec<Expr>, bool),
    Show(Vec<(Name, Expr)>),
    Unshow(Vec<Name>),
    Debug,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Check,
    Flag,
    UndefinedUnless,
    Assert,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestKind {
    Acyclic,
    Irreflexive,
    Empty,
}

#[derive(Debug)]
pub struct Test {
    pub kind: TestKind,
    pub negated: bool,
    pub subject: Expr,
    pub name: Option<Name>,
    /// The names after the first in `as a, b`. Each skips the check too.
    pub other_names: Vec<Name>,
}

/// One name binds the whole value; any other number, a tuple's parts. `None` is `_`.
pub type Pattern = Vec<Option<Name>>;

#[derive(Debug)]
pub struct Binding {
    pub pattern: Pattern,
    pub value: Expr,
}

/// Each clause's tag, or `None` for `_`.
pub type Clauses<T> = Vec<(Option<Name>, T)>;

#[derive(Debug)]
pub enum Variant {
    Named(Name),
    Not(Box<Variant>),
    All(Vec<Variant>),
    Any(Vec<Variant>),
}

impl Variant {
    pub fn holds(&self, source: &Source, variants: &[String]) -> bool {
        match self {
            Self::Named(name) => {
                variants.iter().any(|variant| variant.eq_ignore_ascii_case(source.slice(*name)))
            }
            Self::Not(inner) => !inner.holds(source, variants),
            Self::All(parts) => parts.iter().all(|part| part.holds(source, variants)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(source, variants)),
        }
    }
}

#[derive(Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Debug)]
pub enum ExprKind {
    /// `0`
    EmptyRelation,
    /// `_`
    Universe,
    Name,
    Tag(Name),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>),
    List(List, Vec<Expr>),
    Fun(Pattern, Box<Expr>),
    Let {
        recursive: bool,
        bindings: Vec<Binding>,
        body: Box<Expr>,
    },
    Match(Box<Expr>, Clauses<Expr>),
    /// The subject, the clause for `{}`, and the clause whose pattern is `element ++ rest`,
    /// or `before | element ++ rest`, in that order.
    MatchSet(Box<[Expr; 3]>, Pattern),
    /// The comparison's two sides, then the two branches.
    If(Comparison, Box<[Expr; 4]>),
    IfVariant(Variant, Box<[Expr; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Star,
    Optional,
    Inverse,
    Complement,
    /// `[S]`
    Identity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Intersection,
    Difference,
    Product,
    /// `++`
    Add,
    Apply,
    Try,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    Union,
    Sequence,
    Tuple,
    Set,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Subset,
    In,
}
