//! herd7's options, which are also the keys of a configuration. Each is honoured, or known to change
//! only pictures, or refused by name.

use lisa_source::{Diagnostic, Result};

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
    ("machsize", "auto|byte|short|word|quad", "under -variant mixed, the largest piece of an access"),
    ("endian", "little|big", "the order of bytes"),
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
    ("optace", "true|iico|false", "with true, leave out the incoherent candidates before the model runs"),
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
pub const SWITCHES: &[&str] = &["c11", "v", "q", "web", "gv", "evince", "preview", "switch"];

/// These say which pictures to write, and what to put in them.
pub const PICTURES: &[&str] = &[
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
    ("initwrites", "true"),
    ("statelessrc11", "false"),
    ("dumpes", "false"),
    ("dumpallfaults", "false"),
    ("maxphantom", "none"),
];

/// An option with its argument.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub name: &'a str,
    pub value: &'a str,
}

impl Setting<'_> {
    pub fn wrong(self, expected: &str) -> Diagnostic {
        Diagnostic::new(format!("the option `-{}` was given `{}`: {expected}", self.name, self.value))
    }

    pub fn boolean(self) -> Result<bool> {
        self.value.parse().map_err(|_| self.wrong("expected true or false"))
    }

    /// What the value means, in either case.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(self.value));
        let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
        found.map(|&(_, meaning)| meaning).ok_or_else(|| self.wrong(&format!("expected one of {}", names())))
    }

    pub fn list(self) -> impl Iterator<Item = String> {
        self.value.split([',', ' ']).filter(|item| !item.is_empty()).map(str::to_owned)
    }

    /// For an option that the caller has no use for: refuses it if it is unknown, or would change results.
    pub fn pass_over(self) -> Result<()> {
        let Self { name, value } = self;
        let known = || HONOURED.iter().map(|(name, ..)| *name).chain(PICTURES.iter().chain(IGNORED).copied());
        if known().any(|known| known == name) || SWITCHES.contains(&name) || REFUSED.contains(&(name, value))
        {
            return Ok(());
        }
        Err(if REFUSED.iter().any(|(refused, _)| *refused == name) {
            Diagnostic::new(format!(
                "the option `-{name} {value}` is not supported, and would change the results"
            ))
        } else {
            Diagnostic::new(format!("unknown option `-{name}`"))
                .with_help("`lisa herd -help` lists the options")
                .suggest(name, known())
        })
    }
}
