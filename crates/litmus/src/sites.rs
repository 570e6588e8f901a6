//! The places in a C test's text where a barrier stands, or could. A table of processes needs none of
//! this: its instructions are its sites.
//!
//! Each site is listed once, however often it is inlined or expanded. A span is where the user wrote the
//! thing, which may be in an included file or in the body of a `#define`. What the built-in headers and
//! a macro file hold is not listed.

use lisa_source::Span;

#[derive(Clone, Debug, Default)]
pub struct Sites {
    pub calls: Vec<Call>,
    pub statements: Vec<Statement>,
}

/// A call of an atomic operation, a fence, a builtin such as `__atomic_load_n`, or a macro of the kernel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// As it is written: `atomic_load` and `atomic_load_explicit` differ.
    pub name: String,
    /// From the name to the closing parenthesis.
    pub span: Span,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Argument {
    /// Its text between the call's commas, before any macro is expanded.
    pub span: Span,
    /// If its value is a memory order, the token that spells it: `memory_order_acquire` or
    /// `__ATOMIC_ACQUIRE`, here or in a `#define`.
    pub order: Option<Order>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Order {
    pub name: String,
    /// `None` if no file of the user's has the token, as when `-D` gives it.
    pub span: Option<Span>,
}

/// A statement or a declaration inside a function. One that a macro makes spans the use of the macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statement {
    /// All of it, with its `;` or its last `}`, and without its labels.
    pub span: Span,
    /// Whether another statement may stand beside it. If not, it is the body of an `if`, an `else` or a
    /// loop, and would need braces. The last statement of a statement expression is not listed.
    pub is_in_block: bool,
}
