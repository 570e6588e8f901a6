//! Which processes share a scope or a level.

use lisa_source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScopeTree {
    /// Empty at a root that only gathers several trees.
    pub scope: String,
    pub span: Span,
    pub processes: Vec<usize>,
    pub children: Vec<ScopeTree>,
}
