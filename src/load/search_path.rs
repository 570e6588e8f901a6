//! Finding the files that a setting, a configuration or a model names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lisa_cat::{Bundled, Files};
use lisa_source::{Diagnostic, Result, Source};

use super::files::{Kind, read_source};

/// The folders to search, in order, before the bundled files.
#[derive(Clone, Debug)]
pub struct SearchPath {
    folders: Vec<PathBuf>,
    /// Where the next `-I` goes: after the current folder, and before the library's.
    next_include: usize,
    order: Order,
}

/// When to look beside the file that names another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Order {
    BesideFirst,
    /// herd7 does not look there at all, so it is the last resort.
    BesideLast,
}

impl SearchPath {
    pub fn native(includes: &[PathBuf]) -> Self {
        let folders = [PathBuf::new()].into_iter().chain(includes.iter().cloned()).collect();
        Self { folders, next_include: 1, order: Order::BesideFirst }
    }

    pub fn herd(library: Option<PathBuf>) -> Self {
        Self { order: Order::BesideLast, ..Self::native(library.as_slice()) }
    }

    pub fn include(&mut self, folder: PathBuf) {
        self.folders.insert(self.next_include, folder);
        self.next_include += 1;
    }

    pub fn add_library(&mut self, folder: PathBuf) {
        self.folders.push(folder);
    }

    /// Adds the folder of a configuration, for the files that it names.
    pub fn add_beside(&mut self, configuration: &Source) {
        if let Some(folder) = folder_of(configuration).filter(|folder| folder.is_dir()) {
            let place = if self.order == Order::BesideLast { self.folders.len() } else { 0 };
            self.folders.insert(place, folder.to_owned());
        }
    }

    /// Those that were given, without the current one.
    pub fn given(&self) -> Vec<PathBuf> {
        self.folders.iter().filter(|folder| !folder.as_os_str().is_empty()).cloned().collect()
    }

    /// The path for what `model` includes. A bundled file may include a user's, from beside the model.
    pub fn for_model(&self, model: &Source) -> Self {
        let mut path = self.clone();
        path.folders
            .extend(folder_of(model).filter(|_| self.order == Order::BesideFirst).map(Path::to_owned));
        path
    }

    /// The user's file of that name, or else the bundled one.
    pub fn open(&self, name: &str, kind: Kind) -> Result<Arc<Source>> {
        lisa_cat::Model::find(name, None, self).map_err(|error| match self.with_ending(name, kind, None) {
            Some(help) => error.with_help(help),
            None if error.help().is_none() && kind == Kind::Model => {
                error.with_help("`lisa models` lists the bundled models")
            }
            None => error,
        })
    }

    /// Help for a name that only lacks its ending.
    fn with_ending(&self, name: &str, kind: Kind, from: Option<&Source>) -> Option<String> {
        let longer = format!("{name}.{}", kind.ending());
        (Bundled::named(&longer).is_some() || self.locate(&longer, from).is_some())
            .then(|| format!("did you mean `{longer}`?"))
    }

    fn locate(&self, name: &str, from: Option<&Source>) -> Option<PathBuf> {
        let beside = from.and_then(folder_of);
        let (first, last) = match self.order {
            Order::BesideFirst => (beside, None),
            Order::BesideLast => (None, beside.filter(|_| Bundled::named(name).is_none())),
        };
        let folders = first.into_iter().chain(self.folders.iter().map(PathBuf::as_path)).chain(last);
        // Without its `.` parts, a file has one name however it is reached, and a cycle shows.
        let mut paths = folders.map(|folder| {
            folder.join(name).components().filter(|part| part.as_os_str() != ".").collect::<PathBuf>()
        });
        paths.find(|path| path.metadata().is_ok_and(|found| !found.is_dir()))
    }
}

impl Files for SearchPath {
    fn find(&self, name: &str, from: Option<&Source>) -> Result<Option<Arc<Source>>> {
        if let Some(path) = self.locate(name, from) {
            return read_source(&path).map(Some);
        }
        let may_lack_ending = from.is_some() && Kind::of(name).is_none();
        match may_lack_ending.then(|| self.with_ending(name, Kind::Model, from)).flatten() {
            Some(help) => Err(Diagnostic::new(format!("cannot find the file `{name}`")).with_help(help)),
            None => Ok(None),
        }
    }
}

fn folder_of(source: &Source) -> Option<&Path> {
    Path::new(source.name()).parent().filter(|_| !source.name().starts_with(Bundled::PREFIX))
}
