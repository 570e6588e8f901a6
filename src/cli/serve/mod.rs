//! `lisa serve`.

use super::console::{Failed, Status};

#[derive(clap::Args)]
pub struct Arguments {}

pub fn main(_: &Arguments) -> Result<Status, Failed> {
    Err(lisa_source::Diagnostic::new("`lisa serve` is not implemented").into())
}
