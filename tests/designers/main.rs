//! The search for tests: its commands, and its claims against brute force.

#[path = "../support/mod.rs"]
mod support;

mod brute_force;
mod commands;
