//! The commands in the README and the tutorial are real. A block marked `console` holds commands
//! after `$`, each with its output; a line `...` stands for any lines. A block marked `cat NAME` is a file.

use crate::*;

fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected.split_first() {
        None => found.is_empty(),
        Some((&"...", rest)) => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        Some((line, rest)) => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

#[test]
fn the_commands_print_what_they_show() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = Folder::with(&[]);
    for entry in std::fs::read_dir(root.join("examples"))
        .unwrap()
        .map(Result::unwrap)
        .filter(|entry| entry.path().is_file())
    {
        folder.write(
            &format!("examples/{}", entry.file_name().display()),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    for page in ["README.md", "docs/tutorial.md", "docs/paper.md"] {
        let (text, mut commands) = (std::fs::read_to_string(root.join(page)).unwrap(), 0);
        for (kind, body) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            kind.strip_prefix("cat ").into_iter().for_each(|name| folder.write(name, body));
            for example in body.split("$ lisa ").skip(1).filter(|_| kind == "console") {
                let lines: Vec<_> = example.trim_end().lines().collect();
                let output = folder.lisa(lines[0]);
                assert!(
                    matches(&lines[1..], &output.out.trim_end().lines().collect::<Vec<_>>()),
                    "{page}: lisa {}\n{}{}",
                    lines[0],
                    output.out,
                    output.err
                );
                commands += 1;
            }
        }
        assert!(commands > 0, "{page}");
    }
}
