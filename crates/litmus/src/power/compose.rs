//! The operations of a sketch, on words.

use crate::sketch::{Composer, Pen, Request, Vocabulary};

pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["lwz"],
        stores: &["stw"],
        exchanges: &["lwarx stwcx."],
        fences: &["sync", "lwsync", "eieio", "isync"],
        ladders: &[&["eieio", "lwsync", "sync"], &["isync", "sync"]],
        nicknames: &[("lwarx stwcx.", "x")],
        ..Vocabulary::NONE
    },
    operation,
    control: Some(|pen, source| {
        pen.command("cmpw", &[source, source]);
        pen.label(|pen, label| pen.command("beq", &[label]));
    }),
};

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let Some(variable) = effect.variable() else {
        pen.fence(form);
        return None;
    };
    let base = pen.address(variable, address_from, ["xor", "add"]);
    let place = format!("0({base})");
    let Some(value) = effect.value().map(|value| value.to_string()) else {
        return Some(pen.load(form, &place));
    };
    let new = match data_from {
        Some(source) => pen.zero("xor", source),
        None => pen.register(),
    };
    match data_from {
        Some(_) => pen.command("addi", &[&new, &new, &value]),
        None => pen.command("li", &[&new, &value]),
    }
    let Some((load, store)) = form.split_once(' ') else {
        pen.command(form, &[&new, &place]);
        return None;
    };
    // Only a branch can read the status, so all that follows has a control dependency, as after a real retry loop.
    let (result, status) = (pen.register(), pen.status());
    pen.command(load, &[&result, "r0", &base]);
    pen.command(store, &[&new, "r0", &base]);
    pen.label(|pen, label| {
        pen.command("beq", &[label]);
        pen.command("li", &[&status, "1"]);
    });
    Some(result)
}
