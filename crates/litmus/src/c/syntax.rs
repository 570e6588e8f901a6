//! The syntax trees of C code and of macros' bodies.

use std::sync::Arc;

use lisa_source::Span;
use smol_str::SmolStr;

use super::types::CType;
use crate::sites;

pub(crate) type Name = SmolStr;

/// A file of C, or the body of a litmus test.
#[derive(Debug, Default)]
pub(crate) struct Unit {
    pub items: Vec<Item>,
    /// Whether it has anything beyond herd7's dialect, for which types must be C's.
    pub is_extended: bool,
    /// Whether it names a type of 128 bits.
    pub has_wide: bool,
    /// Of an OpenCL test.
    pub kernel: Option<Kernel>,
}

/// What an OpenCL test says beyond C.
#[derive(Debug, Default)]
pub(crate) struct Kernel {
    /// By process.
    pub places: Vec<crate::gpu::places::Place>,
    pub spaces: Vec<Space>,
}

/// The address space of a parameter or a global, as its set.
#[derive(Debug)]
pub(crate) struct Space {
    pub name: Span,
    pub set: &'static str,
}

impl Unit {
    /// Whether its types are C's. herd7 computes on 32 bits, so there 0xffffffff is -1.
    pub fn is_exact(&self, reading: crate::Reading) -> bool {
        reading == crate::Reading::Native || self.is_extended || self.has_wide
    }
}

#[derive(Debug)]
pub(crate) enum Item {
    Statement(Statement),
    Function(Function),
    /// `P0` and its kin.
    Process(Function),
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: Name,
    pub span: Span,
    /// A [`TypeKind::Function`].
    pub signature: Arc<TypeName>,
    pub body: Statement,
    /// Whether it has a `return` or a `goto`.
    pub has_jumps: bool,
    pub statements: Vec<sites::Statement>,
}

impl Function {
    pub fn parameters(&self) -> &[Declaration] {
        if let TypeKind::Function { parameters, .. } = &self.signature.kind { parameters } else { &[] }
    }
}

/// A type as it is written.
#[derive(Debug)]
pub(crate) struct TypeName {
    pub span: Span,
    pub kind: TypeKind,
}

#[derive(Debug)]
pub(crate) enum TypeKind {
    Basic(CType),
    Defined(Name),
    Record {
        is_union: bool,
        tag: Option<Name>,
        members: Option<Vec<Declaration>>,
    },
    /// With its tag, and its constants if they are given.
    Enum(Option<Name>, Vec<(Name, Option<Expression>)>),
    /// `typeof` of a type.
    Same(Arc<TypeName>),
    Of(Expression),
    /// `__auto_type`.
    OfValue,
    Atomic(Arc<TypeName>),
    Pointer(Arc<TypeName>),
    Array(Arc<TypeName>, Option<Expression>),
    Function {
        result: Arc<TypeName>,
        parameters: Vec<Declaration>,
    },
}

#[derive(Debug)]
pub(crate) struct Expression {
    pub span: Span,
    /// Where its first token is written, which may be in a `#define`.
    pub spelled: Span,
    pub kind: Kind,
}

impl Expression {
    pub fn mentions(&self, name: &str) -> bool {
        let parts: &[Expression] = match &self.kind {
            Kind::Name(own) => return own == name,
            Kind::Prefix(_, only) | Kind::Cast(_, only) | Kind::Member(only, _) => std::slice::from_ref(only),
            Kind::Binary(_, sides) | Kind::Assign { sides, .. } => &sides[..],
            Kind::Conditional(parts) => &parts[..],
            Kind::Call { arguments, .. } | Kind::CallThrough(_, arguments) => arguments,
            _ => &[],
        };
        parts.iter().any(|part| part.mentions(name))
    }
}

#[derive(Debug)]
pub(crate) enum Kind {
    Number(i64, CType),
    /// Without its final zero.
    Text(Vec<u8>),
    Name(Name),
    /// An operator that is passed to a primitive, as in `__atomic_op(X, +, V)`.
    Operator(&'static str),
    /// `-`, `+`, `!`, `~`, `*` or `&`.
    Prefix(u8, Box<Expression>),
    /// Also `[`, for indexing, and `?:` with no middle operand.
    Binary(&'static str, Box<[Expression; 2]>),
    Conditional(Box<[Expression; 3]>),
    /// With the operator of a compound assignment. `x++` is one that gives the old value.
    Assign {
        operator: Option<&'static str>,
        sides: Box<[Expression; 2]>,
        gives_old: bool,
    },
    Cast(Arc<TypeName>, Box<Expression>),
    Call {
        name: Name,
        tags: Vec<String>,
        arguments: Vec<Expression>,
        /// `None` if macros piece it together.
        written: Option<Box<Written>>,
    },
    /// A call of anything but a name.
    CallThrough(Box<Expression>, Vec<Expression>),
    /// `p->m` is `(*p).m`.
    Member(Box<Expression>, Name),
    SizeOf(Arc<TypeName>),
    AlignOf(Arc<TypeName>),
    OffsetOf(Arc<TypeName>, Vec<Designator>),
    ContainerOf(Box<Expression>, Arc<TypeName>, Vec<Designator>),
    /// `(type){…}`, as the declaration of an object with no name.
    Literal(Box<Declaration>),
    /// `({…})`
    Block(Vec<Statement>),
    /// `_Generic`, with no type for `default`.
    Generic(Box<Expression>, Vec<(Option<Arc<TypeName>>, Expression)>),
    /// What is not supported. It is an error only in code that can run.
    Refused(&'static str),
}

/// Where a call stands as one piece of text, which may be in a `#define`.
#[derive(Debug)]
pub(crate) struct Written {
    pub span: Span,
    pub arguments: Vec<Span>,
}

#[derive(Debug)]
pub(crate) enum Designator {
    Member(Name),
    Index(Expression),
    /// `[first ... last]`
    Range(Expression, Expression),
}

#[derive(Debug)]
pub(crate) enum Initialiser {
    Value(Expression),
    List(Vec<(Vec<Designator>, Initialiser)>),
}

#[derive(Debug)]
pub(crate) struct Statement {
    /// For one that holds others, its head.
    pub span: Span,
    pub kind: StatementKind,
}

impl Statement {
    /// The statements directly inside it.
    pub fn parts(&self) -> impl Iterator<Item = &Statement> {
        let (first, second): (&[Statement], _) = match &self.kind {
            StatementKind::Block(statements) => (statements, None),
            StatementKind::If(_, then, otherwise) => (std::slice::from_ref(then), otherwise.as_deref()),
            StatementKind::Loop(parts) => (&[], Some(&parts.body)),
            StatementKind::Switch(_, body) => (&[], Some(&**body)),
            _ => (&[], None),
        };
        first.iter().chain(second)
    }

    pub fn holds(&self, wanted: &impl Fn(&StatementKind) -> bool) -> bool {
        wanted(&self.kind) || self.parts().any(|part| part.holds(wanted))
    }
}

#[derive(Debug)]
pub(crate) enum StatementKind {
    Expression(Expression),
    /// The type that they share may define a struct or an enum.
    Declare(Storage, Arc<TypeName>, Vec<Declaration>),
    StaticAssert(Expression),
    Block(Vec<Statement>),
    If(Expression, Box<Statement>, Option<Box<Statement>>),
    Loop(Box<Loop>),
    Switch(Expression, Box<Statement>),
    /// `None` for `default`.
    Case(Option<Expression>),
    Label(Name),
    Goto(Name),
    Return(Option<Expression>),
    Break,
    Continue,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Storage {
    #[default]
    Automatic,
    Static,
    Extern,
    ThreadLocal,
    ExternThreadLocal,
    Typedef,
}

#[derive(Debug)]
pub(crate) struct Declaration {
    /// Empty if it has none.
    pub name: Name,
    pub span: Span,
    pub declared: Arc<TypeName>,
    pub value: Option<Initialiser>,
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub condition: Option<Expression>,
    pub step: Option<Expression>,
    pub body: Statement,
    /// `false` for `do`.
    pub tests_first: bool,
}

/// One of a `.def` file.
#[derive(Debug)]
pub(crate) struct Macro {
    pub parameters: Vec<Name>,
    pub body: Body,
}

#[derive(Debug)]
pub(crate) enum Body {
    Value(Expression),
    Statement(Statement),
}
