//! The commands in the manual are real. Each page runs in a folder of its own, which has the examples.
//!
//! - A block marked `console` holds commands after `$`, each with its output. A line `...` stands for any lines.
//! - A block marked `sh` holds commands that must succeed.
//! - A block marked `cat NAME` or `litmus NAME` is a file.
//!
//! The Python blocks run in `python/tests`, and the Rust ones as doctests.
#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::*;

/// Commands that build or install the project. A test cannot, and `.ci/run` runs their like.
const BUILDERS: [&str; 4] = ["cargo ", "pip ", "(cd playground ", ".ci/"];
/// Its commands are benchmarks, on a corpus that is kept outside the repository.
const MEASUREMENTS: &str = "performance.md";

/// Stand-ins for the programs that the manual uses beside `lisa`. `.ci/shards` runs the real `parallel`.
const STAND_INS: [(&str, &str); 3] = [
    ("bin/parallel", r#"while read -r k; do sh -ec "$(echo "$1" | sed "s/{}/$k/g")"; done"#),
    (
        "bin/sbatch",
        r#"last=1
        for word; do case $word in --array=1-*) last=${word#*=1-};; --output=*) output=${word#*=};; esac; done
        for k in $(seq "$last"); do SLURM_ARRAY_TASK_ID=$k sh -ec "$word" > "$(echo "$output" | sed "s/%a/$k/")"; done"#,
    ),
    (
        "tools/memory-model/scripts/checkalllitmus.sh",
        "herd7 -conf linux-kernel.cfg litmus-tests/*.litmus | grep Never",
    ),
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn workplace() -> Folder {
    let folder = Folder::with(&[
        ("big.litmus", &counters(4)),
        ("tools/memory-model/litmus-tests/t.litmus", KERNEL_SB),
    ]);
    write_kernel(&folder, ".", "po");
    for (name, script) in STAND_INS {
        folder.write(name, format!("#!/bin/sh -e\n{script}\n"));
        std::fs::set_permissions(folder.path().join(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    symlink(env!("CARGO_BIN_EXE_lisa"), folder.path().join("bin/lisa")).unwrap();
    symlink(root().join("examples"), folder.path().join("examples")).unwrap();
    folder
}

fn shell(folder: &Folder, script: &str) -> Command {
    let path = format!("{}:{}", folder.path().join("bin").display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-ec", script]).current_dir(folder.path()).env("PATH", path).env("HOME", folder.path());
    shell
}

/// Starts a server on any free port, and gives its first line as if that were the usual port.
fn serve(folder: &Folder, command: &str) -> Output {
    let mut server =
        shell(folder, &format!("exec {command} --port 0")).stdout(Stdio::piped()).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(server.stdout.take().unwrap()).read_line(&mut line).unwrap();
    server.kill().and_then(|()| server.wait()).unwrap();
    let (start, rest) = line.split_once("127.0.0.1:").expect(command);
    let out =
        format!("{start}127.0.0.1:8421{}", rest.trim_start_matches(|digit: char| digit.is_ascii_digit()));
    Output { status: 0, out, err: String::new() }
}

fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected.split_first() {
        None => found.is_empty(),
        Some((&"...", rest)) => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        Some((line, rest)) => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

/// A block shows either the standard output alone, or all that the terminal would.
fn console(folder: &Folder, page: &str, example: &str) {
    let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
    let shown: Vec<_> = shown.trim_end().lines().collect();
    let is_shown = |output: &Output| matches(&shown, &output.out.trim_end().lines().collect::<Vec<_>>());
    let output = match command.starts_with("lisa serve") {
        true => serve(folder, command),
        false => Output::of(&mut shell(folder, command)),
    };
    let is_true = is_shown(&output) || is_shown(&Output::of(&mut shell(folder, &format!("{command} 2>&1"))));
    assert!(is_true, "{page}: {command}\n{}{}", output.err, output.out);
}

fn script(folder: &Folder, page: &str, block: &str) {
    let block = block.replace("cargo run --release --", "lisa");
    let lines = block.lines().filter(|line| !BUILDERS.iter().any(|builder| line.starts_with(builder)));
    let output = Output::of(&mut shell(folder, &lines.collect::<Vec<_>>().join("\n")));
    assert_eq!(output.status, 0, "{page}:\n{block}{}", output.err);
}

#[test]
fn every_command_runs_and_prints_what_it_shows() {
    let pages = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.is_file() && !page.ends_with(MEASUREMENTS));
    let mut blocks = 0;
    for page in pages.chain([root().join("README.md")]) {
        let (folder, text) = (workplace(), std::fs::read_to_string(&page).unwrap());
        let page = &page.display().to_string();
        for (kind, body) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            match kind.split_once(' ').unwrap_or((kind, "")) {
                ("console", _) => format!("\n{body}")
                    .split("\n$ ")
                    .skip(1)
                    .for_each(|example| console(&folder, page, example)),
                ("sh", _) => script(&folder, page, body),
                ("cat" | "litmus", name) if !name.is_empty() => folder.write(name, body),
                _ => assert!(
                    !body.starts_with("lisa ") && !body.starts_with("$ "),
                    "{page}: mark this block:\n{body}"
                ),
            }
            blocks += usize::from(matches!(kind, "console" | "sh"));
        }
    }
    assert!(blocks > 25, "only {blocks} blocks were found");
}

#[test]
fn every_link_leads_somewhere() {
    let pages = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in pages
        .filter(|page| page.is_file())
        .chain(["README.md", "ARCHITECTURE.md"].map(|name| root().join(name)))
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let target =
                std::fs::read_to_string(target).unwrap_or_else(|_| panic!("{}: {link}", page.display()));
            let slug = |heading: &str| {
                let kept = heading
                    .trim_start_matches(['#', ' '])
                    .chars()
                    .filter(|&c| c.is_alphanumeric() || " -_".contains(c));
                kept.collect::<String>().to_lowercase().replace(' ', "-")
            };
            let mut headings = target.lines().filter(|line| line.starts_with('#'));
            assert!(
                anchor.is_empty() || headings.any(|heading| slug(heading) == anchor),
                "{}: {link}",
                page.display()
            );
        }
    }
}

/// `LISA_REFRESH=1 cargo test --test product manual` writes the tables again.
#[test]
fn the_predefined_names_are_those_of_the_engine_and_the_dialects() {
    let table = |is_set: bool| -> String {
        let names = lisa_engine::PREDEFINED.iter().filter(|name| name.is_set() == is_set);
        names
            .map(|name| format!("| `{}` | {} |\n", name.name, name.description.replace('|', "\\|")))
            .collect()
    };
    let quoted = |names: &mut dyn Iterator<Item = &str>| {
        names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
    };
    let dialect = |dialect: &&lisa_litmus::Dialect| {
        let sets = dialect.sets.iter().chain(
            dialect.complements.iter().map(|(name, _)| name).filter(|name| !dialect.sets.contains(name)),
        );
        let (sets, relations) =
            (quoted(&mut sets.copied()), quoted(&mut dialect.empty_relations.iter().copied()));
        format!("| `{}` | {sets} | {relations} |\n", dialect.name())
    };
    let (_, empty) = support::load(&sb(), "\"m\"", &[]);
    let library =
        lisa_cat::Model::load(&empty.main().source, None, &lisa_cat::NoFiles).unwrap().program(&[]).unwrap();
    let tables = format!(
        "## Sets\n\n| Name | Holds |\n|---|---|\n{}\n## Relations\n\n| Name | Relates |\n|---|---|\n{}\n\
        ## Of one dialect\n\n| Dialect | Sets | Relations that are always empty |\n|---|---|---|\n{}\n\
        ## Of `stdlib.cat`\n\n{}\n",
        table(true),
        table(false),
        lisa_litmus::Dialect::ALL.iter().map(dialect).collect::<String>(),
        quoted(&mut library.names()),
    );
    let path = root().join("docs/predefined.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let fresh = format!("{}{tables}", page.split("## Sets").next().unwrap());
    if std::env::var_os("LISA_REFRESH").is_some() {
        std::fs::write(path, fresh).unwrap();
    } else {
        assert!(
            page == fresh,
            "run `LISA_REFRESH=1 cargo test --test product manual`, and commit docs/predefined.md"
        );
    }
}
