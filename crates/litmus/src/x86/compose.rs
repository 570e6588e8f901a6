//! The operations of a sketch, in either syntax. No model of x86 looks at dependencies.

use crate::sketch::{Composer, Effect, Pen, Request, Vocabulary};

pub(super) static INTEL: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["MOV"],
        stores: &["MOV"],
        exchanges: &["XCHG"],
        fences: &["MFENCE", "SFENCE", "LFENCE"],
        ..Vocabulary::NONE
    },
    operation: |pen, request| {
        let place = format!("[{}]", request.effect.variable().unwrap_or_default());
        operation(pen, request, &place, str::to_owned, |pen, name, [to, from]| pen.command(name, &[to, from]))
    },
    control: None,
};

pub(super) static ATT: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &["movl"],
        stores: &["movl"],
        exchanges: &["xchgl"],
        fences: &["mfence", "sfence", "lfence"],
        ..Vocabulary::NONE
    },
    operation: |pen, request| {
        let place = format!("({})", request.effect.variable().unwrap_or_default());
        operation(pen, request, &place, low_half, |pen, name, [to, from]| pen.command(name, &[from, to]))
    },
    control: None,
};

/// `%eax` for `rax`, and `%r8d` for `r8`.
fn low_half(whole: &str) -> String {
    if whole.ends_with(|last: char| last.is_ascii_digit()) {
        format!("%{whole}d")
    } else {
        format!("%e{}", &whole[1..])
    }
}

/// `operand` spells a register, and `write` takes the destination first.
fn operation(
    pen: &mut Pen,
    Request { effect, form, .. }: Request,
    place: &str,
    operand: fn(&str) -> String,
    write: fn(&mut Pen, &str, [&str; 2]),
) -> Option<String> {
    let value = format!("${}", effect.value().unwrap_or(0));
    let result = effect.reads().then(|| pen.register());
    let register = result.as_deref().map(operand).unwrap_or_default();
    match effect {
        Effect::Load { .. } => write(pen, form, [&register, place]),
        Effect::Store { .. } => write(pen, form, [place, &value]),
        Effect::Exchange { .. } => {
            write(pen, if form == "XCHG" { "MOV" } else { "movl" }, [&register, &value]);
            write(pen, form, [place, &register]);
        }
        Effect::Fence | Effect::Lock { .. } => pen.fence(form),
    }
    result
}
