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

impl ScopeTree {
    /// The processes in it and below it.
    pub fn members(&self) -> Vec<usize> {
        self.processes.iter().copied().chain(self.children.iter().flat_map(Self::members)).collect()
    }

    /// The nodes of that scope.
    pub fn instances(&self, scope: &str) -> Vec<&Self> {
        match self.scope == scope {
            true => vec![self],
            false => self.children.iter().flat_map(|child| child.instances(scope)).collect(),
        }
    }
}
