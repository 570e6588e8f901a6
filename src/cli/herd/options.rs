//! herd7's options, from the command line and from `.cfg` files. Each is honoured, or known to
//! change only pictures, or refused by name.

use std::path::{Path, PathBuf};
use std::time::Duration;

use lisa_cat::Model;
use lisa_engine::Extent;
use lisa_source::{Diagnostic, Result, Span};

use crate::cli::setup::{seconds, threads};
use crate::load::files::SearchPath;

/// Each with its argument and its meaning, for `-help`.
pub const HONOURED: &[(&str, &str, &str)] = &[
    ("model", "FILE", "the cat model; also -cat"),
    ("bell", "FILE", "the bell file"),
    ("macros", "FILE", "the macros of C tests"),
    ("c11", "", "the same as -conf cpp11.cfg"),
    ("conf", "FILE", "read options from a file, one `name value` to a line"),
    ("I", "FOLDER", "look for files there too"),
    ("set-libdir", "FOLDER", "look there last, before the bundled files"),
    ("variant", "A,B", "turn variants on"),
    ("unroll", "N", "how often a loop may jump back"),
    ("skipcheck", "NAME", "leave a check out; -skipchecks takes a list"),
    ("through", "all|invalid|none", "let forbidden executions through"),
    ("throughflag", "FLAG", "keep only the executions that raise the flag"),
    ("speedcheck", "false|true|fast", "look only for executions that decide the verdict"),
    ("timeout", "SECONDS", "give up on a test after this long"),
    ("hexa", "BOOL", "print numbers in hexadecimal"),
    ("names", "FILE", "run only the tests named there"),
    ("excl", "FILE", "leave out the tests named there"),
    ("rename", "FILE", "rename tests"),
    ("kinds", "FILE", "replace tests' quantifiers"),
    ("conds", "FILE", "replace tests' conditions"),
    ("checkfilter", "BOOL", "apply the test's filter"),
    ("badexecs", "BOOL", "print the tests that have bad executions"),
    ("badflag", "FLAG", "executions with this flag are bad"),
    ("archcheck", "BOOL", "refuse a model that is for another architecture"),
    ("exit", "BOOL", "exit with 1 at the first bad test"),
    ("o", "FOLDER", "write pictures there as DOT files, or to the output for `-`"),
    ("show", "prop|neg|cond|wit|all|none", "the executions to draw; also -showflag, -nshow"),
    ("doshow", "A,B", "relations to draw; also -unshow, -showevents, -edgeattr"),
    ("j", "N", "threads to use"),
];

/// These take no argument.
const SWITCHES: &[&str] = &["c11", "v", "q", "web", "gv", "evince", "preview", "switch"];

/// These say which pictures to write, and what to put in them.
const PICTURES: &[&str] = &[
    "o",
    "suffix",
    "show",
    "showflag",
    "nshow",
    "showone",
    "doshow",
    "unshow",
    "showevents",
    "edgeattr",
    "showinitwrites",
    "showraw",
];

/// These take an argument, and change only pictures or herd7's own chatter.
const IGNORED: &[&str] = &[
    "view",
    "debug",
    "verbose",
    "morefences",
    "graph",
    "dotmode",
    "dotcom",
    "mono",
    "scale",
    "xscale",
    "yscale",
    "dsiy",
    "siwidth",
    "ptscale",
    "boxscale",
    "showthread",
    "shift",
    "edgemerge",
    "labelinit",
    "showlegend",
    "showkind",
    "shortlegend",
    "squished",
    "fixedsize",
    "extrachars",
    "showobserved",
    "brackets",
    "texmacros",
    "tikz",
    "showpo",
    "showinitrf",
    "showfinalrf",
    "initrfpos",
    "finalrfpos",
    "oneinit",
    "initpos",
    "threadposy",
    "symetric",
    "noid",
    "classes",
    "splines",
    "margin",
    "pad",
    "sep",
    "fontname",
    "fontsize",
    "edgefontsizedelta",
    "penwidth",
    "arrowsize",
    "overlap",
    "relabel",
    "withbox",
    "labelbox",
    "movelabel",
    "dotheader",
    "cycles",
];

/// These change results in ways that lisa does not offer. Each is accepted with the value that changes nothing.
const REFUSED: &[(&str, &str)] = &[
    ("candidates", "false"),
    ("strictskip", "false"),
    ("outcomereads", "false"),
    ("restrict", "none"),
    ("optace", "iico"),
    ("initwrites", "true"),
    ("statelessrc11", "false"),
    ("dumpes", "false"),
    ("dumpallfaults", "false"),
    ("machsize", "auto"),
    ("endian", "little"),
    ("maxphantom", "none"),
];

#[derive(Default)]
pub struct HerdOptions {
    pub files: SearchPath,
    pub model: Option<String>,
    pub bell: Option<String>,
    pub macros: Option<String>,
    pub variants: Vec<String>,
    pub engine: lisa_engine::Options,
    pub extent: Extent,
    pub through_flag: Option<String>,
    pub bad_flag: Option<String>,
    pub hide_bad: bool,
    pub hexadecimal: bool,
    pub exit_on_failure: bool,
    pub timeout: Option<Duration>,
    pub threads: Option<usize>,
    /// The files of `-names`, `-excl`, `-rename`, `-kinds` and `-conds`, each with its option.
    pub selections: Vec<(String, PathBuf)>,
    /// The options about pictures, in order, each with its argument.
    pub pictures: Vec<(String, String)>,
    /// Where the next `-I` goes in the search path: before the library folders.
    next_include: usize,
    depth: usize,
}

impl HerdOptions {
    pub fn new(files: SearchPath) -> Self {
        Self { next_include: 1, files, ..Self::default() }
    }

    pub fn takes_no_argument(name: &str) -> bool {
        SWITCHES.contains(&name)
    }

    /// Reads a configuration file. The files that it names are also looked for beside it.
    pub fn configure(&mut self, name: &str) -> Result<()> {
        let source = Model::find(name, None, &self.files)?;
        if source.text().trim().is_empty() && !self.files.beside_is_last {
            return Err(Diagnostic::new(format!("{}: the file is empty", source.name())));
        }
        self.depth += 1;
        if self.depth > 16 {
            return Err(Diagnostic::new(format!("the configuration {name} reads itself")));
        }
        if let Some(folder) = Path::new(source.name()).parent().filter(|folder| folder.is_dir()) {
            let place = if self.files.beside_is_last { self.files.folders.len() } else { 0 };
            self.files.folders.insert(place, folder.to_owned());
        }
        let mut start = 0;
        for line in source.text().split('\n') {
            let (span, text) = (Span::new(start, start + line.len()), line.trim());
            start += line.len() + 1;
            if !text.is_empty() && !text.starts_with(['#', '%']) {
                let (key, value) = text.split_once([' ', '\t']).unwrap_or((text, ""));
                self.set(if key == "include" { "I" } else { key }, value.trim())
                    .map_err(|error| error.at(&source, span))?;
            }
        }
        self.depth -= 1;
        Ok(())
    }

    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let wrong =
            |expected: &str| Diagnostic::new(format!("the option `-{name}` was given `{value}`: {expected}"));
        let boolean = || value.parse::<bool>().map_err(|_| wrong("expected true or false"));
        let list = || value.split([',', ' ']).filter(|item| !item.is_empty()).map(str::to_owned);
        let optional = || (value != "none").then(|| value.to_owned());
        match name {
            "model" | "cat" if value == "cav12" => return Err(wrong("that built-in model is not supported")),
            "model" | "cat" => self.model = Some(value.to_owned()),
            "bell" => self.bell = Some(value.to_owned()),
            "macros" => self.macros = Some(value.to_owned()),
            "c11" => self.configure("cpp11.cfg")?,
            "conf" => self.configure(value)?,
            "I" => {
                self.files.folders.insert(self.next_include, value.into());
                self.next_include += 1;
            }
            "set-libdir" => self.files.folders.push(value.into()),
            "variant" => self.variants.extend(list()),
            "unroll" => self.engine.unroll = value.parse().map_err(|_| wrong("expected a number"))?,
            "skipcheck" | "skipchecks" => self.engine.skipped.extend(list()),
            "through" if matches!(value, "all" | "invalid" | "none") => self.engine.through = value != "none",
            "through" => return Err(wrong("expected all, invalid or none")),
            "throughflag" => self.through_flag = optional(),
            "speedcheck" => {
                self.extent = match value {
                    "false" => Extent::Everything,
                    "true" => Extent::Decisive,
                    "fast" => Extent::FirstDecisive,
                    _ => return Err(wrong("expected false, true or fast")),
                }
            }
            "timeout" => {
                self.timeout =
                    optional().map(|value| seconds(&value)).transpose().map_err(|cause| wrong(&cause))?
            }
            "j" => self.threads = Some(threads(value).map_err(|cause| wrong(&cause))?),
            "hexa" => self.hexadecimal = boolean()?,
            "checkfilter" => self.engine.use_filter = boolean()?,
            "badexecs" => self.hide_bad = !boolean()?,
            "badflag" => self.bad_flag = optional(),
            "archcheck" => self.engine.check_architecture = boolean()?,
            "exit" => self.exit_on_failure = boolean()?,
            "names" | "excl" | "rename" | "kinds" | "conds" => {
                self.selections.push((name.to_owned(), value.into()))
            }
            _ if PICTURES.contains(&name) => self.pictures.push((name.to_owned(), value.to_owned())),
            _ if IGNORED.contains(&name) || SWITCHES.contains(&name) || REFUSED.contains(&(name, value)) => {}
            _ if REFUSED.iter().any(|(refused, _)| *refused == name) => {
                return Err(Diagnostic::new(format!(
                    "the option `-{name} {value}` is not supported, and would change the results"
                )));
            }
            _ => {
                let known =
                    HONOURED.iter().map(|(name, ..)| *name).chain(PICTURES.iter().chain(IGNORED).copied());
                return Err(Diagnostic::new(format!("unknown option `-{name}`"))
                    .with_help("`-help` lists the options")
                    .suggest(name, known));
            }
        }
        Ok(())
    }
}
