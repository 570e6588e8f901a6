//! Finding the files that C code includes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lisa_litmus::Includes;
use lisa_source::{Result, Source};

use super::files::read_source;

/// The folders to look in, after that of the including file.
#[derive(Debug)]
pub struct Headers(pub Vec<PathBuf>);

impl Includes for Headers {
    fn find(&self, name: &str, beside: Option<&Source>) -> Result<Option<Arc<Source>>> {
        let beside = beside.and_then(|file| Path::new(file.name()).parent());
        let mut paths =
            beside.into_iter().chain(self.0.iter().map(PathBuf::as_path)).map(|folder| folder.join(name));
        paths.find(|path| path.is_file()).map(|path| read_source(&shortened(path))).transpose()
    }
}

/// Without `.` and, where that names the same file, without `..`: then a file has one name however it is reached.
fn shortened(path: PathBuf) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components().filter(|part| part.as_os_str() != ".") {
        if part.as_os_str() == ".." && short.file_name().is_some() && !short.is_symlink() {
            short.pop();
        } else {
            short.push(part);
        }
    }
    short
}
