//! The operations of a sketch, on words.

use crate::sketch::{Composer, Pen, Request, Vocabulary};

/// `LDR+CSEL` is a load whose dependencies pass through a conditional select, as picks.
/// `SWP+WZR` is a swap that returns nothing.
#[rustfmt::skip]
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["LDR", "LDAPR", "LDAR", "LDR+CSEL"],
        stores: &["STR", "STLR"],
        exchanges: &[
            "SWP", "SWPA", "SWPL", "SWPAL", "SWP+WZR",
            "LDXR STXR", "LDAXR STXR", "LDXR STLXR", "LDAXR STLXR",
        ],
        fences: &["DMB SY", "DMB LD", "DMB ST", "DSB SY", "DSB LD", "DSB ST", "ISB"],
        ladders: &[
            &["LDAPR", "LDAR", "SWPA", "SWPAL", "LDAXR STLXR"], &["STLR", "SWPL", "SWPAL"],
            &["LDXR STXR", "LDAXR STXR", "LDAXR STLXR"], &["LDXR STXR", "LDXR STLXR", "LDAXR STLXR"],
            &["SWPA", "LDAXR STXR"], &["SWPL", "LDXR STLXR"],
            &["DMB LD", "DMB SY", "DSB SY"], &["DMB ST", "DMB SY"],
            &["DMB LD", "DSB LD", "DSB SY"], &["DMB ST", "DSB ST", "DSB SY"],
        ],
        nicknames: &[
            ("LDAPR", "q"), ("LDAR", "a"), ("STLR", "l"), ("LDR+CSEL", "csel"), ("SWP+WZR", "swp.noret"),
            ("LDXR STXR", "x"), ("LDAXR STXR", "x.a"), ("LDXR STLXR", "x.l"), ("LDAXR STLXR", "x.al"),
        ],
        ..Vocabulary::NONE
    },
    operation,
    control: Some(|pen, source| pen.label(|pen, label| pen.command("CBNZ", &[&word(source), label]))),
};

/// `W1` for `X1`
fn word(whole: &str) -> String {
    whole.replacen('X', "W", 1)
}

/// A register that holds 0 and depends on `source`.
fn zero(pen: &mut Pen, source: &str) -> String {
    let register = pen.register();
    pen.command("EOR", &[&word(&register), &word(source), &word(source)]);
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
        pen.command("ADD", &[&sum, &base, &word(&sum), "SXTW"]);
        base = sum;
    }
    let place = format!("[{base}]");
    let (form, twist) = form.split_once('+').unwrap_or((form, ""));
    let Some(value) = effect.value().map(|value| format!("#{value}")) else {
        let result = pen.register();
        pen.command(form, &[&word(&result), &place]);
        if twist == "CSEL" {
            let picked = pen.register();
            pen.command("CMP", &[&word(&result), &word(&result)]);
            pen.command("CSEL", &[&word(&picked), "WZR", "WZR", "EQ"]);
            pen.carrier = Some(picked);
        }
        return Some(result);
    };
    let new = word(&match data_from {
        Some(source) => zero(pen, source),
        None => pen.register(),
    });
    match data_from {
        Some(_) => pen.command("ADD", &[&new, &new, &value]),
        None => pen.command("MOV", &[&new, &value]),
    }
    if !effect.reads() {
        pen.command(form, &[&new, &place]);
        return None;
    }
    if twist == "WZR" {
        pen.command(form, &[&new, "WZR", &place]);
        return None;
    }
    let result = pen.register();
    match form.split_once(' ') {
        Some((load, store)) => {
            let status = pen.status();
            pen.command(load, &[&word(&result), &place]);
            pen.command(store, &[&word(&status), &new, &place]);
        }
        None => pen.command(form, &[&new, &word(&result), &place]),
    }
    Some(result)
}
