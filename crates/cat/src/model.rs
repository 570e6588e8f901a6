//! A model with everything that it includes, parsed.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use lisa_source::{Diagnostic, Result, Source};
use rustc_hash::FxHashMap;

use crate::syntax::{self, File, Statement, StatementKind};
use crate::{BUNDLED, Bundled, Program};

/// Where the user's files come from. A user's file wins over a bundled one of the same name.
pub trait Files {
    /// The file that `name` means, if there is one. `from` is the file that includes it.
    fn find(&self, name: &str, from: Option<&Source>) -> Result<Option<Arc<Source>>>;
}

/// Only the bundled files.
pub struct NoFiles;

impl Files for NoFiles {
    fn find(&self, _: &str, _: Option<&Source>) -> Result<Option<Arc<Source>>> {
        Ok(None)
    }
}

pub struct Model {
    /// The standard library, the bell if there is one, what [`Model::only_coherent`] adds, and the model.
    roots: Vec<File>,
    has_bell: bool,
    /// By the including file's name and the name as written. A fault only counts if a variant
    /// lets the `include` run.
    included: FxHashMap<(String, String), Result<Arc<File>>>,
    programs: Mutex<Vec<Compiled>>,
}

struct Compiled {
    variants: Vec<String>,
    offered: &'static [&'static str],
    program: Arc<Program>,
}

impl Model {
    /// The user's file of that name, or else the bundled one.
    pub fn find(name: &str, from: Option<&Source>, files: &dyn Files) -> Result<Arc<Source>> {
        let own = if name.starts_with(Bundled::PREFIX) { None } else { files.find(name, from)? };
        let found = own.or_else(|| Bundled::named(name).map(Bundled::source));
        found.ok_or_else(|| {
            Diagnostic::new(format!("cannot find the file `{name}`"))
                .suggest(name, BUNDLED.iter().map(|file| file.name))
        })
    }

    pub fn load(model: &Arc<Source>, bell: Option<&Arc<Source>>, files: &dyn Files) -> Result<Self> {
        let library = Self::find("stdlib.cat", None, files)?;
        let roots = [Some(&library), bell, Some(model)]
            .into_iter()
            .flatten()
            .map(syntax::parse)
            .collect::<Result<Vec<_>>>()?;
        let mut loader =
            Loader { files, included: FxHashMap::default(), parsed: FxHashMap::default(), queue: Vec::new() };
        roots.iter().for_each(|file| loader.scan(&file.source, &file.statements));
        while let Some(file) = loader.queue.pop() {
            loader.scan(&file.source, &file.statements);
        }
        Ok(Self { roots, has_bell: bell.is_some(), included: loader.included, programs: Mutex::default() })
    }

    /// It has no file, not even the standard library.
    pub(crate) fn empty() -> Self {
        Self {
            roots: Vec::new(),
            has_bell: false,
            included: FxHashMap::default(),
            programs: Mutex::default(),
        }
    }

    /// The same model, which never gets to see a candidate that no coherence order can suit.
    pub fn only_coherent(mut self) -> Result<Self> {
        let source = Self::find("<bundled>/optace.cat", None, &NoFiles)?;
        self.roots.insert(self.roots.len() - 1, syntax::parse(&source)?);
        Ok(Self { programs: Mutex::default(), ..self })
    }

    pub fn roots(&self) -> &[File] {
        &self.roots
    }

    pub fn main(&self) -> &File {
        &self.roots[self.roots.len() - 1]
    }

    /// Whether the bundled file of that name is among its own.
    pub fn has_bundled(&self, name: &str) -> bool {
        let mut files = self.roots.iter().chain(self.included.values().flatten().map(|file| &**file));
        files.any(|file| file.source.name().strip_prefix(Bundled::PREFIX) == Some(name))
    }

    pub fn has_bell(&self) -> bool {
        self.has_bell
    }

    /// The file that an `include` in `from` names.
    pub fn included(&self, from: &Arc<Source>, name: syntax::Name) -> Result<&File> {
        match &self.included[&(from.name().to_owned(), from.slice(name).to_owned())] {
            Ok(file) => Ok(file),
            Err(error) => Err(error.clone().at(from, name)),
        }
    }

    /// The text of every file, in an order that does not depend on where the files lie.
    pub fn texts(&self) -> Vec<&str> {
        let mut included: Vec<_> = self.included.values().flatten().map(|file| file.source.text()).collect();
        included.sort_unstable();
        included.dedup();
        self.roots.iter().map(|file| file.source.text()).chain(included).collect()
    }

    /// The variants that some file asks about, in lower case and sorted.
    pub fn variants(&self) -> Vec<String> {
        let files = self.roots.iter().chain(self.included.values().flatten().map(|file| &**file));
        let named =
            files.flat_map(|file| file.variants.iter().map(|&name| file.source.slice(name).to_lowercase()));
        named.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The model compiled for these variants.
    pub fn program(&self, variants: &[String]) -> Result<Arc<Program>> {
        self.program_with(variants, &[])
    }

    /// The same for a dialect that offers these bundled files of definitions.
    pub fn program_with(
        &self,
        variants: &[String],
        offered: &'static [&'static str],
    ) -> Result<Arc<Program>> {
        let mut programs = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) =
            programs.iter().find(|known| known.variants == variants && known.offered == offered)
        {
            return Ok(known.program.clone());
        }
        let program = Arc::new(self.compile_with(variants, offered)?);
        programs.push(Compiled { variants: variants.to_vec(), offered, program: program.clone() });
        Ok(program)
    }
}

/// The most files that one model may reach. It also ends a cycle through ever longer paths.
const MAX_FILES: usize = 256;

struct Loader<'a> {
    files: &'a dyn Files,
    included: FxHashMap<(String, String), Result<Arc<File>>>,
    parsed: FxHashMap<String, Arc<File>>,
    queue: Vec<Arc<File>>,
}

impl Loader<'_> {
    fn scan(&mut self, source: &Arc<Source>, statements: &[Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Include(name) => {
                    let key = (source.name().to_owned(), source.slice(*name).to_owned());
                    if !self.included.contains_key(&key) {
                        let file = self.load(&key.1, source);
                        self.included.insert(key, file);
                    }
                }
                StatementKind::If(_, then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|body| self.scan(source, body))
                }
                StatementKind::Match(_, clauses) => {
                    clauses.iter().for_each(|(_, body)| self.scan(source, body))
                }
                StatementKind::Procedure { body, .. } | StatementKind::Forall(.., body) => {
                    self.scan(source, body)
                }
                _ => {}
            }
        }
    }

    fn load(&mut self, name: &str, from: &Source) -> Result<Arc<File>> {
        let source = Model::find(name, Some(from), self.files)?;
        if let Some(file) = self.parsed.get(source.name()) {
            return Ok(file.clone());
        }
        if self.parsed.len() == MAX_FILES {
            return Err(Diagnostic::new(format!("a model may include at most {MAX_FILES} files")));
        }
        let file = Arc::new(syntax::parse(&source)?);
        self.parsed.insert(source.name().to_owned(), file.clone());
        self.queue.push(file.clone());
        Ok(file)
    }
}
