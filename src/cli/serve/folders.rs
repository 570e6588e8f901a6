//! The folders named on the command line, which hold the only files that a run may read.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use lisa_cat::{BUNDLED, Bundled, Files};
use lisa_source::{Diagnostic, Result, Source};

use crate::load::files::{cannot, read_source};

/// Canonical paths, in the order in which they are searched.
pub struct Folders(Vec<PathBuf>);

impl Folders {
    pub fn new(named: &[PathBuf]) -> Result<Self> {
        let root = |folder: &PathBuf| {
            let root = folder.read_dir().and_then(|_| folder.canonicalize());
            root.map_err(|error| cannot("open the folder", folder, &error))
        };
        named.iter().map(root).collect::<Result<_>>().map(Self)
    }

    pub fn roots(&self) -> &[PathBuf] {
        &self.0
    }

    /// Each folder with a name for the menus that no other has.
    pub fn named(&self) -> impl Iterator<Item = (String, &Path)> {
        self.0.iter().enumerate().map(|(index, root)| {
            let name = root.file_name().unwrap_or(root.as_os_str()).to_string_lossy();
            let earlier =
                self.0[..index].iter().filter(|other| other.file_name() == root.file_name()).count();
            (
                if earlier == 0 { name.into_owned() } else { format!("{name} ({})", earlier + 1) },
                root.as_path(),
            )
        })
    }

    /// The same folders, with the one of that name searched first.
    pub fn preferring(&self, name: Option<&str>) -> Self {
        let first =
            self.named().find(|(known, _)| Some(known.as_str()) == name).map(|(_, root)| root.to_owned());
        Self(first.into_iter().chain(self.0.iter().cloned()).collect())
    }

    fn contain(&self, path: &Path) -> bool {
        self.0.iter().any(|root| path.starts_with(root))
    }

    /// The canonical path of a plain file inside the folders. The path is judged as written first,
    /// so that no answer depends on what lies outside, and then with its links followed.
    pub fn admit(&self, path: &Path) -> Option<PathBuf> {
        let mut direct = PathBuf::new();
        for part in path.components() {
            match part {
                Component::ParentDir => _ = direct.pop(),
                part => direct.push(part),
            }
        }
        let real = self.contain(&direct).then(|| direct.canonicalize().ok())??;
        (self.contain(&real) && real.is_file()).then_some(real)
    }
}

impl Files for Folders {
    fn find(&self, name: &str, from: Option<&Source>) -> Result<Option<Arc<Source>>> {
        // The editors' texts and the bundled files lie in no folder.
        let beside = from.and_then(|from| Path::new(from.name()).parent()).filter(|path| self.contain(path));
        let mut folders = beside.into_iter().chain(self.0.iter().map(PathBuf::as_path));
        match folders.find_map(|folder| self.admit(&folder.join(name))) {
            Some(path) => read_source(&path).map(Some),
            None if Bundled::named(name).is_some() => Ok(None),
            None => Err(Diagnostic::new(format!("cannot find the file `{name}`"))
                .with_help("the playground reaches only bundled files, and folders given to `lisa serve -I`")
                .suggest(name, BUNDLED.iter().map(|file| file.name))),
        }
    }
}
