//! The operations of a sketch, as C11's functions or the Linux kernel's macros.

use crate::draft::{Command, StatementKind};
use crate::sketch::{Composer, Effect, Pen, Request, Vocabulary};

/// A form is a memory order of C11, `plain`, or a macro of the kernel. As a load, `cmpxchg` is one that
/// fails. The filter keeps only the runs in which a test of a lock gives the value after its `=`.
#[rustfmt::skip]
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &[
            "memory_order_relaxed", "memory_order_consume", "memory_order_acquire", "memory_order_seq_cst",
            "plain", "READ_ONCE", "rcu_dereference", "smp_load_acquire", "cmpxchg",
        ],
        stores: &[
            "memory_order_relaxed", "memory_order_release", "memory_order_seq_cst",
            "plain", "WRITE_ONCE", "smp_store_release", "rcu_assign_pointer",
        ],
        exchanges: &[
            "memory_order_relaxed", "memory_order_acquire", "memory_order_release", "memory_order_acq_rel",
            "memory_order_seq_cst", "xchg_relaxed", "xchg_acquire", "xchg_release", "xchg", "atomic_add",
        ],
        fences: &[
            "memory_order_seq_cst", "memory_order_acq_rel", "memory_order_acquire", "memory_order_release",
            "smp_mb", "smp_rmb", "smp_wmb", "smp_mb__before_atomic", "smp_mb__after_atomic",
            "rcu_read_lock", "rcu_read_unlock", "synchronize_rcu",
            "smp_mb__after_spinlock", "smp_mb__after_unlock_lock", "barrier",
        ],
        locks: &["spin_lock", "spin_unlock", "spin_trylock=0", "spin_is_locked=0", "spin_is_locked=1"],
        additions: &["atomic_add"],
        rcu: &["rcu_read_lock", "rcu_read_unlock", "synchronize_rcu"],
        neutral: &["plain"],
        ladders: &[
            &["memory_order_consume", "memory_order_acquire", "memory_order_acq_rel", "memory_order_seq_cst"],
            &["memory_order_release", "memory_order_acq_rel"],
            &["smp_load_acquire", "xchg_acquire", "xchg"], &["smp_store_release", "xchg_release", "xchg"],
            &["barrier", "smp_rmb", "smp_mb", "synchronize_rcu"], &["barrier", "smp_wmb", "smp_mb"],
            &["smp_mb__before_atomic", "smp_mb"], &["smp_mb__after_atomic", "smp_mb"],
            &["smp_mb__after_spinlock", "smp_mb"], &["smp_mb__after_unlock_lock", "smp_mb"],
        ],
        has_fixed_addresses: false,
        memory: None,
        nicknames: &[
            ("memory_order_relaxed", "rlx"), ("memory_order_consume", "con"), ("memory_order_acquire", "acq"),
            ("memory_order_release", "rel"), ("memory_order_acq_rel", "acqrel"), ("memory_order_seq_cst", "sc"),
            ("READ_ONCE", "once"), ("WRITE_ONCE", "once"), ("smp_load_acquire", "acquire"),
            ("smp_store_release", "release"), ("smp_mb", "mb"), ("smp_rmb", "rmb"), ("smp_wmb", "wmb"),
            ("smp_mb__before_atomic", "before.atomic"), ("smp_mb__after_atomic", "after.atomic"),
            ("smp_mb__after_spinlock", "after.spinlock"), ("smp_mb__after_unlock_lock", "after.unlock.lock"),
            ("rcu_read_lock", "rcu.lock"), ("rcu_read_unlock", "rcu.unlock"), ("synchronize_rcu", "sync.rcu"),
            ("spin_lock", "lock"), ("spin_unlock", "unlock"), ("spin_trylock=0", "lock.fails"),
            ("spin_is_locked=0", "is.unlocked"), ("spin_is_locked=1", "is.locked"),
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
        let declared = match effect {
            Effect::Lock { .. } => "spinlock_t",
            _ if is_c11 => "atomic_int",
            _ => "int",
        };
        declare(pen, variable, declared);
        let star = if form == "plain" || ON_PLACES.contains(&form) { "*" } else { "" };
        format!("{star}{}", depending(variable, address_from))
    });
    let value = effect.value().map(|value| depending(&value.to_string(), data_from));
    if form == "atomic_add" {
        let operands = [value, address].into_iter().flatten().collect();
        pen.push(Command { result: None, name: form.to_owned(), operands, tags: Vec::new() });
        return None;
    }
    if let Some((name, outcome)) = form.split_once('=') {
        let result = Some(format!("int {}", pen.required(i32::from(outcome == "1"))));
        pen.push(Command {
            result,
            name: name.to_owned(),
            operands: Vec::from_iter(address),
            tags: Vec::new(),
        });
        return None;
    }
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
        Effect::Fence | Effect::Lock { .. } => "atomic_thread_fence",
    };
    let [expected, new] = ["-1", "-2"].map(|never| (form == "cmpxchg").then(|| never.to_owned()));
    let order = is_c11.then(|| form.to_owned());
    let operands = [address, value, expected, new, order].into_iter().flatten().collect();
    pen.push(Command { result, name: name.to_owned(), operands, tags: Vec::new() });
    register
}

/// Makes the variable a parameter, of an atomic type if any of C11's functions takes it.
fn declare(pen: &mut Pen, variable: &str, declared: &str) {
    let parameter = format!("{declared} *{variable}");
    let is_own = |known: &&mut String| known.split_once('*').is_some_and(|(_, name)| name == variable);
    match pen.body.parameters.iter_mut().find(is_own) {
        Some(known) if declared != "int" => *known = parameter,
        Some(_) => {}
        None => pen.body.parameters.push(parameter),
    }
}
