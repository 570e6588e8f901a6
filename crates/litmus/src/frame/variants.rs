//! herd7's variants. One that changes what a program does is either implemented or refused:
//! ignoring it would give a wrong answer in silence. Any other name only means something to a model.

const SYNONYMS: &[(&str, &str)] =
    &[("back", "backcompat"), ("mte", "memtag"), ("tagmem", "memtag"), ("self", "ifetch"), ("kvm", "vmsa")];

const REFUSED: &[(&str, &[&str])] = &[
    ("virtual memory", &["vmsa", "noptebranch", "nobranch", "pte2", "pte-squared", "phantomonload", "nv2"]),
    ("instruction fetch", &["ifetch"]),
    ("memory tagging", &["memtag"]),
    ("vector registers", &["neon", "sve", "sme"]),
    ("capabilities", &["morello"]),
    (
        "fault handling",
        &[
            "precise",
            "imprecise",
            "fatal",
            "handled",
            "skip",
            "faulttonext",
            "sync",
            "async",
            "asym",
            "asymm",
        ],
    ),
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
];

/// The variants under their one names, sorted.
pub fn canonical_variants(written: &[String]) -> lisa_source::Result<Vec<String>> {
    let mut names = written
        .iter()
        .map(|variant| canonical(variant))
        .collect::<Result<Vec<_>, _>>()
        .map_err(lisa_source::Diagnostic::new)?;
    names.sort();
    names.dedup();
    Ok(names)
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
