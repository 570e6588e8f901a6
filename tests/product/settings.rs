//! Slips in the options: names that mean nothing, files of the wrong kind, and the kernel's model left out.

use serde_json::Value;

use crate::*;

const STRICT: &str = "\"m\"\ninclude \"cos.cat\"\nif \"strict\" acyclic po | rf | co | fr as order end\nirreflexive rf as sane";

fn strict(command: &str) -> Output {
    let files = [("a.litmus", &sb()[..]), ("b.litmus", &sb().replace("test", "other")), ("m.cat", STRICT)];
    Folder::with(&files).lisa(command)
}

#[test]
fn an_unknown_name_is_a_warning_with_its_near_miss() {
    for command in ["run", "check", "explain", "draw", "liveness", "trace"] {
        let output = strict(&format!("{command} -m m.cat --variant strcit --skip-check sabe a.litmus"));
        output.assert(0, "warning: the variant `strcit` changes nothing");
        output.assert(0, "did you mean `strict`?");
        output.assert(0, "warning: m.cat has no check named `sabe`");
        output.assert(0, "did you mean `sane`?");
    }
    // A word of the model is not the name of a check.
    on(&sb(), "run -m tso.cat --skip-check acyclic").assert(0, "no check named `acyclic`");
    on(&sb(), "run --skip-check cs --variant papr").assert(0, "did you mean `paper`?");
    on(&sb().replacen('\n', "\nVariant=papr\n", 1), "run").assert(0, "did you mean `paper`?");
    strict("herd -model m.cat -skipcheck sabe a.litmus").assert(0, "did you mean `sane`?");
}

#[test]
fn a_known_name_is_no_warning() {
    assert_eq!(strict("run -m m.cat --variant STRICT,paper --skip-check order a.litmus").err, "");
    assert_eq!(strict("herd -model m.cat -variant strict -skipcheck order a.litmus").err, "");
}

#[test]
fn a_batch_warns_of_a_setting_once() {
    for command in ["run -m m.cat --variant x", "check -m m.cat --variant x", "herd -model m.cat -variant x"]
    {
        assert_eq!(strict(&format!("{command} a.litmus b.litmus")).err.matches("warning").count(), 1);
    }
}

#[test]
fn warnings_reach_json_and_the_page_and_survive_saving() {
    let json =
        |command: &str| strict(&format!("{command} -m m.cat --variant strcit --format json a.litmus")).out;
    let run: Value = serde_json::from_str(&json("run")).unwrap();
    for result in [&run["results"][0], &serde_json::from_str(&json("explain")).unwrap()] {
        assert!(result["warnings"][0].as_str().unwrap().contains("strcit"));
        let diagnostic = &result["diagnostics"][0];
        assert_eq!([&diagnostic["severity"], &diagnostic["help"]], ["warning", "did you mean `strict`?"]);
    }
    let merged = Folder::with(&[("r.json", &json("run"))]).lisa("merge r.json");
    assert!(merged.out == json("run") && merged.err.contains("warning: the variant `strcit`"));
    assert!(strict("run -m m.cat --variant strcit --format html a.litmus").out.contains("`strcit`"));
}

#[test]
fn a_file_of_the_wrong_kind_is_named_for_what_it_is() {
    let folder = Folder::with(&[
        ("t.litmus", &sb()),
        ("m.cat", STRICT),
        ("short.cfg", "model tso.cat\n"),
        ("long.cfg", "model tso.cat\nunroll 3\ngraph columns\n"),
        ("k.def", "READ(X) __load{once}(X)\n"),
    ]);
    let cases = [
        ("run -m short.cfg", "short.cfg is a configuration, not a model"),
        ("run -m long.cfg", "give it with --conf"),
        ("herd -model long.cfg", "give it with -conf"),
        ("run --conf m.cat", "m.cat is a model, not a configuration"),
        ("run --macros long.cfg", "long.cfg is a configuration, not a file of macros"),
        ("run -m sc.cat --bell long.cfg", "long.cfg is a configuration, not a bell file"),
        ("run -m k.def", "give it with --macros"),
        ("run -m t.litmus", "t.litmus is a test, not a model"),
        ("run m.cat", "give it with --model"),
    ];
    cases.iter().for_each(|(command, cause)| folder.lisa(&format!("{command} t.litmus")).assert(2, cause));
}

#[test]
fn a_missing_ending_is_offered() {
    let folder = Folder::with(&[
        ("t.litmus", &sb()),
        ("lib/mine.cat", "\"m\"\ninclude \"cos\"\n"),
        ("lib/mine.cfg", "model tso\n"),
    ]);
    let cases = [
        ("run -m tso t.litmus", "tso.cat"),
        ("herd -model sc t.litmus", "sc.cat"),
        ("run -m lib/mine t.litmus", "lib/mine.cat"),
        ("run -I lib -m mine t.litmus", "mine.cat"),
        ("run -m lib/mine.cat t.litmus", "cos.cat"),
        ("run --conf lib/mine t.litmus", "lib/mine.cfg"),
        ("run --conf lib/mine.cfg t.litmus", "tso.cat"),
        ("run --bell scoped t.litmus", "scoped.bell"),
        ("run t", "t.litmus"),
    ];
    cases
        .iter()
        .for_each(|(command, meant)| folder.lisa(command).assert(2, &format!("did you mean `{meant}`?")));
}

const C11: &str = "C c\n{}\nP0(atomic_int *x) { atomic_store(x, 1); }\nexists (x=1)\n";

/// Two trees, whose models forbid and allow store buffering.
fn kernels() -> Folder {
    let folder = Folder::with(&[("away/t.litmus", KERNEL_SB), ("strong/c11.litmus", C11)]);
    for (tree, order) in [("strong", "po"), ("weak", "po & loc")] {
        write_kernel(&folder, tree, order);
        folder.write(&format!("{tree}/Documentation/litmus-tests/t.litmus"), KERNEL_SB);
    }
    folder
}

#[test]
fn a_kernel_test_finds_the_model_above_it_or_above_the_current_folder() {
    let folder = kernels();
    let within = |place: &str, command: &str| support::lisa_in(&folder.path().join(place), command);
    let output = folder.lisa("run strong weak");
    let verdicts: Vec<_> =
        output.out.lines().map(|line| line.split_whitespace().collect::<Vec<_>>()).collect();
    let verdicts: Vec<_> = verdicts.iter().map(|words| [words[0], words[words.len() - 1]]).collect();
    assert_eq!(
        verdicts,
        [["Never", "linux-kernel.cat"], ["Always", "rc11.cat"], ["Sometimes", "linux-kernel.cat"]]
    );
    output.assert(
        0,
        "note: tests of the Linux kernel take the settings of strong/tools/memory-model/linux-kernel.cfg",
    );
    output.assert(0, "weak/tools/memory-model/linux-kernel.cfg");
    within("weak/Documentation", "run ../../away/t.litmus").assert(0, "linux-kernel.cat: Sometimes");
    within("weak", "run ../strong/Documentation/litmus-tests/t.litmus").assert(0, "linux-kernel.cat: Never");
    for command in ["check", "explain", "liveness"] {
        within("strong/Documentation/litmus-tests", &format!("{command} t.litmus"))
            .assert(0, "linux-kernel.cfg");
    }
}

#[test]
fn what_is_given_wins_over_the_kernel_that_is_found() {
    let (folder, test) = (kernels(), "strong/Documentation/litmus-tests/t.litmus");
    let given = folder.lisa(&format!("run --conf weak/tools/memory-model/linux-kernel.cfg {test}"));
    assert!(given.out.contains(": Sometimes") && !given.err.contains("note"));
    folder.lisa(&format!("run -m anarchic.cat {test}")).assert(0, "anarchic.cat: Sometimes");
    folder.lisa("run away/t.litmus").assert(2, "give its linux-kernel.cfg with --conf");
    folder.lisa(&format!("herd {test}")).assert(0, "Unknown macro WRITE_ONCE");
    folder.write("strong/slip.litmus", C11.replace("atomic_store", "atomic_stor"));
    folder.lisa("run strong/slip.litmus").assert(2, "did you mean `atomic_store`?");
    folder.write("strong/slip.litmus", KERNEL_SB.replace("READ_ONCE", "READ_ONE"));
    folder.lisa("run strong/slip.litmus").assert(2, "did you mean `READ_ONCE`?");
}

#[test]
fn shards_under_different_kernels_do_not_merge() {
    let folder = kernels();
    for (tree, shard) in [("strong", 1), ("weak", 2)] {
        folder.write(
            &format!("{shard}.json"),
            folder.lisa(&format!("run --shard {shard}/2 {tree}/Documentation")).out,
        );
    }
    folder.lisa("merge 1.json 2.json").assert(2, "come from different tests, models");
}

#[test]
fn the_bound_that_is_typed_wins_over_the_tests_own_except_in_herd() {
    let processes = ["w[] go 1", "L: r[] r1 go; mov r2 (add r2 1); b[] (eq r1 0) L"];
    let test = litmus("", &processes, "exists (1:r2=4)").replacen('\n', "\nUnroll=1\n", 1);
    let folder = Folder::with(&[("t.litmus", &test), ("five.cfg", "unroll 5\n")]);
    let cases = [
        ("run", ": Never"),
        ("run --conf five.cfg", ": Never"),
        ("run --unroll 5", ": Sometimes"),
        ("explain --unroll 5", ": Allowed"),
        ("trace --unroll 5 --matching", "Listed 1 execution"),
        ("trace -m sc.cat --unroll 5 --matching", "Listed 1 execution"),
        ("herd -model sc.cat -unroll 5", "test Never"),
    ];
    cases.iter().for_each(|(command, answer)| folder.lisa(&format!("{command} t.litmus")).assert(0, answer));
}
