//! What the page's menus offer: the bundled files, and those at the top of the named folders.

use std::collections::BTreeMap;
use std::path::Path;

use lisa_cat::{BUNDLED, Bundled};
use lisa_litmus::Dialect;
use serde::Serialize;

use super::folders::Folders;
use crate::load::files::read_source;

/// Each file of `examples/`, by name.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// The texts travel with the menus, so a large folder is cut short.
const MAX_FOLDER_FILES: usize = 500;
const MAX_FILE_BYTES: u64 = 128 << 10;

#[derive(Default, Serialize)]
struct Item {
    name: String,
    /// `None` for a bundled file, as is the next.
    folder: Option<String>,
    heading: Option<String>,
    text: String,
    /// What goes with a model.
    bell: String,
    macros: String,
    variants: String,
}

#[derive(Serialize)]
struct Catalogue {
    version: &'static str,
    tests: Vec<Item>,
    models: Vec<Item>,
    /// The default model, by a test's first word.
    defaults: BTreeMap<&'static str, &'static str>,
}

pub fn json(folders: &Folders) -> Vec<u8> {
    let item = |name: &str, text: &str| Item { name: name.into(), text: text.into(), ..Item::default() };
    let model = |file: &Bundled| Item {
        bell: file.bell().map_or("", |bell| bell.text).into(),
        ..item(file.name, file.text)
    };
    let defaults = |dialect: &&'static Dialect| {
        let model = dialect.model;
        dialect.names.iter().map(move |name| (*name, model))
    };
    let mut catalogue = Catalogue {
        version: env!("CARGO_PKG_VERSION"),
        tests: EXAMPLES.iter().map(|(name, text)| item(name, text)).collect(),
        models: BUNDLED.iter().filter(|file| file.is_model).map(model).collect(),
        defaults: Dialect::ALL.iter().flat_map(defaults).collect(),
    };
    for (folder, root) in folders.named() {
        catalogue.tests.extend(items(folders, &folder, root, "litmus"));
        catalogue.tests.extend(items(folders, &folder, root, "c"));
        catalogue.models.extend(items(folders, &folder, root, "cat"));
    }
    serde_json::to_vec(&catalogue).unwrap_or_default()
}

/// A model comes with the files that share its stem, as the Linux kernel's does.
fn items(folders: &Folders, folder: &str, root: &Path, extension: &str) -> Vec<Item> {
    let read = |path: &Path| {
        let path = folders
            .admit(path)
            .filter(|path| path.metadata().is_ok_and(|file| file.len() <= MAX_FILE_BYTES))?;
        read_source(&path).ok().map(|source| source.text().to_owned())
    };
    let mut paths: Vec<_> =
        root.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    let mut heading = folder.to_owned();
    if paths.len() > MAX_FOLDER_FILES {
        heading += &format!(" (the first {MAX_FOLDER_FILES} of {})", paths.len());
    }
    let item = |path: &Path| {
        let beside = |other| (extension == "cat").then(|| read(&path.with_extension(other)))?;
        let configuration = beside("cfg").unwrap_or_default();
        let variants = configuration.lines().filter_map(|line| line.trim().strip_prefix("variant "));
        Some(Item {
            name: path.file_name()?.to_string_lossy().into_owned(),
            folder: Some(folder.to_owned()),
            heading: Some(heading.clone()),
            text: read(path)?,
            bell: beside("bell").unwrap_or_default(),
            macros: beside("def").unwrap_or_default(),
            variants: variants.map(str::trim).collect::<Vec<_>>().join(","),
        })
    };
    paths.iter().take(MAX_FOLDER_FILES).filter_map(|path| item(path)).collect()
}
