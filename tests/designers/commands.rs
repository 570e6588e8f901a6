//! `lisa compare` without tests, and `lisa generate`.

use crate::support::Folder;

fn names(folder: &Folder, list: &str) -> Vec<String> {
    let text = std::fs::read_to_string(folder.path().join(list)).unwrap();
    text.lines().map(|file| file.trim_end_matches(".litmus").to_owned()).collect()
}

#[test]
fn store_buffering_separates_sc_from_tso() {
    let folder = Folder::with(&[]);
    let output = folder.lisa("compare -m sc.cat -m tso.cat -o t.litmus");
    output.assert(1, "SB: tso.cat allows it, and sc.cat forbids it");
    output.assert(1, "The check `sc` fails.");
    folder.lisa("run -m sc.cat t.litmus").assert(0, "SB under sc.cat: Never");
    folder.lisa("run -m tso.cat t.litmus").assert(0, "SB under tso.cat: Sometimes");
    assert_eq!(folder.lisa("compare -m sc.cat -m tso.cat -j 1").out, output.out);
}

#[test]
fn no_difference_says_what_was_covered() {
    let folder = Folder::with(&[]);
    let output = folder.lisa("compare -m sc.cat -m tso.cat --accesses 3 --without ctrl");
    output.assert(0, "No difference between sc.cat and tso.cat, up to 3 accesses.");
    output.assert(0, "address | data;");
    folder
        .lisa("compare -m sc.cat -m tso.cat --accesses 4 --allowed-by first")
        .assert(0, "sc.cat allows nothing");
    folder.lisa("compare -m sc.cat -m tso.cat --timeout 0").assert(3, "Stopped");
}

/// A listing of the programs of six accesses would not end.
#[test]
fn a_model_that_builds_coherence_by_recursion_goes_to_the_solver() {
    let model = "\"m\"\nlet product groups =\n\
        let rec all(done, so-far, groups) = match groups with {} -> so-far ++ done\n\
        || group ++ groups -> let rec each(done, group) = match group with {} -> done\n\
        || order ++ group -> each(all(done, so-far | order, groups), group) end in each(done, group) end\n\
        in all({}, 0, groups)\n\
        with co from product(map (fun writes -> linearisations(writes, co0)) (classes-loc(W)))\n\
        acyclic po | rf | co | (rf^-1 ; co) \\ id\n";
    let folder = Folder::with(&[("m.cat", model)]);
    folder.lisa("compare -m sc.cat -m m.cat --accesses 6 --without rmw").assert(0, "No difference");
    folder.lisa("compare -m tso.cat -m m.cat --without rmw").assert(1, "SB: tso.cat allows it");
}

#[test]
fn load_buffering_separates_rc11_from_c11() {
    let arguments = "compare -m rc11.cat -m c11_partialSC.cat --without plain,rmw";
    Folder::with(&[]).lisa(arguments).assert(1, "LB: c11_partialSC.cat allows it");
}

#[test]
fn all_gives_each_minimal_test_once() {
    let folder = Folder::with(&[]);
    folder.lisa("compare -m sc.cat -m tso.cat --accesses 4 --all -o out").assert(1, "2 minimal tests");
    assert_eq!(names(&folder, "out/@all"), ["R", "SB"]);
}

#[test]
fn a_suite_has_the_classic_tests_and_shards_share_it_out() {
    let (folder, generate) = (Folder::with(&[]), "generate -m sc.cat --accesses 4 --without rmw -o out");
    folder.lisa(generate).assert(0, "minimal tests");
    let mut all = names(&folder, "out/@all");
    for name in ["SB", "MP", "LB", "R", "S", "2+2W"] {
        assert_eq!(all.iter().filter(|own| own.split("+po").next() == Some(name)).count(), 1, "{name}");
    }
    assert_eq!(folder.lisa("run -m sc.cat --expect out/@all").status, 0);
    let shard = |index| {
        folder.lisa(&format!("{generate} --shard {index}/2")).assert(0, "Shard");
        names(&folder, &format!("out/@all-{index}-of-2"))
    };
    let mut parts = [shard(1), shard(2)].concat();
    parts.sort();
    all.sort();
    assert_eq!(parts, all);
}

#[test]
fn a_cycle_gives_its_test() {
    let folder = Folder::with(&[]);
    for (dialect, cycle, name, result) in [
        ("X86", "PodWR,Fre,PodWR,Fre", "SB", "Sometimes"),
        ("RISCV", "Fence.rw.rwdWW,Rfe,DpAddrdR,Fre", "MP+fence.rw.rw+addr", "Never"),
        ("PPC", "Rfe,LwSyncdRR,Fre,Rfe,LwSyncdRR,Fre", "IRIW+lwsyncs", "Sometimes"),
        ("PPC", "SyncdWW,Rfe,DpCtrlIsyncdR,Fre", "MP+sync+ctrlisync", "Never"),
        ("AArch64", "PodWWPL,RfeLA,PodRRAP,Fre", "MP+popl+poap", "Never"),
    ] {
        let output = folder.lisa(&format!("generate --dialect {dialect} --cycle {cycle}"));
        output.assert(0, &format!("{dialect} {name}\n"));
        output.assert(0, &format!("Result: {result}"));
    }
}

#[test]
fn bad_requests_are_refused() {
    for (arguments, cause) in [
        ("compare -m sc.cat", "two models"),
        ("compare -m sc.cat -m tso.cat --accesses 9", "from 1 to 8"),
        ("compare -m sc.cat -m tso.cat --without fence", "no `fence` to leave out"),
        ("compare -m sc.cat -m tso.cat --dialect VAX", "unknown dialect"),
        ("generate --cycle PodWR,Rfe", "another kind of access"),
        ("generate --cycle PodWR,Fré", "is no edge"),
    ] {
        Folder::with(&[]).lisa(arguments).assert(2, cause);
    }
}
