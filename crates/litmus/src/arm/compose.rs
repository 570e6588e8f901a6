//! The operations of a sketch, on words.

use crate::sketch::{Composer, Pen, Request, Vocabulary};

#[rustfmt::skip]
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["LDR", "LDA"],
        stores: &["STR", "STL"],
        exchanges: &["LDREX STREX", "LDAEX STREX", "LDREX STLEX", "LDAEX STLEX"],
        fences: &["DMB", "DMB ST", "DSB", "DSB ST", "ISB"],
        ladders: &[
            &["LDA", "LDAEX STREX", "LDAEX STLEX"], &["STL", "LDREX STLEX", "LDAEX STLEX"],
            &["DMB ST", "DMB", "DSB"], &["DMB ST", "DSB ST", "DSB"],
        ],
        nicknames: &[
            ("LDA", "a"), ("STL", "l"),
            ("LDREX STREX", "x"), ("LDAEX STREX", "x.a"), ("LDREX STLEX", "x.l"), ("LDAEX STLEX", "x.al"),
        ],
        ..Vocabulary::NONE
    },
    operation,
    control: Some(|pen, source| {
        pen.command("CMP", &[source, source]);
        pen.label(|pen, label| pen.command("BNE", &[label]));
    }),
};

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let Some(variable) = effect.variable() else {
        pen.fence(form);
        return None;
    };
    let base = pen.address(variable, address_from, ["EOR", "ADD"]);
    let place = format!("[{base}]");
    let Some(value) = effect.value().map(|value| format!("#{value}")) else {
        return Some(pen.load(form, &place));
    };
    let new = match data_from {
        Some(source) => pen.zero("EOR", source),
        None => pen.register(),
    };
    match data_from {
        Some(_) => pen.command("ADD", &[&new, &new, &value]),
        None => pen.command("MOV", &[&new, &value]),
    }
    let Some((load, store)) = form.split_once(' ') else {
        pen.command(form, &[&new, &place]);
        return None;
    };
    let (result, status) = (pen.register(), pen.status());
    pen.command(load, &[&result, &place]);
    pen.command(store, &[&status, &new, &place]);
    Some(result)
}
