//! The checks of a model, reduced to two properties.

use lisa_relation::Operator::{Closure, Intersection, Inverse, Sequence};
use lisa_relation::{Matrix, Store};

use super::{Circuit, Form, Node};
use crate::Site;
use crate::syntax::TestKind;

/// Both survive taking pairs away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Acyclic,
    Empty,
}

impl Property {
    #[inline]
    pub fn holds(self, store: &Store, matrix: Matrix) -> bool {
        match self {
            Self::Acyclic => store.is_acyclic(matrix),
            Self::Empty => store.is_empty(matrix),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub property: Property,
    pub negated: bool,
    pub node: Node,
    /// `None` for a check that is not the model's.
    pub site: Option<Site>,
}

impl Circuit {
    pub fn check(&mut self, kind: TestKind, negated: bool, node: Node, site: Site) -> Check {
        let (property, node) = match kind {
            TestKind::Empty => (Property::Empty, node),
            TestKind::Acyclic => (Property::Acyclic, self.without_closures(node, 0)),
            TestKind::Irreflexive => match self.gate(node).form {
                Form::Apply(Closure, inner, _) => (Property::Acyclic, inner),
                Form::Apply(Sequence, left, right) => {
                    // Inverting a constant or an unknown costs the search nothing.
                    let cheap = |node: Node| !matches!(self.gate(node).form, Form::Apply(operator, ..) if operator != Inverse);
                    let (kept, turned) = if cheap(right) { (left, right) } else { (right, left) };
                    let turned = self.apply(Inverse, turned, turned);
                    (Property::Empty, self.apply(Intersection, kept, turned))
                }
                _ => (Property::Empty, self.apply(Intersection, node, Node::IDENTITY)),
            },
        };
        Check { property, negated, node, site: Some(site) }
    }

    /// Whether the check passes, if that is the same for every choice.
    pub fn settled(&self, check: &Check) -> Option<bool> {
        let gate = self.gate(check.node);
        if check.property.holds(&self.store, gate.may) {
            Some(!check.negated)
        } else {
            (gate.must == gate.may || !check.property.holds(&self.store, gate.must)).then_some(check.negated)
        }
    }
}
