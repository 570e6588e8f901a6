//! The bundled macros and models, each parsed once in a process.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use lisa_cat::{Bundled, Files, Model, NoFiles};
use lisa_litmus::Macros;
use lisa_source::{Result, Source};

/// The macros of C11.
pub fn macros() -> Result<Arc<Macros>> {
    static C11: LazyLock<Result<Arc<Macros>>> =
        LazyLock::new(|| Macros::parse(&Model::find("c11.def", None, &NoFiles)?).map(Arc::new));
    C11.clone()
}

/// A model that is made of bundled files alone.
struct Parsed {
    name: &'static str,
    model: Arc<Model>,
    /// The files that it includes. A user's file of one of these names would make it another model.
    included: Vec<String>,
}

static PARSED: Mutex<Vec<Parsed>> = Mutex::new(Vec::new());

/// A bundled model, with its own bell file.
pub fn model(file: &'static Bundled, files: &dyn Files) -> Result<Arc<Model>> {
    let mut parsed = PARSED.lock().unwrap_or_else(PoisonError::into_inner);
    let is_untouched =
        |known: &&Parsed| known.included.iter().all(|name| matches!(files.find(name, None), Ok(None)));
    if let Some(known) = parsed.iter().find(|known| known.name == file.name).filter(is_untouched) {
        return Ok(known.model.clone());
    }
    let watched = Watched { files, asked: RefCell::default(), found_any: Cell::new(false) };
    let model = Arc::new(Model::load(&file.source(), file.bell().map(Bundled::source).as_ref(), &watched)?);
    if !watched.found_any.get() {
        parsed.push(Parsed { name: file.name, model: model.clone(), included: watched.asked.into_inner() });
    }
    Ok(model)
}

/// Notes what is asked of the user's files.
struct Watched<'a> {
    files: &'a dyn Files,
    asked: RefCell<Vec<String>>,
    found_any: Cell<bool>,
}

impl Files for Watched<'_> {
    fn find(&self, name: &str, from: Option<&Source>) -> Result<Option<Arc<Source>>> {
        let found = self.files.find(name, from);
        self.asked.borrow_mut().push(name.to_owned());
        self.found_any.set(self.found_any.get() || !matches!(found, Ok(None)));
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct OwnCoherence;

    impl Files for OwnCoherence {
        fn find(&self, name: &str, _: Option<&Source>) -> Result<Option<Arc<Source>>> {
            Ok(name.starts_with("cos").then(|| Source::new(name, "\"mine\"\nlet co = 0")))
        }
    }

    #[test]
    fn a_model_is_shared_unless_a_users_file_changes_it() {
        let load = |files: &dyn Files| model(Bundled::named("sc.cat").unwrap(), files).unwrap();
        let first = load(&NoFiles);
        assert!(!Arc::ptr_eq(&first, &load(&OwnCoherence)));
        assert!(Arc::ptr_eq(&first, &load(&NoFiles)));
        assert!(Arc::ptr_eq(&macros().unwrap(), &macros().unwrap()));
    }
}
