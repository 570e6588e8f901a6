//! `lisa trace`.

use super::console::{Failed, Status};

#[derive(clap::Args)]
pub struct Arguments {}

pub fn main(_: &Arguments) -> Result<Status, Failed> {
    Err(lisa_source::Diagnostic::new("`lisa trace` is not implemented").into())
}
