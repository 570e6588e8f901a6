//! What a formula says: the rules that an allowed execution keeps, and the flags that it may raise.

use super::sorts::Sorts;
use super::terms::{Given, Shape, TermId, Terms};
use crate::compile::Site;
use crate::syntax::TestKind;

/// A term has no cycle, no loop or no pair; or, if negated, has one.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub kind: TestKind,
    pub negated: bool,
    pub term: TermId,
    pub site: Site,
}

/// A flag that is raised where its rule is broken. One without a name marks undefined behaviour.
#[derive(Clone, Debug)]
pub struct Alarm {
    pub name: Option<String>,
    pub rule: Rule,
}

/// A `with` that chooses a total order on a set, or on each location's part of it, or one of `orientations`.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    /// Its place among the `with`s, in the order in which they run.
    pub ordinal: usize,
    /// Of an orientation, all pairs that it may have.
    pub events: TermId,
    /// What the order must contain.
    pub base: TermId,
    pub site: Site,
}

/// The order of each location's writes, with the initial write first.
#[derive(Clone, Copy, Debug)]
pub struct Coherence {
    pub ordinal: usize,
    pub sorts: Sorts,
    /// Whether a variable's final write is the last in the order, and the rules say all else that the
    /// order must contain.
    pub is_fully_read: bool,
}

pub struct Formula {
    pub terms: Terms,
    /// Every allowed execution keeps them all.
    pub rules: Vec<Rule>,
    pub alarms: Vec<Alarm>,
    pub coherence: Option<Coherence>,
    /// The orders beside coherence.
    pub orders: Vec<Order>,
    /// Whether the rules and the orders are all that the model asks of an execution.
    pub has_all_rules: bool,
    /// Whether the alarms are all that it can say of an allowed one.
    pub has_all_alarms: bool,
    /// Whether an `assert` may fail, which is an error even in an execution that a later rule forbids.
    pub asserts: bool,
}

impl Formula {
    /// A formula that says nothing of its model.
    pub fn unread(terms: Terms) -> Self {
        let (rules, alarms, orders) = Default::default();
        Self {
            terms,
            rules,
            alarms,
            coherence: None,
            orders,
            has_all_rules: false,
            has_all_alarms: false,
            asserts: false,
        }
    }

    /// Whether each variable's final write is the last in coherence.
    pub fn has_final_writes_last(&self) -> bool {
        self.coherence.is_some_and(|coherence| coherence.is_fully_read)
    }

    /// The terms that the rules and the orders are made of, operands first.
    pub fn required_terms(&self) -> Vec<TermId> {
        let ordered = self.orders.iter().flat_map(|order| [order.events, order.base]);
        self.terms.below(self.rules.iter().map(|rule| rule.term).chain(ordered))
    }

    /// Whether any of these relations has a say in which executions are allowed.
    pub fn mentions(&self, wanted: &[Given]) -> bool {
        let is_wanted =
            |&term: &TermId| matches!(self.terms.shape(term), Shape::Given(given) if wanted.contains(&given));
        !self.has_all_rules || self.required_terms().iter().any(is_wanted)
    }
}
