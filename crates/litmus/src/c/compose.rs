//! The operations of a sketch, as C11's functions or the Linux kernel's macros.

use crate::draft::{Command, StatementKind};
use crate::sketch::{Composer, Effect, Pen, Request, Vocabulary};

/// A form is a memory order of C11, `plain`, or a macro of the kernel.
#[rustfmt::skip]
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &[
            "memory_order_relaxed", "memory_order_consume", "memory_order_acquire", "memory_order_seq_cst",
            "plain", "READ_ONCE", "rcu_dereference", "smp_load_acquire",
        ],
        stores: &[
            "memory_order_relaxed", "memory_order_release", "memory_order_seq_cst",
            "plain", "WRITE_ONCE", "rcu_assign_pointer", "smp_store_release",
        ],
        exchanges: &[
            "memory_order_relaxed", "memory_order_acquire", "memory_order_release", "memory_order_acq_rel",
            "memory_order_seq_cst", "xchg_relaxed", "xchg_acquire", "xchg_release", "xchg",
        ],
        fences: &[
            "memory_order_seq_cst", "memory_order_acq_rel", "memory_order_acquire", "memory_order_release",
            "smp_mb", "smp_rmb", "smp_wmb", "smp_mb__before_atomic", "smp_mb__after_atomic",
            "rcu_read_lock", "rcu_read_unlock", "synchronize_rcu",
        ],
    },
    operation,
    control: Some(|pen, source| pen.guard(format!("{source} == {source}"))),
};

/// The kernel's macros that take a place, such as `*x`, where the others take a pointer.
const ON_PLACES: [&str; 4] = ["READ_ONCE", "WRITE_ONCE", "rcu_dereference", "rcu_assign_pointer"];

fn operation(pen: &mut Pen, Request { effect, form, address_from, data_from }: Request) -> Option<String> {
    let is_c11 = form.starts_with("memory_order");
    let depending = |operand: &str, source: Option<&str>| {
        source.map_or(operand.to_owned(), |source| format!("({operand} + ({source} ^ {source}))"))
    };
    let address = effect.variable().map(|variable| {
        declare(pen, variable, is_c11);
        let star = if form == "plain" || ON_PLACES.contains(&form) { "*" } else { "" };
        format!("{star}{}", depending(variable, address_from))
    });
    let value = effect.value().map(|value| depending(&value.to_string(), data_from));
    let register = effect.reads().then(|| pen.register());
    let result = register.as_ref().map(|register| format!("int {register}"));
    if form == "plain" {
        let sides: Vec<_> = [result, address, value].into_iter().flatten().collect();
        pen.push(StatementKind::Simple(sides.join(" = ")));
        return register;
    }
    let name = match effect {
        _ if !is_c11 => form,
        Effect::Load { .. } => "atomic_load_explicit",
        Effect::Store { .. } => "atomic_store_explicit",
        Effect::Exchange { .. } => "atomic_exchange_explicit",
        Effect::Fence => "atomic_thread_fence",
    };
    let operands = [address, value, is_c11.then(|| form.to_owned())].into_iter().flatten().collect();
    pen.push(Command { result, name: name.to_owned(), operands, tags: Vec::new() });
    register
}

/// Makes the variable a parameter, of an atomic type if any of C11's functions takes it.
fn declare(pen: &mut Pen, variable: &str, is_atomic: bool) {
    let parameter = format!("{}int *{variable}", if is_atomic { "atomic_" } else { "" });
    let is_own = |known: &&mut String| known.split_once('*').is_some_and(|(_, name)| name == variable);
    match pen.body.parameters.iter_mut().find(is_own) {
        Some(known) if is_atomic => *known = parameter,
        Some(_) => {}
        None => pen.body.parameters.push(parameter),
    }
}
