//! The search of one event structure, and of every structure that a listing holds.
//!
//! The model is evaluated on the structure into a circuit, which makes a *stage*. The stage's *plan*
//! orders its decisions. Each decision narrows the *domains* of the unknowns, and goes on the
//! *trail*, to be taken back. Between decisions the *propagators* may narrow further, or end the
//! branch. At a *leaf* all is decided and checked exactly. The *descent* drives all this.

mod backward;
mod changes;
mod descent;
mod domains;
mod guards;
mod increments;
mod leaf;
mod listed;
mod plan;
mod propagate;
mod serial;
mod settle;
mod stage;
mod tape;
mod tearing;
mod throttle;
mod trail;
mod watch;

pub(crate) use descent::search_structure;
pub(crate) use listed::ListedPaths;

#[cfg(test)]
mod tests;
