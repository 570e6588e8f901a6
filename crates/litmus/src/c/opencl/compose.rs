//! The operations of a sketch, as OpenCL's atomic functions on global memory.

use crate::draft::Command;
use crate::sketch::{Composer, Effect, Pen, Request, Vocabulary};

/// A form is a memory order and a scope.
#[rustfmt::skip]
pub(in crate::c) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &[
            "relaxed.wg", "relaxed.dev", "acquire.wg", "acquire.dev", "seq_cst.wg", "seq_cst.dev",
        ],
        stores: &[
            "relaxed.wg", "relaxed.dev", "release.wg", "release.dev", "seq_cst.wg", "seq_cst.dev",
        ],
        exchanges: &[
            "relaxed.wg", "relaxed.dev", "acquire.wg", "acquire.dev", "release.wg", "release.dev",
            "acq_rel.wg", "acq_rel.dev", "seq_cst.wg", "seq_cst.dev",
        ],
        fences: &[
            "seq_cst.wg", "seq_cst.dev", "acq_rel.wg", "acq_rel.dev", "acquire.wg", "acquire.dev",
            "release.wg", "release.dev",
        ],
        ladders: &[
            &["relaxed.wg", "relaxed.dev"], &["acquire.wg", "acquire.dev"], &["release.wg", "release.dev"],
            &["acq_rel.wg", "acq_rel.dev"], &["seq_cst.wg", "seq_cst.dev"],
            &["relaxed.wg", "acquire.wg", "acq_rel.wg", "seq_cst.wg"],
            &["relaxed.wg", "release.wg", "acq_rel.wg"],
            &["relaxed.dev", "acquire.dev", "acq_rel.dev", "seq_cst.dev"],
            &["relaxed.dev", "release.dev", "acq_rel.dev"],
        ],
        nicknames: &[],
        memory: Some("global"),
        ..Vocabulary::NONE
    },
    operation,
    control: Some(|pen, source| pen.guard(format!("{source} == {source}"))),
};

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let depending = |operand: &str, source: Option<&str>| {
        source.map_or(operand.to_owned(), |source| format!("({operand} + ({source} ^ {source}))"))
    };
    let parameter = effect.variable().map(|variable| format!("global atomic_int *{variable}"));
    pen.body.parameters.extend(parameter.filter(|new| !pen.body.parameters.contains(new)));
    let name = match effect {
        Effect::Load { .. } => "atomic_load_explicit",
        Effect::Store { .. } => "atomic_store_explicit",
        Effect::Exchange { .. } => "atomic_exchange_explicit",
        Effect::Fence | Effect::Lock { .. } => "atomic_work_item_fence",
    };
    let first = effect
        .variable()
        .map_or("CLK_GLOBAL_MEM_FENCE".to_owned(), |variable| depending(variable, address_from));
    let value = effect.value().map(|value| depending(&value.to_string(), data_from));
    let (order, scope) = form.split_once('.').unwrap_or((form, ""));
    let scope = if scope == "wg" { "memory_scope_work_group" } else { "memory_scope_device" };
    let operands =
        [first].into_iter().chain(value).chain([format!("memory_order_{order}"), scope.to_owned()]);
    let register = effect.reads().then(|| pen.register());
    let result = register.as_ref().map(|register| format!("int {register}"));
    pen.push(Command { result, name: name.to_owned(), operands: operands.collect(), tags: Vec::new() });
    register
}
