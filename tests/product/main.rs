//! The binary, as a user runs it. One crate for all, since each costs a link.

#[path = "../support/mod.rs"]
mod support;

mod algorithms;
mod assembly;
mod c;
mod cat;
mod commands;
mod compiled;
mod coverage;
mod drafts;
mod draw;
mod explain;
mod files;
mod fix;
mod gpu;
mod hash;
mod herd;
mod limits;
mod lisa;
mod liveness;
mod manual;
mod memory;
mod mixed;
mod models;
mod more_dialects;
mod mutations;
mod programs;
mod reasons;
mod settings;
mod shards;
mod slips;
mod system;
mod thin_air;
mod trace;

use support::{Folder, Output, litmus};

const SB: [&str; 2] = ["w[] x 1; r[] r1 y", "w[] y 1; r[] r1 x"];
const SB_OUTCOME: &str = "exists (0:r1=0 /\\ 1:r1=0)";

fn sb() -> String {
    litmus("", &SB, SB_OUTCOME)
}

/// Runs a command on one test, which is the last argument.
fn on(test: &str, command: &str) -> Output {
    Folder::with(&[("t.litmus", test)]).lisa(&format!("{command} t.litmus"))
}

/// `lisa run` on one test, with herd7's log as output.
fn log(test: &str, options: &str) -> Output {
    on(test, &format!("run --format herd {options}"))
}

/// `count` processes that each add one to `x`. They have `count`! executions.
fn counters(count: usize) -> String {
    litmus("", &vec!["rmw[] r1 (add r1 1) x"; count], &format!("locations [0:r1]\nforall (x={count})"))
}

const KERNEL_SB: &str = "C k\n(* Result: Never *)\n{}\nP0(int *x, int *y) { int r; WRITE_ONCE(*x, 1); r = READ_ONCE(*y); }\n\
    P1(int *x, int *y) { int r; WRITE_ONCE(*y, 1); r = READ_ONCE(*x); }\nexists (0:r=0 /\\ 1:r=0)\n";

/// A small stand-in for the kernel's `tools/memory-model` in `tree`, whose model keeps the pairs of `order`.
fn write_kernel(folder: &Folder, tree: &str, order: &str) {
    let write = |ending: &str, text: &str| {
        folder.write(&format!("{tree}/tools/memory-model/linux-kernel.{ending}"), text)
    };
    write("cfg", "macros linux-kernel.def\nbell linux-kernel.bell\nmodel linux-kernel.cat\n");
    write("def", "READ_ONCE(X) __load{once}(X)\nWRITE_ONCE(X,V) { __store{once}(X,V); }\n");
    write("bell", "\"b\"\nenum Accesses = 'once\ninstructions R[Accesses]\ninstructions W[Accesses]");
    write("cat", &format!("\"k\"\ninclude \"cos.cat\"\nacyclic ({order}) | rf | co | fr"));
}
