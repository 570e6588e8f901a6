//! The operations of a sketch, on words.

use crate::sketch::{Composer, Pen, Request, Vocabulary};

#[rustfmt::skip]
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["lw", "lw.aq"],
        stores: &["sw", "sw.rl"],
        exchanges: &[
            "amoswap.w", "amoswap.w.aq", "amoswap.w.rl", "amoswap.w.aq.rl",
            "lr.w sc.w", "lr.w.aq sc.w", "lr.w sc.w.rl", "lr.w.aq sc.w.rl", "lr.w.aq.rl sc.w.aq.rl",
        ],
        fences: &[
            "fence rw,rw", "fence rw,r", "fence rw,w", "fence r,rw", "fence r,r", "fence r,w",
            "fence w,rw", "fence w,r", "fence w,w", "fence.tso", "fence.i",
        ],
    },
    operation,
    control: Some(|pen, source| pen.label(|pen, label| pen.command("bne", &[source, "x0", label]))),
};

/// A register that holds 0 and depends on `source`.
fn zero(pen: &mut Pen, source: &str) -> String {
    let register = pen.register();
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
        let sum = zero(pen, source);
        pen.command("add", &[&sum, &base, &sum]);
        base = sum;
    }
    let place = format!("0({base})");
    let Some(value) = effect.value() else {
        let result = pen.register();
        pen.command(form, &[&result, &place]);
        return Some(result);
    };
    let new = match data_from {
        Some(source) => zero(pen, source),
        None => pen.register(),
    };
    pen.command("ori", &[&new, if data_from.is_some() { &new } else { "x0" }, &value.to_string()]);
    if !effect.reads() {
        pen.command(form, &[&new, &place]);
        return None;
    }
    let result = pen.register();
    match form.split_once(' ') {
        Some((load, store)) => {
            let status = pen.status();
            pen.command(load, &[&result, &place]);
            pen.command(store, &[&status, &new, &place]);
        }
        None => pen.command(form, &[&result, &new, &format!("({base})")]),
    }
    Some(result)
}
