//! The operations of a sketch, as PTX and Vulkan both write them. A form is a whole mnemonic.

use crate::sketch::{Pen, Request};

pub(super) fn operation(pen: &mut Pen, Request { effect, form, data_from, .. }: Request) -> Option<String> {
    let mut value = effect.value().map(|value| value.to_string());
    if let (Some(source), Some(number)) = (data_from, &value) {
        let register = pen.register();
        pen.command("sub", &[&register, source, source]);
        pen.command("add", &[&register, &register, number]);
        value = Some(register);
    }
    let result = effect.reads().then(|| pen.register());
    let operands: Vec<_> =
        [result.as_deref(), effect.variable(), value.as_deref()].into_iter().flatten().collect();
    pen.command(form, &operands);
    result
}

/// Dartagnan reads only labels that are `LC` and digits.
pub(super) fn control(pen: &mut Pen, source: &str) {
    let label = format!("LC{}{}", pen.process, pen.body.statements.len());
    pen.command("bne", &[source, source, &label]);
    pen.push(crate::draft::StatementKind::Label(label));
}
