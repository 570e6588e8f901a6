//! The operations of a sketch, on words.

use crate::sketch::{Composer, Pen, Request, Vocabulary};

#[rustfmt::skip]
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["lw", "lw.aq", "lr.w", "lr.w.aq"],
        stores: &["sw", "sw.rl"],
        exchanges: &[
            "amoswap.w", "amoswap.w.aq", "amoswap.w.rl", "amoswap.w.aq.rl",
            "lr.w sc.w", "lr.w.aq sc.w", "lr.w sc.w.rl", "lr.w.aq sc.w.rl", "lr.w.aq.rl sc.w.aq.rl",
        ],
        fences: &[
            "fence rw,rw", "fence rw,r", "fence rw,w", "fence r,rw", "fence r,r", "fence r,w",
            "fence w,rw", "fence w,r", "fence w,w", "fence.tso", "fence.i",
        ],
        ladders: &[
            &["lw.aq", "lr.w.aq", "lr.w.aq sc.w", "lr.w.aq sc.w.rl", "lr.w.aq.rl sc.w.aq.rl"],
            &["lr.w", "lr.w.aq"], &["lr.w", "lr.w sc.w", "lr.w.aq sc.w"],
            &["lr.w sc.w", "lr.w sc.w.rl", "lr.w.aq sc.w.rl"],
            &["lw.aq", "amoswap.w.aq", "amoswap.w.aq.rl", "lr.w.aq.rl sc.w.aq.rl"],
            &["sw.rl", "amoswap.w.rl", "amoswap.w.aq.rl"],
            &["amoswap.w.aq", "lr.w.aq sc.w"], &["amoswap.w.rl", "lr.w sc.w.rl"],
            &["fence r,r", "fence r,rw", "fence.tso", "fence rw,rw"],
            &["fence r,w", "fence r,rw"], &["fence r,w", "fence rw,w", "fence.tso"],
            &["fence w,w", "fence rw,w"], &["fence w,w", "fence w,rw", "fence rw,rw"],
            &["fence w,r", "fence w,rw"], &["fence w,r", "fence rw,r", "fence rw,rw"],
            &["fence r,r", "fence rw,r"],
        ],
        nicknames: &[
            ("lw.aq", "aq"), ("sw.rl", "rl"), ("lr.w", "lr"), ("lr.w.aq", "lr.aq"),
            ("amoswap.w", "amo"), ("amoswap.w.aq", "amo.aq"), ("amoswap.w.rl", "amo.rl"),
            ("amoswap.w.aq.rl", "amo.ar"), ("lr.w sc.w", "x"), ("lr.w.aq sc.w", "x.aq"),
            ("lr.w sc.w.rl", "x.rl"), ("lr.w.aq sc.w.rl", "x.aq.rl"), ("lr.w.aq.rl sc.w.aq.rl", "x.ar"),
        ],
        ..Vocabulary::NONE
    },
    operation,
    control: Some(|pen, source| pen.label(|pen, label| pen.command("bne", &[source, "x0", label]))),
};

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let Some(variable) = effect.variable() else {
        pen.fence(form);
        return None;
    };
    let base = pen.address(variable, address_from, ["xor", "add"]);
    let place = format!("0({base})");
    let Some(value) = effect.value() else {
        return Some(pen.load(form, &place));
    };
    let new = match data_from {
        Some(source) => pen.zero("xor", source),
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
