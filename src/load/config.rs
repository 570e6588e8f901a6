//! The files and rules of a run, gathered from settings, herd7's options and `.cfg` files.

use std::sync::Arc;

use lisa_litmus::ByteOrder;
use lisa_report::Client;
use lisa_source::{Diagnostic, Result, Source, Span};

use super::context::Rules;
use super::files::Kind;
use super::keys::Setting;
use super::search_path::SearchPath;
use super::settings::Settings;

/// How deep configurations may name each other.
const MAX_DEPTH: usize = 16;

/// herd7's names for sizes, with their bytes.
const GRAINS: &[(&str, Option<u8>)] =
    &[("auto", None), ("byte", Some(1)), ("short", Some(2)), ("word", Some(4)), ("quad", Some(8))];

/// Takes the options that are about output or limits, which are the client's business.
pub type Rest<'a> = &'a mut dyn FnMut(Setting) -> Result<()>;

#[derive(Clone, Debug)]
pub struct Config {
    pub client: Client,
    pub files: SearchPath,
    pub models: Vec<String>,
    pub bell: Option<String>,
    pub macros: Option<String>,
    pub variants: Vec<String>,
    pub defines: Vec<String>,
    pub rules: Rules,
    depth: usize,
}

impl Config {
    pub fn empty(client: Client, files: SearchPath) -> Self {
        let (models, bell, macros, variants, defines, rules) = Default::default();
        Self { client, files, models, bell, macros, variants, defines, rules, depth: 0 }
    }

    pub fn new(settings: &Settings) -> Result<Self> {
        let mut config = Self::empty(settings.client, SearchPath::native(&settings.include));
        if let Some(conf) = &settings.conf {
            config.read(conf, &mut |setting| setting.pass_over())?;
        }
        config.variants.extend_from_slice(&settings.variants);
        config.rules.skipped.extend_from_slice(&settings.skip_checks);
        config.defines.clone_from(&settings.defines);
        config.bell = settings.bell.clone().or(config.bell);
        config.macros = settings.macros.clone().or(config.macros);
        if !settings.models.is_empty() {
            config.models.clone_from(&settings.models);
        }
        Ok(config)
    }

    /// Reads a configuration file. The files that it names are also looked for beside it.
    fn read(&mut self, name: &str, rest: Rest) -> Result<()> {
        let source = self.files.open(name, Kind::Configuration)?;
        if source.text().trim().is_empty() && self.client != Client::Herd {
            return Err(Diagnostic::new(format!("{}: the file is empty", source.name())));
        }
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Diagnostic::new(format!("the configuration {name} reads itself")));
        }
        self.files.add_beside(&source);
        let mut start = 0;
        for line in source.text().split('\n') {
            let (span, text) = (Span::new(start, start + line.len()), line.trim());
            start += line.len() + 1;
            if !text.is_empty() && !text.starts_with(['#', '%']) {
                let (key, value) = text.split_once([' ', '\t']).unwrap_or((text, ""));
                let setting = Setting { name: if key == "include" { "I" } else { key }, value: value.trim() };
                self.set(setting, rest).map_err(|error| {
                    Kind::Configuration.mistaken(name, self.client).unwrap_or_else(|| error.at(&source, span))
                })?;
            }
        }
        self.depth -= 1;
        Ok(())
    }

    /// Replaces an error inside `file`, which was given as `kind`, if the file is of another kind.
    pub fn blame(&self, error: Diagnostic, kind: Kind, file: Option<&Arc<Source>>) -> Diagnostic {
        let at_fault =
            file.filter(|file| error.place().is_some_and(|(place, _)| place.name() == file.name()));
        at_fault.and_then(|file| kind.mistaken(file.name(), self.client)).unwrap_or(error)
    }

    pub fn set(&mut self, setting: Setting, rest: Rest) -> Result<()> {
        let (Setting { name, value }, rules) = (setting, &mut self.rules);
        match name {
            "model" | "cat" if value == "cav12" => {
                return Err(setting.wrong("that built-in model is not supported"));
            }
            "model" | "cat" => self.models = vec![value.to_owned()],
            "bell" => self.bell = Some(value.to_owned()),
            "macros" => self.macros = Some(value.to_owned()),
            "c11" => self.read("cpp11.cfg", rest)?,
            "conf" => self.read(value, rest)?,
            "I" => self.files.include(value.into()),
            "set-libdir" => self.files.add_library(value.into()),
            "variant" => self.variants.extend(setting.list()),
            "unroll" => rules.unroll = Some(value.parse().map_err(|_| setting.wrong("expected a number"))?),
            "skipcheck" | "skipchecks" => rules.skipped.extend(setting.list()),
            "through" if matches!(value, "all" | "invalid" | "none") => rules.through = value != "none",
            "through" => return Err(setting.wrong("expected all, invalid or none")),
            "optace" => {
                rules.only_coherent = setting.choice(&[("true", true), ("iico", false), ("false", false)])?
            }
            "checkfilter" => rules.use_filter = setting.boolean()?,
            "archcheck" => rules.check_architecture = setting.boolean()?,
            "endian" => {
                let orders = [("little", ByteOrder::Little), ("big", ByteOrder::Big)];
                rules.byte_order = Some(setting.choice(&orders)?);
            }
            "machsize" => rules.grain = setting.choice(GRAINS)?,
            _ => rest(setting)?,
        }
        Ok(())
    }
}
