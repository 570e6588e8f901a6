//! herd7's variants. One that changes what a program does is either implemented or refused:
//! ignoring it would give a wrong answer in silence. Any other name only means something to a model.

use crate::Dialect;

#[rustfmt::skip]
const SYNONYMS: &[(&str, &str)] = &[
    ("back", "backcompat"), ("mte", "memtag"), ("tagmem", "memtag"), ("self", "ifetch"), ("kvm", "vmsa"),
    ("precise", "fatal"), ("imprecise", "handled"), ("faulttonext", "skip"),
    ("synchronous", "sync"), ("asynchronous", "async"), ("asymmetric", "asym"), ("asymm", "asym"),
];

/// Those that only a dialect with [system features](crate::System) implements.
const OF_SYSTEMS: &[(&str, &[&str])] = &[
    ("virtual memory", &["vmsa"]),
    ("instruction fetch", &["ifetch"]),
    ("memory tagging", &["memtag", "store-only"]),
    ("fault handling", &["fatal", "handled", "skip", "sync", "async", "asym"]),
];

/// Of each of these, the last one that is named holds.
const RIVALS: [[&str; 3]; 2] = [["fatal", "handled", "skip"], ["sync", "async", "asym"]];

const REFUSED: &[(&str, &[&str])] = &[
    (
        "another kind of virtual memory",
        &["noptebranch", "nobranch", "pte2", "pte-squared", "phantomonload", "nv2", "d128"],
    ),
    ("pointer authentication", &["pac", "pauth1", "pauth2", "fpac", "const-pac-field"]),
    ("guarded stacks", &["shadowstack", "gcs"]),
    ("vector registers", &["neon", "sve", "sme"]),
    ("capabilities", &["morello"]),
    ("instruction semantics written in ASL", &["asl"]),
    ("speculated events", &["deps"]),
    (
        "another lowering of instructions",
        &[
            "backcompat",
            "success",
            "specialx0",
            "amox0",
            "x0",
            "acqrelasfence",
            "fullscdepend",
            "scdepend",
            "splittedrmw",
            "switchdepscwrite",
            "switchdepscresult",
            "lrscdiffok",
            "notweakpredicated",
            "notweakpred",
            "constrainedunpredictable",
            "cu",
        ],
    ),
    ("another set of candidates", &["cutoff", "oota", "optrfrmw"]),
];

/// The variants that mean something even if no model asks for them: those that choose how a test is
/// read, and those of herd7 that change no result.
pub const KNOWN_VARIANTS: &[&str] = &[
    "paper",
    "herd7",
    "normw",
    "lkmmv1",
    "lkmmv2",
    "mixed",
    "unaligned",
    "dontcheckmixed",
    "s128",
    "telechat",
    "cos-opt",
    "oldsolver",
    "weakpredicated",
    "weakpred",
    "vmsa",
    "ifetch",
    "memtag",
    "store-only",
    "fatal",
    "handled",
    "skip",
    "sync",
    "async",
    "asym",
    "dic",
    "idc",
];

/// The variants under their one names, sorted.
pub fn canonical_variants(written: &[String]) -> lisa_source::Result<Vec<String>> {
    let mut names = Vec::new();
    for variant in written {
        add(&mut names, canonical(variant).map_err(lisa_source::Diagnostic::new)?);
    }
    names.sort();
    names.dedup();
    Ok(names)
}

/// Adds a variant under its one name, in place of any rival.
pub(super) fn add(names: &mut Vec<String>, name: String) {
    if let Some(rivals) = RIVALS.iter().find(|rivals| rivals.contains(&name.as_str())) {
        names.retain(|other| !rivals.contains(&other.as_str()));
    }
    names.push(name);
}

/// Why the dialect cannot be read under the variant, if it cannot.
pub(super) fn lacking(name: &str, dialect: &Dialect) -> Option<String> {
    let (feature, _) = OF_SYSTEMS.iter().find(|(_, names)| names.contains(&name))?;
    let dialect = Some(dialect.name()).filter(|_| dialect.system.is_none())?;
    Some(format!("the variant `{name}` is not supported: it needs {feature}, which lisa lacks for {dialect}"))
}

/// The variant's one name, or why it is refused.
pub(super) fn canonical(written: &str) -> Result<String, String> {
    let lower = written.to_lowercase();
    let name =
        SYNONYMS.iter().find(|(synonym, _)| *synonym == lower).map_or(lower.as_str(), |(_, name)| name);
    let family = name.split([':', '+']).next().unwrap_or(name);
    match REFUSED.iter().find(|(_, names)| names.contains(&family)) {
        Some((feature, _)) => Err(format!("the variant `{written}` is not supported: it needs {feature}")),
        None => Ok(name.to_owned()),
    }
}
