//! What the predefined names of one test mean to a formula.

use crate::formula::sorts::{Alphabet, Pairs, Sorts};
use crate::formula::terms::Given;

pub enum Meaning {
    Set(Sorts),
    Relation(Pairs),
    /// A relation of the execution, with the pairs that it may have.
    Given(Given, Pairs),
    /// A set or a relation that no third event has a say in, such as a region or a scope.
    PointwiseSet,
    PointwiseRelation,
    /// Such a relation that has all of these pairs.
    AtLeast(Pairs),
    /// A [derived](Given::Derived) set.
    Derived(u32),
    /// `FW`
    FinalWrites,
    /// `pco`
    LeastCoherence,
    /// A name that is bound, and of which nothing is known.
    Unread,
}

pub trait Vocabulary {
    fn alphabet(&self) -> Alphabet;
    /// `None` if the name is unbound.
    fn meaning(&self, name: &str) -> Option<Meaning>;
    fn fences(&self) -> Sorts;
    /// Whether the test derives names from locations and values. Its formula is then only put to scenes,
    /// which count on nothing that they are not told.
    fn has_derived_names(&self) -> bool;
    /// Whether some fence orders only the instructions that it names.
    fn has_labelled_fences(&self) -> bool;
}
