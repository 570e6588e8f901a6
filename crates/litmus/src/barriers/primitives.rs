//! The barriers of C: the Linux kernel's, the standard's, and the compilers' builtins.

use super::data::{Barrier, Family, Library, Operations, Strength};

/// A test that calls none of them gets the fences that it can read in most places, and of equals the first.
pub(super) const LIBRARIES: &[Library] = &[KERNEL, STANDARD, BUILTINS];

const ACQUIRE: Barrier = Barrier::order("_acquire", "acquire", 1, Strength::ACQUIRE);
const RELEASE: Barrier = Barrier::order("_release", "release", 1, Strength::RELEASE);
const FULL: Barrier = Barrier::order("", "full", 5, Strength::FULL);

const fn spelled(spelling: &'static str, barrier: Barrier) -> Barrier {
    Barrier { spelling, ..barrier }
}

#[rustfmt::skip]
const KERNEL: Library = Library {
    fences: &[
        Barrier::order("smp_mb__after_atomic()", "smp_mb__after_atomic", 4, Strength::other(0)),
        Barrier::order("smp_mb__after_spinlock()", "smp_mb__after_spinlock", 4, Strength::other(1)),
        Barrier::order("smp_rmb()", "smp_rmb", 2, Strength::READ_READ),
        Barrier::order("smp_wmb()", "smp_wmb", 2, Strength::WRITE_WRITE),
        Barrier::order("smp_mb()", "smp_mb", 6, MB),
        Barrier::order("smp_mb__before_atomic()", "smp_mb__before_atomic", 4, Strength::other(2)),
        Barrier::order("smp_mb__after_unlock_lock()", "smp_mb__after_spinlock", 4, Strength::other(4)).only_recognised(),
        Barrier::order("synchronize_rcu()", "synchronize_rcu", 50, MB.and(Strength::other(3))),
    ],
    conditions: &[
        ("smp_mb__after_atomic", &["atomic_", "xchg"]),
        ("smp_mb__before_atomic", &["atomic_", "xchg"]),
        ("smp_mb__after_spinlock", &["spin_lock", "spin_trylock"]),
        ("synchronize_rcu", &["rcu_read_lock"]),
    ],
    waiting: Some(("synchronize_rcu", "rcu_read_lock")),
    operations: Operations::Named {
        families: &[
            Family::new(&[""], &[
                Barrier::plain("READ_ONCE"),
                Barrier::plain("rcu_dereference").only_recognised(),
                spelled("smp_load_acquire", ACQUIRE),
            ]),
            Family::new(&[""], &[
                Barrier::plain("WRITE_ONCE"),
                spelled("smp_store_release", RELEASE),
                spelled("rcu_assign_pointer", RELEASE).only_recognised(),
                Barrier::order("smp_store_mb", "smp_mb", 6, Strength::FULL).only_recognised(),
            ]),
            Family::new(&["atomic_read"], &[Barrier::plain(""), ACQUIRE]),
            Family::new(&["atomic_set"], &[Barrier::plain(""), RELEASE]),
            Family::new(
                &[
                    "xchg", "cmpxchg", "try_cmpxchg", "atomic_xchg", "atomic_cmpxchg", "atomic_try_cmpxchg",
                    "atomic_add_return", "atomic_sub_return", "atomic_inc_return", "atomic_dec_return",
                    "atomic_fetch_add", "atomic_fetch_sub", "atomic_fetch_inc", "atomic_fetch_dec",
                    "atomic_fetch_and", "atomic_fetch_or", "atomic_fetch_xor", "atomic_fetch_andnot",
                    "atomic_add_negative",
                ],
                &[Barrier::plain("_relaxed"), ACQUIRE, RELEASE, FULL],
            ),
            Family::new(&["smp_cond_load", "atomic_cond_read"], &[Barrier::plain("_relaxed"), ACQUIRE]),
        ],
        on_places: &["READ_ONCE", "rcu_dereference", "WRITE_ONCE", "rcu_assign_pointer", "smp_store_mb"],
    },
};

/// It does all that the fences beside atomic operations and locks do.
const MB: Strength = Strength::FULL
    .and(Strength::other(0))
    .and(Strength::other(1))
    .and(Strength::other(2))
    .and(Strength::other(4));

/// The standard's orders on an access, as [`Operations::Ordered`] lists their names.
pub(super) const ORDERS: [Barrier; 6] = [
    Barrier::plain("relaxed"),
    Barrier::order("consume", "acquire", 1, Strength::READ_READ).only_recognised(),
    spelled("acquire", ACQUIRE),
    spelled("release", RELEASE),
    Barrier::order("acq_rel", "acq_rel", 2, Strength::ACQUIRE_RELEASE),
    Barrier::order("seq_cst", "seq_cst", 4, Strength::FULL),
];

macro_rules! ordered {
    ($prefix:literal, $fence:literal, [$relaxed:literal, $consume:literal, $acquire:literal, $release:literal, $both:literal, $full:literal]) => {
        Library {
            fences: &[
                Barrier::order(concat!($fence, "(", $acquire, ")"), "acquire-fence", 3, Strength::ACQUIRE),
                Barrier::order(concat!($fence, "(", $release, ")"), "release-fence", 3, Strength::RELEASE),
                Barrier::order(
                    concat!($fence, "(", $both, ")"),
                    "acq_rel-fence",
                    4,
                    Strength::ACQUIRE_RELEASE,
                ),
                Barrier::order(concat!($fence, "(", $full, ")"), "seq_cst-fence", 6, Strength::FULL),
            ],
            conditions: &[],
            waiting: None,
            operations: Operations::Ordered {
                prefix: $prefix,
                orders: [$relaxed, $consume, $acquire, $release, $both, $full],
            },
        }
    };
}

#[rustfmt::skip]
const STANDARD: Library = ordered!("atomic_", "atomic_thread_fence", [
    "memory_order_relaxed", "memory_order_consume", "memory_order_acquire",
    "memory_order_release", "memory_order_acq_rel", "memory_order_seq_cst"
]);

#[rustfmt::skip]
const BUILTINS: Library = ordered!("__atomic_", "__atomic_thread_fence", [
    "__ATOMIC_RELAXED", "__ATOMIC_CONSUME", "__ATOMIC_ACQUIRE",
    "__ATOMIC_RELEASE", "__ATOMIC_ACQ_REL", "__ATOMIC_SEQ_CST"
]);
