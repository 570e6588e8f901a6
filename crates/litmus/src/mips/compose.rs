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

/// A register that holds 0 and depends on `source`.
fn zero(pen: &mut Pen, register: String, source: &str) -> String {
    pen.command("xor", &[&register, source, source]);
    register
}

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let Some(variable) = effect.variable() else {
        pen.fence(form);
        return None;
    };
    let mut base = pen.pointer(variable);
    if let Some(source) = address_from {
        let fresh = pen.register();
        let sum = zero(pen, fresh, source);
        pen.command("daddu", &[&sum, &base, &sum]);
        base = sum;
    }
    let place = format!("0({base})");
    let Some(value) = effect.value().map(|value| value.to_string()) else {
        let result = pen.register();
        pen.command(form, &[&result, &place]);
        return Some(result);
    };
    // `sc` leaves its status where its value was.
    let new = if effect.reads() { pen.required(1) } else { pen.register() };
    let start = data_from.map_or("$0".to_owned(), |source| zero(pen, new.clone(), source));
    pen.command("addiu", &[&new, &start, &value]);
    let Some((load, store)) = form.split_once(' ') else {
        pen.command(form, &[&new, &place]);
        return None;
    };
    let result = pen.register();
    pen.command(load, &[&result, &place]);
    pen.command(store, &[&new, &place]);
    Some(result)
}
