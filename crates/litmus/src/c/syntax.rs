//! The syntax trees of C code and of macros' bodies.

use lisa_source::Span;

use super::types::CType;

#[derive(Debug)]
pub(super) struct Expression {
    pub span: Span,
    pub kind: Kind,
}

impl Expression {
    pub fn mentions(&self, name: &str) -> bool {
        let parts: &[Expression] = match &self.kind {
            Kind::Name(own) => return own == name,
            Kind::Number(..) | Kind::Operator(_) => &[],
            Kind::Prefix(_, only) | Kind::Cast(_, only) => std::slice::from_ref(only),
            Kind::Binary(_, sides) | Kind::Assign { sides, .. } => &sides[..],
            Kind::Conditional(parts) => &parts[..],
            Kind::Call { arguments, .. } => arguments,
        };
        parts.iter().any(|part| part.mentions(name))
    }
}

#[derive(Debug)]
pub(super) enum Kind {
    Number(i64, CType),
    Name(String),
    /// An operator that is passed to a primitive, as in `__atomic_op(X, +, V)`.
    Operator(&'static str),
    /// `-`, `+`, `!`, `~`, `*` or `&`.
    Prefix(u8, Box<Expression>),
    /// Also `[`, for indexing.
    Binary(&'static str, Box<[Expression; 2]>),
    Conditional(Box<[Expression; 3]>),
    /// With the operator of a compound assignment. `x++` is one that gives the old value.
    Assign {
        operator: Option<&'static str>,
        sides: Box<[Expression; 2]>,
        gives_old: bool,
    },
    Cast(CType, Box<Expression>),
    Call {
        name: String,
        tags: Vec<String>,
        arguments: Vec<Expression>,
    },
}

#[derive(Debug)]
pub(super) struct Statement {
    /// For one that holds others, its head.
    pub span: Span,
    pub kind: StatementKind,
}

#[derive(Debug)]
pub(super) enum StatementKind {
    Expression(Expression),
    Declare(Vec<Declaration>),
    Block(Vec<Statement>),
    If(Expression, Box<Statement>, Option<Box<Statement>>),
    Loop(Box<Loop>),
    Break,
    Continue,
}

#[derive(Debug)]
pub(super) struct Declaration {
    pub name: String,
    pub span: Span,
    pub declared: CType,
    pub value: Option<Expression>,
}

#[derive(Debug)]
pub(super) struct Loop {
    pub condition: Option<Expression>,
    pub step: Option<Expression>,
    pub body: Statement,
    /// `false` for `do`.
    pub tests_first: bool,
}
