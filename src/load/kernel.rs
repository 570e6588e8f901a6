//! Finding the Linux kernel's memory model in the tree around a test.

use std::path::{Path, PathBuf};

const CONFIGURATION: &str = "tools/memory-model/linux-kernel.cfg";

/// The kernel's configuration in the nearest folder at or above `folder`, or else above the current one.
pub fn find(folder: &Path) -> Option<PathBuf> {
    let current = Path::new(".").canonicalize().ok();
    let starts = [Path::new(".").join(folder).canonicalize().ok(), current.clone()];
    let above = starts.iter().flatten().flat_map(|start| start.ancestors());
    let found = above.map(|folder| folder.join(CONFIGURATION)).find(|path| path.is_file())?;
    let shorter = current.and_then(|current| found.strip_prefix(current).ok().map(Path::to_owned));
    Some(shorter.unwrap_or(found))
}
