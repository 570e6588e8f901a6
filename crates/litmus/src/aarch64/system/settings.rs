//! What the variants and the lines of the header switch on.

use lisa_source::{Diagnostic, Result};

use crate::Test;
use crate::assembly::{Assembler, feature};
use crate::frame::{Builder, process_number};

/// The variants that are features, at most one of which a test may have.
const FEATURES: [(&str, &str); 3] =
    [("vmsa", feature::VIRTUAL), ("memtag", feature::TAGS), ("ifetch", feature::FETCH)];

/// The features of a test in which some process updates page-table entries by itself.
pub(super) const ACCESS_UPDATES: &str = "hardware updates of the access flag";
pub(super) const DIRTY_UPDATES: &str = "hardware updates of the dirty state";

/// That of a test in which some descriptor has other attributes than the usual ones.
pub(super) const ATTRIBUTES: &str = "memory attributes";

pub(super) fn read(builder: &mut Builder) -> Result<()> {
    let test = &mut builder.test;
    if test.variants.is_empty() && test.info.is_empty() {
        return Ok(());
    }
    let features: Vec<_> = FEATURES.into_iter().filter(|(variant, _)| test.has_variant(variant)).collect();
    if let [(first, _), (second, _), ..] = features[..] {
        let cause = format!(
            "the variants `{first}` and `{second}` are not supported together, as Arm's model says of itself"
        );
        return Err(builder.error(builder.header_span("Variant"), cause));
    }
    test.features.extend(features.iter().map(|&(_, feature)| feature));
    builder.links.are_needed |= !features.is_empty();
    read_cache_type(builder)?;
    if builder.test.uses(feature::VIRTUAL) {
        return read_processes(builder);
    }
    for key in ["TTHM", "EL0"] {
        if builder.test.info(key).is_some() {
            let warning =
                needs(|cause| builder.error(builder.header_span(key), cause), &format!("`{key}`"), "vmsa");
            builder.suspect(warning);
        }
    }
    Ok(())
}

/// The words of a line of the header.
fn words<'t>(test: &'t Test, key: &str) -> impl Iterator<Item = &'t str> {
    let line = test.info(key).and_then(|line| line.split("(*").next()).unwrap_or("");
    line.split([' ', '\t', ',']).filter(|word| !word.is_empty())
}

/// The model sees both settings as variants. A machine that has `DIC` has `IDC` too.
fn read_cache_type(builder: &mut Builder) -> Result<()> {
    let mut variants = Vec::new();
    for word in words(&builder.test, "CacheType") {
        match word.to_ascii_uppercase().as_str() {
            "DIC" => variants.extend(["dic", "idc"]),
            "IDC" => variants.push("idc"),
            _ => {
                return Err(
                    builder.error(builder.header_span("CacheType"), "`CacheType` takes `DIC` or `IDC`")
                );
            }
        }
    }
    let own = &mut builder.test.variants;
    own.extend(variants.into_iter().map(str::to_owned));
    own.sort();
    own.dedup();
    Ok(())
}

fn read_processes(builder: &mut Builder) -> Result<()> {
    if words(&builder.test, "EL0").any(|word| process_named(word).is_none()) {
        return Err(builder.error(builder.header_span("EL0"), "`EL0` takes processes, as in `EL0=P0,P2`"));
    }
    let Some(settings) = words(&builder.test, "TTHM").map(update_setting).collect::<Option<Vec<_>>>() else {
        let message =
            "`TTHM` takes `HA`, `HD` or `SW`, each for all processes or for one, as in `TTHM=P1:HA`";
        return Err(builder.error(builder.header_span("TTHM"), message));
    };
    for (least, feature) in [(Updates::Access, ACCESS_UPDATES), (Updates::Dirty, DIRTY_UPDATES)] {
        if settings.iter().any(|setting| setting.updates >= least) {
            builder.test.add_feature(feature);
        }
    }
    Ok(())
}

/// Refuses a line of the header that names a process which the test lacks.
pub(super) fn check_processes(builder: &Builder) -> Result<()> {
    let test = &builder.test;
    let updating = words(test, "TTHM").filter_map(|word| Some(("TTHM", update_setting(word)?.process?)));
    let mut named = updating.chain(words(test, "EL0").filter_map(|word| Some(("EL0", process_named(word)?))));
    named.find(|&(_, process)| process >= test.processes.len()).map_or(Ok(()), |(key, process)| {
        Err(builder.error(
            builder.header_span(key),
            format!("`{key}` names P{process}, and there is no such process"),
        ))
    })
}

pub(super) fn process_named(word: &str) -> Option<usize> {
    process_number(word).or(word.parse().ok())
}

/// What a process's hardware does to an entry, where software would otherwise get a fault.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Updates {
    Nothing,
    /// It sets the access flag.
    Access,
    /// It also marks the page dirty.
    Dirty,
}

struct UpdateSetting {
    process: Option<usize>,
    updates: Updates,
}

/// `HA` or `P1:HD`
fn update_setting(word: &str) -> Option<UpdateSetting> {
    let (process, key) = match word.split_once(':') {
        Some((process, key)) => (Some(process_named(process)?), key),
        None => (None, word),
    };
    let keys = [("SW", Updates::Nothing), ("HA", Updates::Access), ("HD", Updates::Dirty)];
    let (_, updates) = keys.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(key))?;
    Some(UpdateSetting { process, updates })
}

impl Updates {
    pub fn of(asm: &Assembler) -> Self {
        let mut most = Self::Nothing;
        for setting in words(&asm.builder.test, "TTHM").filter_map(update_setting) {
            match setting.process {
                Some(process) if process != asm.process() => {}
                Some(_) if setting.updates == Self::Nothing => return Self::Nothing,
                _ => most = most.max(setting.updates),
            }
        }
        most
    }
}

/// Whether the process runs at EL0, outside its handler.
pub(super) fn is_unprivileged(asm: &Assembler) -> bool {
    words(&asm.builder.test, "EL0").any(|word| process_named(word) == Some(asm.process()))
}

/// What a fault does to a process that has no handler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Handling {
    Ends,
    Skips,
    Retries,
}

impl Handling {
    pub fn of(test: &Test) -> Self {
        match () {
            () if test.has_variant("handled") => Self::Retries,
            () if test.has_variant("skip") => Self::Skips,
            () => Self::Ends,
        }
    }
}

/// Whether a tag check that fails lets the access go on.
pub(super) fn is_asynchronous(test: &Test, writes: bool) -> bool {
    test.has_variant("async") || writes && test.has_variant("asym")
}

/// The error for something that needs a variant which is not set.
pub(super) fn needs(error: impl FnOnce(String) -> Diagnostic, what: &str, variant: &str) -> Diagnostic {
    error(format!("{what} needs the variant `{variant}`"))
        .with_help(format!("add the line `Variant={variant}` under the test's name"))
}
