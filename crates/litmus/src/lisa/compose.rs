//! The operations of a sketch, in the part of LISA that herd7 reads.

use crate::draft::Command;
use crate::sketch::{Composer, Effect, Pen, Request, Vocabulary};

pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary::NONE,
    operation,
    control: Some(|pen, source| {
        let never = zero(pen, source);
        pen.label(|pen, label| pen.command("b", &[&never, label]));
    }),
};

/// A register that holds 0 and depends on `source`.
fn zero(pen: &mut Pen, source: &str) -> String {
    let register = pen.register();
    pen.command("mov", &[&register, &format!("(xor {source} {source})")]);
    register
}

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let mut address = effect.variable().unwrap_or_default().to_owned();
    if let Some(source) = address_from {
        address = format!("{address}+{}", zero(pen, source));
    }
    let mut value = effect.value().unwrap_or(0).to_string();
    if let Some(source) = data_from {
        let register = zero(pen, source);
        pen.command("mov", &[&register, &format!("(add {register} {value})")]);
        value = register;
    }
    let result = effect.reads().then(|| pen.register());
    let register = result.as_deref().unwrap_or_default();
    let command = match effect {
        Effect::Load { .. } => Command::new("r", &[register, &address]),
        Effect::Store { .. } => Command::new("w", &[&address, &value]),
        Effect::Exchange { .. } => Command::new("rmw", &[register, &value, &address]),
        Effect::Fence | Effect::Lock { .. } => Command::new("f", &[]),
    };
    let tags = form.split([',', ' ']).filter(|tag| !tag.is_empty()).map(str::to_owned).collect();
    pen.push(Command { tags, ..command });
    result
}
