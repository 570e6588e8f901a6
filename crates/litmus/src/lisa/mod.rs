//! LISA, in both the paper's syntax and herd7's.

mod compose;
mod context;
mod lower;
mod scopes;
mod syntax;

use lisa_source::{Result, Scanner};

use crate::Dialect;
use crate::dialect::Layout;
use crate::frame::{Builder, table};

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["LISA", "Bell", "BELL"],
    model: "sc.cat",
    herd_model: None,
    sets: &["X", "RMW", "Ftotal"],
    orders: &[],
    idle_fences: &[],
    complements: &[],
    empty_relations: &[],
    platform: &crate::Platform::NONE,
    system: None,
    po_inside_instructions: false,
    unbounded_integers: true,
    casts_are_copies: true,
    register: |name| register_number(name).map(|number| (format!("r{number}"), number)),
    layout: Layout::TaggedTable,
    composer: &compose::COMPOSER,
    barriers: &crate::barriers::Barriers::Tags,
    whole_of: |_| None,
    spare_register: |number| Some(format!("r{number}")),
    body,
};

/// The number in `r1` or `R1`.
fn register_number(name: &str) -> Option<u32> {
    name.strip_prefix(['r', 'R'])
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?
        .parse()
        .ok()
}

fn body(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    let mut parser = syntax::Parser::default();
    let columns = table(scanner, |scanner, _| parser.instruction(scanner))?;
    let upper_case =
        parser.upper_case || builder.register_values.iter().any(|(name, ..)| name.name.starts_with('R'));
    for process in 0..columns.len() {
        let code = lower::lower(builder, &columns, process, upper_case)?;
        builder.code.push(code);
    }
    context::check(builder, &columns)?;
    scopes::trees_and_regions(scanner, builder)
}
