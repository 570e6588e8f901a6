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
pub(crate) use links::{CodePlace, Outline};
use lisa_source::{Comments, Result, Scanner, Source};
pub(crate) use postlude::starts_postlude;
pub(crate) use rewrite::{Rewriter, rewrite};
pub(crate) use table::{
    Cell, Column, find_label, process_number, table, table_with_handlers, table_with_headings,
};
pub use variants::{KNOWN_VARIANTS, canonical_variants};
pub(crate) use wide::WideRegister;

use crate::{Options, Test};

pub(crate) fn parse(source: &Arc<Source>, options: &Options) -> Result<Test> {
    let mut scanner = Scanner::new(source, Comments::LITMUS);
    let header = Header::scan(&mut scanner)?;
    let mut builder = Builder::new(source, header, options)?;
    builder.test.dialect.system.iter().try_for_each(|system| (system.begin)(&mut builder))?;
    let mut start = scanner;
    builder.test.dialect.platform.prelude.unwrap_or(prelude::prelude)(&mut scanner, &mut builder)?;
    let body = scanner.position();
    (builder.test.dialect.body)(&mut scanner, &mut builder)?;
    if !builder.test.features.is_empty() {
        (builder.test.written.body, builder.test.written.is_extended) = (scanner.span_from(body), true);
    }
    builder.links.are_final = true;
    // Only now do the prelude's labels have addresses.
    if builder.links.are_needed {
        prelude::again(&mut start, &mut builder)?;
    }
    builder.initialise_registers()?;
    postlude::postlude(&mut scanner, &mut builder)?;
    builder.finish()
}
