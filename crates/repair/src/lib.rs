//! The cheapest barriers that make a test correct. Internal to `lisa`: no stable API.
//!
//! The dialect says what may be changed. Each such change is a dimension of a *space*, and a *point* of
//! that space is one edit of the user's text. The *judge* reads that text and runs it, so nothing here
//! knows a dialect or a model. The *search* visits points in order of cost, and skips those that are
//! weaker than one that failed. That it may do so is *proved* from the model, or else made up for by runs.

mod answer;
#[cfg(test)]
mod claims;
mod costs;
mod describe;
mod gaps;
mod greedy;
mod headers;
mod inquiry;
mod judge;
mod lattice;
mod patch;
mod proof;
mod search;
mod space;
mod subject;
mod text;

pub use answer::{Answer, Change, Claim, Repair, Repairs};
pub use costs::{Cost, Costs};
pub use inquiry::{Request, prices, repair};
pub use space::Direction;
pub use subject::Subject;
