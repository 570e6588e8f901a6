//! The operations of a sketch, on words.

use crate::sketch::{Composer, Pen, Request, Vocabulary};

pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["lw"],
        stores: &["sw"],
        exchanges: &["ll sc"],
        fences: &["sync"],
        nicknames: &[("ll sc", "x")],
        ..Vocabulary::NONE
    },
    operation,
    control: Some(|pen, source| pen.label(|pen, label| pen.command("bne", &[source, "$0", label]))),
};

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let Some(variable) = effect.variable() else {
        pen.fence(form);
        return None;
    };
    let base = pen.address(variable, address_from, ["xor", "daddu"]);
    let place = format!("0({base})");
    let Some(value) = effect.value().map(|value| value.to_string()) else {
        return Some(pen.load(form, &place));
    };
    // `sc` leaves its status where its value was.
    let new = if effect.reads() { pen.required(1) } else { pen.register() };
    data_from.into_iter().for_each(|source| pen.command("xor", &[&new, source, source]));
    pen.command("addiu", &[&new, if data_from.is_some() { &new } else { "$0" }, &value]);
    let Some((load, store)) = form.split_once(' ') else {
        pen.command(form, &[&new, &place]);
        return None;
    };
    let result = pen.load(load, &place);
    pen.command(store, &[&new, &place]);
    Some(result)
}
