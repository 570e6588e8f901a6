//! herd7's C dialect, for Linux-kernel and C11 tests, and the parts of C that its users have asked for.

mod c11;
mod compose;
mod expressions;
mod kernel;
mod lower;
mod macros;
mod parse;
mod recover;
mod statements;
mod syntax;
mod types;

use lisa_source::{Comments, Result, Scanner};
pub use macros::Macros;
pub(crate) use recover::body_at;

use crate::dialect::Layout;
use crate::frame::{Builder, process_number, starts_postlude};
use crate::{Dialect, MAX_PROCESSES, Type};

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
    po_inside_instructions: true,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| Some((name.to_owned(), 0)),
    layout: Layout::Functions,
    composer: &compose::COMPOSER,
    whole_of: |_| None,
    spare_register: |_| None,
    body,
};

/// Inside C code, `(*` opens a dereference.
const COMMENTS: Comments = Comments { ocaml: false, ..Comments::LITMUS };

fn body(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    while builder.code.is_empty() || !starts_postlude(scanner) {
        if scanner.eat_word("void") {
            scanner.eat("*");
        }
        let number = builder.code.len();
        match scanner.peek_word(b"") {
            word if process_number(word) == Some(number) && number < MAX_PROCESSES => {
                scanner.take(word.len())
            }
            "regions" | "scopes" | "levels" => {
                return Err(scanner.error("scopes and regions are not supported in C tests"));
            }
            _ if scanner.sees("#") => {
                return Err(scanner.error("the preprocessor is not supported: put macros in a .def file"));
            }
            _ if number == MAX_PROCESSES => {
                return Err(scanner.error(format!("a test may have at most {MAX_PROCESSES} processes")));
            }
            _ => return Err(scanner.expected(&format!("the process `P{number}` or the final condition"))),
        };
        scanner.set_comments(COMMENTS);
        builder.test.written.functions.push(scanner.position());
        let (parameters, body) = parse::function(scanner)?;
        scanner.set_comments(Comments::LITMUS);
        scanner.eat(";");
        let code = lower::process(builder, &parameters, &body)?;
        builder.code.push(code);
    }
    // herd7 computes C on 32 bits, so there 0xffffffff is -1.
    let exact = builder.options.reading == crate::Reading::Native;
    for object in &mut builder.test.objects {
        let held = if exact { object.cell_type } else { Type::INT };
        object.cells.iter_mut().for_each(|cell| *cell = held.cast(*cell));
    }
    Ok(())
}
