//! Locks and queues, whose paths are far too many to list.

use crate::support::lisa;
use crate::*;

const MCS: &str = "benches/algorithms/mcs-4.litmus";

/// A ticket lock for so many processes. `order` is that of the store that releases it.
fn ticket_lock(processes: usize, order: &str) -> String {
    let process = |number| {
        format!(
            "P{number}(atomic_int *next, atomic_int *now, int *count) {{
               int mine = atomic_fetch_add_explicit(next, 1, memory_order_relaxed);
               while (atomic_load_explicit(now, memory_order_acquire) != mine) ;
               *count = *count + 1;
               atomic_store_explicit(now, mine + 1, memory_order_{order});
             }}\n"
        )
    };
    format!(
        "C ticket\n{{ }}\n{}exists (~count={processes})\n",
        (0..processes).map(process).collect::<String>()
    )
}

#[test]
fn each_has_the_executions_that_genmc_counts() {
    let counts = [
        ("ticket-5", 14400),
        ("mcs-4", 6072),
        ("treiber-3x2", 10464),
        ("dekker-unroll-16", 5066),
        ("ms-queue-2x2", 1386),
    ];
    for (name, count) in counts {
        let output = lisa(&format!("run --format herd benches/algorithms/{name}.litmus"));
        assert_eq!(output.observation(), format!("Never 0 {count}"), "{name}");
    }
}

#[test]
fn a_lock_that_does_not_release_loses_an_update_and_races() {
    let broken = ticket_lock(4, "relaxed");
    on(&broken, "run").assert(0, "undefined");
    assert!(log(&broken, "").observation().starts_with("Sometimes"));
    on(&broken, "run --verdict").assert(0, "an allowed execution matches");
    on(&broken, "explain").assert(0, "Allowed");
    on(&broken, "draw").assert(0, "<svg");
}

#[test]
fn a_sound_lock_is_explained_and_always_ends() {
    let lock = ticket_lock(4, "release");
    on(&lock, "run").assert(0, "complete for any number of rounds");
    on(&lock, "explain").assert(0, "Forbidden");
    on(&lock, "liveness").assert(0, "always ends");
    on(&lock.replace("mine + 1", "mine + 2"), "liveness").assert(1, "can hang");
}

#[test]
fn threads_and_shards_change_nothing() {
    let whole = lisa(&format!("run --format json -j 1 {MCS}")).out;
    assert_eq!(lisa(&format!("run --format json -j 4 {MCS}")).out, whole);
    let folder = Folder::with(&[]);
    for index in 1..=3 {
        folder.write(&format!("{index}.json"), lisa(&format!("run --shard {index}/3 {MCS}")).out);
    }
    assert_eq!(folder.lisa("merge 1.json 2.json 3.json").out, whole);
}

#[test]
fn a_branch_that_the_writes_decide_costs_nothing() {
    let branches: String = (0..60)
        .map(|number| format!("r[] r1 x; b[] (eq r1 0) L{number}; mov r2 (add r2 1); L{number}:;"))
        .collect();
    // Coherence lets the reads see the write from some point on: 61 of 2^60 combinations.
    let test = litmus("", &["w[] x 1", branches.trim_end_matches(';')], "exists (1:r2=60)");
    for model in ["sc.cat", "coherence.cat"] {
        assert_eq!(log(&test, &format!("-m {model}")).observation(), "Sometimes 1 60", "{model}");
    }
}

#[test]
fn many_paths_keep_the_executions_that_rest_on_a_cycle() {
    let idle: String =
        (0..20).map(|number| format!("r[] r5 z; b[] r5 L{number}; f[]; L{number}:;")).collect();
    let buffering = |own, other| format!("{idle} r[] r1 {own}; b[] (eq r1 0) End; w[] {other} 1; End:");
    let test = litmus("", &[buffering("x", "y"), buffering("y", "x")], "exists (0:r1=1 /\\ 1:r1=1)");
    assert_eq!(log(&test, "-m coherence.cat").observation(), "Sometimes 1 1");
    assert_eq!(log(&test, "-m sc.cat").observation(), "Never 0 1");
}

#[test]
fn a_skipped_check_prunes_nothing_under_any_of_its_names() {
    let idle: String = "if (atomic_load(z)) atomic_thread_fence(memory_order_acquire);".repeat(20);
    let process = |number, own, other| {
        format!(
            "P{number}(atomic_int *x, atomic_int *y, atomic_int *z) {{ {idle} atomic_store({own}, 1); int r = atomic_load({other}); }}\n"
        )
    };
    let test =
        format!("C t\n{{ }}\n{}{}exists (0:r=0 /\\ 1:r=0)", process(0, "x", "y"), process(1, "y", "x"));
    assert_eq!(log(&test, "").observation(), "Never 0 3");
    for name in ["sequential-consistency", "SC"] {
        assert_eq!(log(&test, &format!("--skip-check {name}")).observation(), "Sometimes 1 3", "{name}");
    }
}

#[test]
fn a_thousand_writes_in_a_row_have_one_order() {
    let writes: Vec<_> = (0..1000).map(|value| format!("w[] x {value}")).collect();
    assert_eq!(
        log(&litmus("", &[writes.join(";")], "forall (x=999)"), "-m sc.cat").observation(),
        "Always 1 0"
    );
}

#[test]
fn processes_that_keep_to_their_own_cells_do_not_wait_for_each_other() {
    let bump = "atomic_store(&slot[own], atomic_load(&slot[own]) + 1);".repeat(12);
    let process = |number| {
        format!(
            "P{number}(atomic_int *next, atomic_int *slot) {{ int own = atomic_fetch_add(next, 1); {bump} }}\n"
        )
    };
    let test =
        format!("C t\n{{ int slot[6]; }}\n{}forall (slot[5]=12)", (0..6).map(process).collect::<String>());
    assert_eq!(log(&test, "").observation(), "Always 720 0");
}

#[test]
fn accesses_past_an_array_meet_in_herd7s_reading_however_many_paths_there_are() {
    let idle = "if (atomic_load(z)) atomic_thread_fence(memory_order_acquire);".repeat(20);
    let test = format!(
        "C t\n{{ int v[2]; }}\nP0(int *v, atomic_int *z) {{ *(v + 8) = 1; int r = *(v + 8); {idle} }}\nexists (0:r=1)"
    );
    let model = "\"m\"\ninclude \"sc.cat\"\nempty [W] ; (po \\ loc) ; [R \\ A]";
    let output = Folder::with(&[("t.litmus", &test), ("m.cat", model)]).lisa("herd -model m.cat t.litmus");
    assert_eq!(output.observation(), "Always 1 0");
}

#[test]
fn inserts_into_a_hash_table_meet_only_where_they_collide() {
    let insert = |cell: usize| {
        format!(
            "{{ int at = {cell}; int empty = 0; while (!atomic_compare_exchange_strong(&table[at], &empty, 1)) {{ empty = 0; at++; }} }}"
        )
    };
    // Only the last insert of each of the first two processes goes to a cell that another wants.
    let cells = |number: usize| [3 * number + 2, 3 * number + 3, if number < 2 { 0 } else { 3 * number + 4 }];
    let process =
        |number| format!("P{number}(atomic_int *table) {{ {} }}\n", cells(number).map(insert).concat());
    let test =
        format!("C t\n{{ int table[48]; }}\n{}forall (table[1]=1)", (0..14).map(process).collect::<String>());
    assert_eq!(log(&test, "").observation(), "Always 2 0");
}

#[test]
fn a_dependency_or_a_fence_forbids_a_cycle_only_where_the_model_says_so() {
    let idle: String =
        (0..20).map(|number| format!("r[] r5 z; b[] r5 L{number}; mov r6 1; L{number}:;")).collect();
    let model = "\"m\"\ninclude \"coherence.cat\"\nacyclic data | fencerel(F) | rfe";
    let cases = [
        ("mov r2 (mult r1 0); mov r2 (add r2 1)", "Never 0 3"),
        ("f[]; mov r2 1", "Never 0 3"),
        ("mov r2 1", "Sometimes 1 3"),
        ("mov r2 1; b[] r1 Past; f[]; Past:", "Sometimes 1 3"),
    ];
    for (between, expected) in cases {
        let buffering = |own, other| {
            format!("{idle} r[] r1 {own}; {between}; w[] {other} r2; b[] r1 End; mov r6 1; End:")
        };
        let test = litmus("", &[buffering("x", "y"), buffering("y", "x")], "exists (0:r1=1 /\\ 1:r1=1)");
        let output = Folder::with(&[("t.litmus", &test), ("m.cat", model)])
            .lisa("run --format herd -m m.cat t.litmus");
        assert_eq!(output.observation(), expected, "{between}");
    }
}
