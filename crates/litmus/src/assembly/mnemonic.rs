//! An instruction's name: decoded, refused with the feature that it needs, or unknown.

use lisa_source::Result;

use super::Assembler;

/// Each feature that lisa lacks, with the mnemonics that need it. A final `*` stands for any ending.
pub(crate) type Refusals = &'static [(&'static str, &'static str)];

pub(crate) mod feature {
    pub const CACHES: &str = "cache maintenance";
    pub const FAULTS: &str = "fault handling";
    pub const FETCH: &str = "instruction fetch";
    pub const STRINGS: &str = "instructions on strings";
    pub const SYSTEM: &str = "special-purpose registers";
    pub const TAGS: &str = "memory tagging";
    pub const VECTORS: &str = "vector or floating-point registers";
    pub const VIRTUAL: &str = "virtual memory";
}

const LONGEST: usize = 24;

impl Assembler<'_, '_, '_> {
    /// Reads a mnemonic in either case. `decode` gets it in lower case.
    pub fn mnemonic<Form>(&mut self, decode: fn(&str) -> Option<Form>, refusals: Refusals) -> Result<Form> {
        let start = self.scanner.position();
        let written = self.scanner.name(b".").ok_or_else(|| self.scanner.expected("an instruction"))?;
        let name = written.to_ascii_lowercase();
        if let Some(form) = decode(&name) {
            return Ok(form);
        }
        let matches =
            |pattern: &str| pattern.strip_suffix('*').map_or(name == pattern, |head| name.starts_with(head));
        if let Some((feature, _)) = refusals.iter().find(|(_, patterns)| patterns.split(' ').any(matches)) {
            return Err(self
                .scanner
                .error_from(start, format!("`{written}` is not supported: it needs {feature}")));
        }
        let dialect = self.builder.test.dialect.name();
        let error = self.scanner.error_from(start, format!("unknown {dialect} instruction `{written}`"));
        Err(match near_misses(&name).into_iter().find(|near| decode(near).is_some()) {
            Some(near) if name == written => error.with_help(format!("did you mean `{near}`?")),
            Some(near) => error.with_help(format!("did you mean `{}`?", near.to_ascii_uppercase())),
            None => error,
        })
    }
}

/// The words one edit away, the likeliest slips first. Mnemonics are built from parts, so there is
/// no list of them to compare with.
fn near_misses(name: &str) -> Vec<String> {
    let length = name.len();
    if length > LONGEST {
        return Vec::new();
    }
    let edit = |at: usize, dropped: usize, new: &str| [&name[..at], new, &name[at + dropped..]].concat();
    let with_letter =
        |at, dropped| ['.'].into_iter().chain('a'..='z').map(move |new| edit(at, dropped, &new.to_string()));
    let swapped = (1..length).map(|at| edit(at - 1, 2, &[&name[at..=at], &name[at - 1..at]].concat()));
    let places = || (0..length).rev();
    swapped
        .chain(with_letter(length, 0))
        .chain(places().map(|at| edit(at, 1, "")))
        .chain(places().flat_map(|at| with_letter(at, 0).chain(with_letter(at, 1))))
        .collect()
}
