//! The files that choose, rename and alter tests by name: a name on each line, and perhaps a value.

use std::path::PathBuf;
use std::sync::Arc;

use lisa_litmus::{Header, Quantifier};
use lisa_source::{Result, Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cli::console::tell;
use crate::load::files::read_source;
use crate::load::test::Ending;
use crate::{Setup, Test};

#[derive(Default)]
pub struct Selection {
    names: Option<FxHashSet<String>>,
    excluded: FxHashSet<String>,
    renamed: FxHashMap<String, String>,
    kinds: FxHashMap<String, Quantifier>,
    conditions: FxHashMap<String, Arc<Source>>,
    is_empty: bool,
}

impl Selection {
    pub fn read(files: &[(String, PathBuf)]) -> Result<Self> {
        let mut selection = Self { is_empty: files.is_empty(), ..Self::default() };
        for (option, path) in files {
            let (source, mut start) = (read_source(path)?, 0);
            if source.text().trim().is_empty() {
                tell(&format!("Warning: the file {} for -{option} is empty.", source.name()));
            }
            if option == "names" {
                selection.names.get_or_insert_default();
            }
            for line in source.text().split('\n') {
                let (span, text) = (Span::new(start, start + line.len()), line.trim());
                start += line.len() + 1;
                if !text.is_empty() && !text.starts_with('#') {
                    selection.add(option, text, &source, span)?;
                }
            }
        }
        Ok(selection)
    }

    fn add(&mut self, option: &str, line: &str, source: &Arc<Source>, span: Span) -> Result<()> {
        let (name, value) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let value = value.trim();
        let value = value.strip_prefix('"').and_then(|inside| inside.split('"').next()).unwrap_or(value);
        let word = value.split_whitespace().next().unwrap_or("");
        match option {
            "names" => self.names.get_or_insert_default().extend(line.split_whitespace().map(str::to_owned)),
            "excl" => self.excluded.extend(line.split_whitespace().map(str::to_owned)),
            "rename" if !word.is_empty() => _ = self.renamed.insert(name.to_owned(), word.to_owned()),
            "conds" if !word.is_empty() => {
                _ = self
                    .conditions
                    .insert(name.to_owned(), Source::new(&format!("{}, for {name}", source.name()), value))
            }
            "kinds" => {
                let kind = match word {
                    "Allow" | "Allowed" => Quantifier::Exists,
                    "Forbid" | "Forbidden" => Quantifier::NotExists,
                    "Require" | "Required" => Quantifier::Forall,
                    "" | "Unknown" | "???" | "---" => return Ok(()),
                    _ => {
                        return Err(source
                            .error(span, format!("`{word}` is no kind: expected Allow, Forbid or Require")));
                    }
                };
                self.kinds.insert(name.to_owned(), kind);
            }
            _ => return Err(source.error(span, "expected a test's name and then a value")),
        }
        Ok(())
    }

    /// The test as the files alter it, or `None` if they leave it out.
    pub fn parse(&self, source: &Arc<Source>, setup: &Setup) -> Result<Option<Test>> {
        if self.is_empty {
            return setup.read(source, &Ending::default()).map(Some);
        }
        let written = Header::parse(source)?.name;
        let name = self.renamed.get(&written).unwrap_or(&written);
        if self.excluded.contains(name) || self.names.as_ref().is_some_and(|names| !names.contains(name)) {
            return Ok(None);
        }
        let ending = Ending {
            condition: self.conditions.get(name).cloned(),
            quantifier: self.kinds.get(name).copied(),
            unroll: None,
        };
        let mut test = setup.read(source, &ending)?;
        test.core.name.clone_from(name);
        Ok(Some(test))
    }
}
