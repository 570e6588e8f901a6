//! `lisa serve`, from outside. Each test starts its own server on loopback.

mod answers;
mod comparisons;
mod confinement;
mod explanations;
mod limits;
mod requests;
mod server;
