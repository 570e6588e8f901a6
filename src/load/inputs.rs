//! From the paths on a command line to the files of tests.

use std::path::{Path, PathBuf};

use lisa_source::{Diagnostic, Result};
use walkdir::WalkDir;

use crate::load::files::read_source;

/// A file, or why a path gave none. One bad path does not stop a batch.
pub type Input = std::result::Result<PathBuf, (PathBuf, Diagnostic)>;

/// Expands folders into their files with one of `extensions`, and `@` lists into their lines.
pub fn expand(paths: &[PathBuf], extensions: &[&str]) -> Vec<Input> {
    let mut inputs = Vec::new();
    paths.iter().for_each(|path| add(path, extensions, &mut Vec::new(), &mut inputs));
    inputs
}

fn add(path: &Path, extensions: &[&str], lists: &mut Vec<PathBuf>, inputs: &mut Vec<Input>) {
    let is_wanted = |path: &Path| {
        path.extension()
            .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
    };
    let is_list = |part: &std::ffi::OsStr| part.as_encoded_bytes().starts_with(b"@");
    let result = if path.file_name().is_some_and(is_list) || is_list(path.as_os_str()) && !path.exists() {
        list(path, extensions, lists, inputs)
    } else if !is_wanted(path) && path.is_dir() {
        let before = inputs.len();
        for entry in WalkDir::new(path).follow_links(true).sort_by_file_name() {
            match entry {
                // Names that start with a dot are editors' and archivers' droppings.
                Ok(entry)
                    if entry.file_type().is_file()
                        && is_wanted(entry.path())
                        && !entry.file_name().as_encoded_bytes().starts_with(b".") =>
                {
                    inputs.push(Ok(entry.into_path()));
                }
                Ok(_) => {}
                Err(error) => inputs
                    .push(Err((error.path().unwrap_or(path).to_owned(), Diagnostic::new(error.to_string())))),
            }
        }
        let message = || {
            format!(
                "the folder {} holds no tests: no file in it ends in .{}",
                path.display(),
                extensions.join(" or .")
            )
        };
        (inputs.len() > before).then_some(()).ok_or_else(|| Diagnostic::new(message()))
    } else {
        return inputs.push(Ok(path.to_owned()));
    };
    inputs.extend(result.err().map(|error| Err((path.to_owned(), error))));
}

/// As in herd7, `@all` is a file of that very name. If there is none, it means the file `all`.
fn list(path: &Path, extensions: &[&str], lists: &mut Vec<PathBuf>, inputs: &mut Vec<Input>) -> Result<()> {
    let path = path
        .to_str()
        .and_then(|text| text.strip_prefix('@'))
        .filter(|_| !path.exists())
        .map_or(path, Path::new);
    let (source, identity) = (read_source(path)?, path.canonicalize().unwrap_or_else(|_| path.to_owned()));
    if lists.contains(&identity) {
        return Err(Diagnostic::new(format!("the list {} includes itself", path.display())));
    }
    let mut lines = source
        .text()
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['#', '%']))
        .peekable();
    lines.peek().ok_or_else(|| Diagnostic::new(format!("the list {} names no test", path.display())))?;
    lists.push(identity);
    lines.for_each(|line| add(&path.parent().unwrap_or(Path::new("")).join(line), extensions, lists, inputs));
    lists.pop();
    Ok(())
}
