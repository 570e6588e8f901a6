//! The operations of a sketch, on words.

use crate::sketch::{Composer, Pen, Request, Vocabulary};

/// BPF has no fence. Programs use an atomic operation on a variable that nothing else touches.
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["load", "load_acquire"],
        stores: &["store", "store_release"],
        exchanges: &["xchg"],
        fences: &["atomic_fetch_add"],
        ladders: &[&["load_acquire", "xchg"], &["store_release", "xchg"]],
        nicknames: &[
            ("load_acquire", "acquire"),
            ("store_release", "release"),
            ("atomic_fetch_add", "fence"),
        ],
        ..Vocabulary::NONE
    },
    operation,
    control: Some(|pen, source| pen.label(|pen, label| write(pen, format!("if {source} != 0 goto {label}")))),
};

fn write(pen: &mut Pen, instruction: String) {
    pen.command(&instruction, &[]);
}

/// A register that holds `value`, and depends on `source` if there is one.
fn holding(pen: &mut Pen, value: &str, source: Option<&str>) -> String {
    let register = pen.register();
    write(pen, format!("{register} = {}", source.unwrap_or(value)));
    if let Some(source) = source {
        write(pen, format!("{register} ^= {source}"));
        write(pen, format!("{register} += {value}"));
    }
    register
}

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let Some(variable) = effect.variable() else {
        let (base, zero) = (pen.pointer(&format!("fence{}", pen.process)), pen.register());
        write(pen, format!("{zero} = {form}((u32 *)({base} + 0), {zero})"));
        return None;
    };
    let mut base = pen.pointer(variable);
    if address_from.is_some() {
        base = holding(pen, &base, address_from);
    }
    let place = format!("(u32 *)({base} + 0)");
    let Some(value) = effect.value().map(|value| value.to_string()) else {
        let result = pen.register();
        write(
            pen,
            if form == "load" {
                format!("{result} = *{place}")
            } else {
                format!("{result} = {form}({place})")
            },
        );
        return Some(result);
    };
    let new = if form == "store" && data_from.is_none() { value } else { holding(pen, &value, data_from) };
    match form {
        "store" => write(pen, format!("*{place} = {new}")),
        "xchg" => write(pen, format!("{new} = xchg_32_32({base} + 0, {new})")),
        _ => write(pen, format!("{form}({place}, {new})")),
    }
    effect.reads().then_some(new)
}
