//! What all dialects share: the header, the prelude, the table of processes and the postlude.

mod builder;
mod code;
mod expectation;
mod header;
mod leaps;
mod links;
mod observe;
mod postlude;
mod prelude;
mod rewrite;
mod table;
mod variants;
mod wide;

use std::sync::Arc;

pub(crate) use builder::{Builder, RegisterName};
pub(crate) use code::Code;
pub(crate) use expectation::expectation;
pub use header::Header;
pub(crate) use leaps::{Leap, Leaps};
pub(crate) use links::Outline;
use lisa_source::{Comments, Result, Scanner, Source};
pub(crate) use postlude::starts_postlude;
pub(crate) use rewrite::{Rewriter, rewrite};
pub(crate) use table::{Cell, Column, find_label, process_number, table, table_with_headings};
pub use variants::{KNOWN_VARIANTS, canonical_variants};
pub(crate) use wide::WideRegister;

use crate::{Options, Test};

pub(crate) fn parse(source: &Arc<Source>, options: &Options) -> Result<Test> {
    let mut scanner = Scanner::new(source, Comments::LITMUS);
    let header = Header::scan(&mut scanner)?;
    let mut builder = Builder::new(source, header, options)?;
    let mut start = scanner;
    builder.test.dialect.platform.prelude.unwrap_or(prelude::prelude)(&mut scanner, &mut builder)?;
    (builder.test.dialect.body)(&mut scanner, &mut builder)?;
    builder.links.are_final = true;
    // Only now do the prelude's labels have addresses.
    if builder.links.are_needed {
        prelude::again(&mut start, &mut builder)?;
    }
    builder.initialise_registers()?;
    postlude::postlude(&mut scanner, &mut builder)?;
    builder.finish()
}
