//! The definitions that a model may leave to the tool, as those written for Dartagnan do.
//!
//! They are bundled cat files. One runs before the standard library, and only if the model needs one of
//! its names: a model that chooses its own `co` gets no second one.

use std::sync::LazyLock;

use lisa_source::Result;

use crate::compile::Code;
use crate::syntax::{self, File};
use crate::{BUNDLED, Model, Program};

/// What a standard library gets, in any dialect, if it takes coherence from the tool.
const FOR_OWN_LIBRARY: [&str; 2] = ["supplied/atomics.cat", "supplied/coherence.cat"];

struct Definitions {
    name: &'static str,
    file: File,
    /// The names that it defines.
    names: Vec<String>,
}

fn definitions(name: &str) -> &'static Definitions {
    static ALL: LazyLock<Vec<Definitions>> = LazyLock::new(|| {
        let read = |bundled: &crate::Bundled| -> Result<Definitions> {
            let file = syntax::parse(&bundled.source())?;
            let names = Program::of_one_file(&file)?.names().map(str::to_owned).collect();
            Ok(Definitions { name: bundled.name, file, names })
        };
        let supplied = BUNDLED.iter().filter(|file| file.name.starts_with("supplied/"));
        supplied.map(|file| read(file).expect("the bundled files are well formed")).collect()
    });
    ALL.iter().find(|known| known.name == name).expect("a dialect names only bundled files")
}

impl Model {
    /// Compiles the model after those of the `offered` files that it needs. A file may need earlier ones.
    pub(crate) fn compile_with(&self, variants: &[String], offered: &[&str]) -> Result<Program> {
        let compile = |first: &[&File]| Program::compile(self, first, variants, crate::eval::read_bell);
        let (mut program, mut taken) = (compile(&[])?, Vec::new());
        let fallback = if program.library_takes_coherence() { &FOR_OWN_LIBRARY[..] } else { &[] };
        for offer in fallback.iter().chain(offered).rev().map(|name| definitions(name)) {
            if offer.names.iter().any(|name| program.uses.looks_at(name)) {
                taken.insert(0, &offer.file);
                program = compile(&taken)?;
            }
        }
        Ok(program)
    }

    /// Whether its standard library is one for a tool that supplies `co`, as Dartagnan's is.
    pub fn takes_coherence_from_tool(&self) -> bool {
        let library = &self.roots()[0];
        !library.source.name().starts_with(crate::Bundled::PREFIX)
            && Program::compile(self, &[], &[], crate::eval::read_bell)
                .is_ok_and(|program| program.library_takes_coherence())
    }
}

impl Program {
    /// Whether the first file uses `co`, which no model can have defined by then.
    fn library_takes_coherence(&self) -> bool {
        let in_library = self.code.iter().zip(&self.sites).take_while(|(_, site)| site.is_in_first_file());
        in_library
            .into_iter()
            .any(|(code, _)| matches!(*code, Code::Base(symbol) if self.name(symbol) == "co"))
    }
}
