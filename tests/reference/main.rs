//! Seeded properties on random programs and models, most of them against the reference.
//! `LISA_SEEDS=20000 cargo test --release --test reference` runs many more seeds.

#[path = "../support/mod.rs"]
mod support;

mod bytes;
mod claims;
mod dialects;
mod engine;
mod explain;
mod gpu;
mod livelocks;
mod mutants;
mod programs;
mod serial;
mod strategies;
mod summary;
