//! Reading users' files, and finding the ones that a model or a configuration names.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lisa_cat::{Bundled, Files, Model};
use lisa_litmus::Macros;
use lisa_source::{Diagnostic, MAX_FILE_BYTES, Result, Source};

pub fn cannot(action: &str, path: &Path, error: &io::Error) -> Diagnostic {
    let cause = error.to_string();
    Diagnostic::new(format!(
        "cannot {action} {}: {}",
        path.display(),
        cause.split(" (os error").next().unwrap_or(&cause)
    ))
}

/// Reads a file, or standard input for `-`.
pub fn read_source(path: &Path) -> Result<Arc<Source>> {
    let mut bytes = Vec::with_capacity(1 << 14);
    let limit = MAX_FILE_BYTES as u64 + 1;
    if path == Path::new("-") {
        io::stdin().take(limit).read_to_end(&mut bytes).map_err(|error| cannot("read", path, &error))?;
        return Source::decode("<stdin>", &bytes);
    }
    File::open(path)
        .and_then(|file| file.take(limit).read_to_end(&mut bytes))
        .map_err(|error| cannot("read", path, &error))?;
    Source::decode(&path.to_string_lossy(), &bytes)
}

/// Reads JSON that lisa wrote, which may be larger than any test.
pub fn read_saved(path: &Path) -> Result<Arc<Source>> {
    let bytes = std::fs::read(path).map_err(|error| cannot("read", path, &error))?;
    Source::decode_any_size(&path.to_string_lossy(), &bytes)
}

pub struct Loaded {
    pub name: String,
    pub model: Model,
}

#[derive(Clone, Default)]
pub struct SearchPath {
    /// Searched in order, before the bundled files.
    pub folders: Vec<PathBuf>,
    /// herd7 does not look beside the including file. There it is the last resort, not the first.
    pub beside_is_last: bool,
}

impl SearchPath {
    pub fn native(includes: &[PathBuf]) -> Self {
        Self {
            folders: [PathBuf::new()].into_iter().chain(includes.iter().cloned()).collect(),
            beside_is_last: false,
        }
    }

    /// A model, with the given bell file, or else the bundled one that goes with a bundled model.
    pub fn load(&self, name: &str, bell: Option<&str>) -> Result<Loaded> {
        let source = Model::find(name, None, self).map_err(|error| match error.help() {
            Some(_) => error,
            None => error.with_help("`lisa models` lists the bundled models"),
        })?;
        let bundled =
            source.name().starts_with(Bundled::PREFIX).then(|| Bundled::named(source.name())).flatten();
        let bell = match bell {
            Some(bell) => Some(Model::find(bell, None, self)?),
            None => bundled.and_then(Bundled::bell).map(Bundled::source),
        };
        // What a bundled file includes may be the user's too, from beside the model.
        let mut files = self.clone();
        files.folders.extend(
            Path::new(source.name())
                .parent()
                .filter(|_| bundled.is_none() && !self.beside_is_last)
                .map(Path::to_owned),
        );
        let name = bundled.map_or(name, |bundled| bundled.name).to_owned();
        Ok(Loaded { name, model: Model::load(&source, bell.as_ref(), &files)? })
    }

    /// The macros of that file, or else the bundled ones of C11.
    pub fn macros(&self, name: Option<&str>) -> Result<Arc<Macros>> {
        Macros::parse(&Model::find(name.unwrap_or("<bundled>/c11.def"), None, self)?).map(Arc::new)
    }
}

impl Files for SearchPath {
    fn find(&self, name: &str, from: Option<&Source>) -> Result<Option<Arc<Source>>> {
        let beside = from
            .filter(|from| !from.name().starts_with(Bundled::PREFIX))
            .and_then(|from| Path::new(from.name()).parent());
        let (first, last) = if self.beside_is_last {
            (None, beside.filter(|_| Bundled::named(name).is_none()))
        } else {
            (beside, None)
        };
        let folders = first.into_iter().chain(self.folders.iter().map(PathBuf::as_path)).chain(last);
        // Without its `.` parts, a file has one name however it is reached, and a cycle shows.
        let mut paths = folders.map(|folder| {
            folder.join(name).components().filter(|part| part.as_os_str() != ".").collect::<PathBuf>()
        });
        paths
            .find(|path| path.metadata().is_ok_and(|found| !found.is_dir()))
            .map(|path| read_source(&path))
            .transpose()
    }
}
