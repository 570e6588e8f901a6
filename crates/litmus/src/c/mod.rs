//! C: herd7's dialect for Linux-kernel and C11 tests, the rest of the language beside it, and whole programs.
//!
//! `read` makes syntax trees, `lower` turns them into steps, and `finish` does what needs all processes.

mod compose;
mod finish;
mod lower;
mod macros;
mod memory;
mod opencl;
mod operators;
mod read;
mod recover;
mod syntax;
mod types;

use std::path::Path;
use std::sync::Arc;

use lisa_source::{Comments, Result, Scanner, Source, Span};
pub use macros::Macros;
pub use read::{Includes, Preprocessing};
pub(crate) use recover::bodies;

use self::syntax::Item;
use crate::dialect::Layout;
use crate::frame::{Builder, Header};
use crate::{Dialect, Options, Test, Type};

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["C"],
    model: "rc11.cat",
    herd_model: Some("c11_partialSC.cat"),
    sets: &[
        "RMW", "LK", "LKR", "LKW", "LS", "LF", "UL", "RL", "RU", "A", "NA", "annot", "RLX", "CON", "ACQ",
        "REL", "ACQ_REL", "SC",
    ],
    orders: &["CON", "ACQ", "REL", "ACQ_REL", "SC"],
    idle_fences: &["RLX"],
    complements: &[("NA", "A")],
    empty_relations: &[],
    platform: &crate::Platform::NONE,
    system: None,
    po_inside_instructions: true,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| Some((name.to_owned(), 0)),
    layout: Layout::Functions,
    composer: &compose::COMPOSER,
    barriers: &crate::barriers::C,
    whole_of: |_| None,
    spare_register: |_| None,
    body,
};

pub(crate) static OPENCL: Dialect = Dialect {
    names: &["OPENCL", "OpenCL"],
    model: "opencl.cat",
    herd_model: Some("opencl.cat"),
    sets: opencl::SETS,
    platform: &opencl::PLATFORM,
    composer: &opencl::COMPOSER,
    barriers: &opencl::BARRIERS,
    ..DIALECT
};

/// Syntax trees are deep, and so are inlined calls.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}

/// Whether a text is a whole program. One that starts as a litmus test does is none, whatever its name.
pub(crate) fn is_program(source: &Arc<Source>) -> bool {
    let ending = Path::new(source.name()).extension().map(|ending| ending.to_ascii_lowercase());
    let has_main = || source.text().split("main").skip(1).any(|rest| rest.trim_start().starts_with('('));
    !Header::opens(source) && ending.map_or_else(has_main, |ending| ending == "c" || ending == "i")
}

pub(crate) fn program(source: &Arc<Source>, options: &Options) -> Result<Test> {
    let is_kernel = options.macros.as_ref().is_some_and(|macros| macros.are_the_kernels());
    let read::Parsed { unit, source } = read::program(source, &options.preprocessing, is_kernel)?;
    let mut builder = Builder::new(&source, Header::of_program(&source, &DIALECT), options)?;
    builder.test.is_program = true;
    lower::lower(&mut builder, &unit)?;
    builder.finish()
}

fn body(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    let start = scanner.span_from(0).range().end;
    let (read::Parsed { unit, source }, end) = read::litmus_body(
        scanner.source(),
        start,
        &builder.options.preprocessing,
        builder.test.dialect.platform,
    )?;
    *scanner = Scanner::at(scanner.source(), end, Comments::LITMUS);
    if !unit.items.iter().any(|item| matches!(item, Item::Process(_))) {
        return Err(scanner.expected("the process `P0` or the final condition"));
    }
    builder.test.source = source;
    (builder.test.written.body, builder.test.written.is_extended) = (Span::new(start, end), unit.is_extended);
    lower::lower(builder, &unit)?;
    let exact = unit.is_exact(builder.options.reading);
    for object in &mut builder.test.objects {
        for cell in 0..object.cells.len() {
            object.cells[cell] =
                if exact { object.type_of(cell) } else { Type::INT }.cast(object.cells[cell]);
        }
    }
    Ok(())
}
