//! That `lisa explain` and `lisa draw` say what a person would.

use crate::support::{Folder, Output, lisa, litmus};

const SB: [&str; 2] = ["w[] x 1; r[] r1 y", "w[] y 1; r[] r1 x"];
const BOTH_ZERO: &str = r"exists (0:r1=0 /\ 1:r1=0)";

fn under(command: &str, model: &str, processes: &[&str], postlude: &str) -> Output {
    let files = [("t.litmus", &litmus("", processes, postlude)[..]), ("m.cat", &format!("\"m\"\n{model}\n"))];
    Folder::with(&files).lisa(&format!("{command} -m m.cat t.litmus"))
}

fn on(command: &str, test: &str) -> Output {
    Folder::with(&[("t.litmus", test)]).lisa(&format!("{command} t.litmus"))
}

/// The first chain, as its events' effects and its arrows.
fn chain(output: &Output) -> String {
    let lines: Vec<_> = output.out.lines().map(str::trim).collect();
    let first = lines.iter().position(|line| line.starts_with("|  ")).expect(&output.out) - 1;
    let steps = lines[first..].iter().take_while(|line| !line.is_empty()).map(|line| {
        match line.strip_prefix("|  ") {
            Some(label) => format!("-{label}->"),
            None => line.rsplit("  ").next().unwrap().to_owned(),
        }
    });
    steps.collect::<Vec<_>>().join(" ")
}

#[test]
fn petersons_lock_is_explained_by_its_flags_however_small_the_sample() {
    for sample in [200, 1000] {
        let output = lisa(&format!("explain -m sc.cat examples/peterson.litmus --sample {sample}"));
        let first = chain(&output);
        assert_eq!((first.matches("-po->").count(), first.matches("-fr->").count()), (2, 2), "{first}");
    }
    let output = lisa("explain -m sc.cat examples/peterson.litmus");
    assert_eq!(output.out.matches("sees one variable's writes out of order").count(), 1);
    lisa("draw -m sc.cat examples/peterson.litmus").assert(0, "Reason 1 of");
}

#[test]
fn incoherent_candidates_take_one_line_unless_there_are_no_others() {
    let sc = "include \"sc.cat\"";
    let processes = ["w[] z 1; w[] z 2; w[] x 1; r[] r1 y", SB[1]];
    let output = under("explain", sc, &processes, BOTH_ZERO);
    assert_eq!(chain(&output), "W x=1 -po-> R y=0 -fr-> W y=1 -po-> R x=0 -fr-> c again");
    output.assert(0, "In 1 other candidate, a process sees one variable's writes out of order (1 reason,");
    assert!(!output.out.contains("Reason 2"));
    under("explain --full", sc, &processes, BOTH_ZERO).assert(0, "Reason 2");
    assert_eq!(
        chain(&under("explain", sc, &processes[..1], "exists (z=1)")),
        "W z=1 -po-> W z=2 -co-> a again"
    );
}

#[test]
fn the_users_check_is_named_where_a_library_offers_no_order() {
    let model = "include \"cos-opt.cat\"\nacyclic po-loc | rf | co | fr as mine";
    let cases: [(&[&str], _, _); 3] = [
        (
            &["w[] x 1", "r[] r1 x; r[] r2 x"],
            r"exists (1:r1=1 /\ 1:r2=0)",
            "W x=1 -rf-> R x=1 -po-loc-> R x=0 -fr-> a again",
        ),
        (&["w[] x 1; w[] x 2"], "exists (x=1)", "W x=1 -po-loc-> W x=2 -co-> a again"),
        (&["r[] r1 x; w[] x 1"], "exists (0:r1=1)", "R x=1 -po-loc-> W x=1 -rf-> a again"),
    ];
    for (processes, postlude, expected) in cases {
        let output = under("explain", model, processes, postlude);
        output.assert(0, "The check `mine` fails");
        assert_eq!(chain(&output), expected);
        assert!(!output.out.contains("ConsCo") && !output.out.contains("`with"), "{}", output.out);
    }
}

#[test]
fn chains_run_forwards_and_close() {
    let mp = ["w[] x 1; w[] y 1", "r[] r1 y; r[] r2 x"];
    let forwards = "W x=1 -po-> W y=1 -rf-> R y=1 -po-> R x=0 -fr-> a again";
    for check in
        ["empty fr & (po ; rf ; po)^-1", "acyclic (po | rf | fr)^-1", "irreflexive rf^-1 ; co ; po ; rf ; po"]
    {
        let model = format!("include \"cos.cat\"\n{check}");
        assert_eq!(chain(&under("explain", &model, &mp, r"exists (1:r1=1 /\ 1:r2=0)")), forwards, "{check}");
        let dot = under("draw --format dot", &model, &mp, r"exists (1:r1=1 /\ 1:r2=0)").out;
        let stressed = dot.lines().filter(|line| line.contains("penwidth=\"3\""));
        let edges: Vec<_> = stressed.map(|line| line.trim().split(" [").next().unwrap()).collect();
        assert_eq!(edges, ["n0 -> n1", "n1 -> n2", "n2 -> n3", "n3 -> n0"], "{check}");
    }
}

#[test]
fn rcu_is_told_in_critical_sections_and_grace_periods() {
    let bell = "\"b\"\nenum Fences = 'rcu_read_lock || 'rcu_read_unlock || 'sync\ninstructions F[Fences]";
    let model = "\"m\"\ninclude \"cos.cat\"
        let rec open = Rcu_read_lock \\ domain(section) and section = section | [open] ; po ; [Rcu_read_unlock]
        let reader = po ; section^-1 ; po
        let updater = po ; [Sync] ; po
        irreflexive reader ; fr ; updater ; rf as rcu";
    let processes = ["f[rcu_read_lock]; r[] r1 x; r[] r2 y; f[rcu_read_unlock]", "w[] x 1; f[sync]; w[] y 1"];
    let test = litmus("", &processes, r"exists (0:r1=0 /\ 0:r2=1)");
    let folder = Folder::with(&[("b.bell", bell), ("m.cat", model), ("t.litmus", &test)]);
    let output = folder.lisa("explain --bell b.bell -m m.cat t.litmus");
    output.assert(0, "The critical section from a to d would span the grace period f");
    assert!(chain(&output).ends_with("F[rcu_read_unlock] -the start of this critical section-> a again"));
    assert!(!output.out.contains("earlier round"), "{}", output.out);
    folder.lisa("draw --bell b.bell -m m.cat t.litmus").assert(0, ">critical section<");
}

const C11_MP: &str = "C mp\n{}
P0(atomic_int *the_payload, atomic_int *flag) {
    atomic_store_explicit(the_payload, 1 + 0 + 0 + 0 + 0 + 0 + 0 + 0 + 0 + 0 + 0 + 0 + 0 + 0 + 0, memory_order_relaxed);
    atomic_store_explicit(flag, 1, memory_order_release);
}
P1(atomic_int *the_payload, atomic_int *flag) {
    int r1 = atomic_load_explicit(flag, memory_order_relaxed);
    int r2 = atomic_load_explicit(the_payload, memory_order_relaxed);
}
exists (1:r1=1 /\\ 1:r2=0)";

#[test]
fn no_instruction_loses_its_memory_order() {
    assert_eq!(on("draw", C11_MP).out.matches("memory_order_rel").count(), 4);
    let text = on("explain", C11_MP).out;
    assert!(
        text.lines().filter(|line| line.contains("_explicit")).all(|line| line.contains(" memory_order_rel"))
    );
}

#[test]
fn an_allowed_outcome_shows_its_cycle_and_the_pair_that_nothing_orders() {
    let output = under("explain", "include \"tso.cat\"", &["w[] x 1; f[mb]; r[] r1 y", SB[1]], BOTH_ZERO);
    assert_eq!(
        chain(&output),
        "W x=1 -drained-> R y=0 -fr-> W y=1 -po  <- not ordered-> R x=0 -fr-> a again"
    );
    output.assert(0, "Nothing orders d before e.\n");
    lisa("draw -m tso.cat examples/sb.litmus").assert(0, ">po: unordered<");
    on("explain", C11_MP).assert(
        0,
        "Nothing orders a before d: c reads from b, but that does not put them in `happens-before`.",
    );
}

#[test]
fn a_barrier_that_does_not_do_is_pointed_out() {
    let registers = "{ 0:r2=x; 0:r4=y; 1:r2=y; 1:r4=x; }";
    let test = |first: &str, second: &str, condition: &str| {
        format!(
            "PPC t\n{registers}\nP0 | P1;\nli r1,1 | li r1,1;\nstw r1,0(r2) | stw r1,0(r2);\nlwsync | sync;\n{first} | {second};\nexists ({condition})"
        )
    };
    on("explain", &test("lwz r3,0(r4)", "lwz r3,0(r4)", r"0:r3=0 /\ 1:r3=0"))
        .assert(0, "Nothing orders a before c. `lwsync` between them does not.\n");
    let output = on("explain", &test("li r5,2 | ;\nstw r5,0(r4)", "lwz r3,0(r4)", r"y=1 /\ 1:r3=0"));
    assert_eq!(chain(&output), "W x=1 -light  <- too weak-> W y=2 -co-> W y=1 -heavy-> R x=0 -fr-> a again");
    output.assert(0, "Nothing orders f before c");
}

#[test]
fn an_outcome_that_an_interleaving_has_is_shown_by_one() {
    for postlude in ["exists (0:r1=0)", r"exists (0:r1=1 /\ 1:r1=1)"] {
        under("explain", "include \"tso.cat\"", &SB, postlude).assert(0, "by taking turns on one memory");
    }
}

#[test]
fn a_chain_names_the_fence_that_orders_a_pair() {
    let output = lisa("explain -m tso.cat examples/sb-fences.litmus");
    assert_eq!(chain(&output).matches("-drained, by f[]->").count(), 2, "{}", output.out);
}
