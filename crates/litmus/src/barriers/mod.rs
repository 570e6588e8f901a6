//! What a repair may change in a test's text: the other forms of its accesses and fences, the gaps where
//! a fence can go, and what each costs.
//!
//! All of it is only proposed. Whoever takes an [`Offer`] reads the edited text again, and so finds out
//! whether an edit is legal there and what it means.

mod calls;
mod data;
mod instructions;
mod offer;
mod primitives;
mod rows;
mod scoped;
mod statements;
mod tags;
mod text;

pub(crate) use data::{
    Barrier, Barriers, Family, Instructions, Rewriting, Scoped, Varieties, Variety, Version,
};
pub use data::{Price, Strength};
pub use offer::{Edit, Fence, Form, Gap, Offer, Side, Site};
pub(crate) use scoped::useful_scopes;
pub use tags::Declarations;

use crate::Test;

pub(crate) static C: Barriers = Barriers::Calls(primitives::LIBRARIES);

impl Test {
    /// `bell` is what the model's bell file declares. `is_readable` says whether the test can still be
    /// read with some edits.
    pub fn offer(&self, bell: Option<Declarations>, is_readable: &dyn Fn(Vec<Edit>) -> bool) -> Offer {
        match self.dialect.barriers {
            Barriers::Instructions(table) => instructions::offer(self, table),
            Barriers::Rewritten(rules) => instructions::rewritten(self, rules),
            Barriers::Scoped(rules) => scoped::offer(self, rules),
            Barriers::Tags => tags::offer(self, bell),
            Barriers::Calls(libraries) => calls::offer(self, libraries, is_readable),
        }
    }
}
