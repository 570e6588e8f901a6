//! Reads the final states out of a log of herd7 or of litmus7.
//!
//! A result is a line `Test NAME`, a line `States N` or `Histogram (N states)`, that many states, and more
//! lines up to the next result. All else is skipped, such as the source that litmus7 prints. A log may break
//! off anywhere, since runs on hardware are often killed.

use std::collections::BTreeSet;
use std::sync::Arc;

use lisa_source::{Diagnostic, Result, Source, Span};

pub struct Log {
    pub entries: Vec<Entry>,
    pub warnings: Vec<Diagnostic>,
}

/// The result of one test.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub line: usize,
    /// Whether a machine ran it. Its states are then only those that were seen.
    pub is_observed: bool,
    /// Whether it has every state that a model allows, and the flags.
    pub is_whole: bool,
    pub states: Vec<State>,
    /// With `undefined` for undefined behaviour.
    pub flags: BTreeSet<String>,
    pub hash: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    /// Each name, without brackets around it, and its value. An array has one for each cell.
    pub values: Vec<(String, String)>,
    /// Those that have happened, such as `Fault(P0:L,x,D-MMU:Translation)`.
    pub faults: Vec<String>,
    /// How often a machine showed it.
    pub count: Option<u64>,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    text: &'a str,
    number: usize,
    span: Span,
    /// Whether the file ends in it.
    is_cut: bool,
}

fn lines(text: &str) -> Vec<Line<'_>> {
    let mut start = 0;
    let line = |(index, whole): (usize, &'_ str)| {
        let span = Span::new(start + whole.len() - whole.trim_start().len(), start + whole.trim_end().len());
        start += whole.len();
        (!whole.trim().is_empty()).then(|| Line {
            text: &text[span.range()],
            number: index + 1,
            span,
            is_cut: !whole.ends_with('\n'),
        })
    };
    text.split_inclusive('\n').enumerate().filter_map(line).collect()
}

/// The number of states that a line announces, and whether a machine showed them.
fn announced(line: &str) -> Option<(usize, bool)> {
    match line.split([' ', '\t', '(', ')']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
        ["States", count] => Some((count.parse().ok()?, false)),
        ["Histogram", count, "states" | "state"] => Some((count.parse().ok()?, true)),
        _ => None,
    }
}

fn title(line: &str) -> Option<&str> {
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["Test", name] | ["Test", name, _] => Some(name),
        _ => None,
    }
}

fn is_verdict(line: &str) -> bool {
    matches!(line.split_whitespace().next(), Some("Ok" | "No" | "Undef" | "Unknown" | "Loop" | "Witnesses"))
}

fn state(line: &str, is_observed: bool) -> Option<State> {
    let (count, equations) = match is_observed {
        true => line
            .split_once(":>")
            .or_else(|| line.split_once("*>"))
            .and_then(|(count, rest)| Some((Some(count.trim().parse().ok()?), rest)))?,
        false => (None, line),
    };
    let (mut values, equations) = (Vec::new(), equations.trim());
    (equations.is_empty() || equations.ends_with(';')).then_some(())?;
    let items = equations.split_terminator(';').map(str::trim).filter(|item| !item.starts_with("~Fault("));
    let (faults, equations): (Vec<_>, Vec<_>) = items.partition(|item| item.starts_with("Fault("));
    for equation in equations {
        let (name, value) = equation.split_once('=').map(|(name, value)| (name.trim(), value.trim()))?;
        let name = name.strip_prefix('[').and_then(|inside| inside.strip_suffix(']')).unwrap_or(name);
        if name.is_empty() || value.is_empty() || name.contains(char::is_whitespace) || value.contains('=') {
            return None;
        }
        match value.strip_prefix('{').and_then(|inside| inside.strip_suffix('}')) {
            Some(cells) => values.extend(
                cells
                    .split(',')
                    .enumerate()
                    .map(|(cell, value)| (format!("{name}[{cell}]"), value.trim().to_owned())),
            ),
            None => values.push((name.to_owned(), value.to_owned())),
        }
    }
    Some(State { values, faults: faults.into_iter().map(str::to_owned).collect(), count })
}

impl Log {
    pub fn read(source: &Arc<Source>) -> Result<Self> {
        if u32::try_from(source.text().len()).is_err() {
            return Err(Diagnostic::new(format!("{}: a log may have at most 4 GiB", source.name())));
        }
        let (lines, mut log) = (lines(source.text()), Self { entries: Vec::new(), warnings: Vec::new() });
        for (index, line) in lines.iter().enumerate().filter(|(_, line)| announced(line.text).is_some()) {
            if index == 0 || title(lines[index - 1].text).is_none() {
                log.warnings.push(
                    source.error(line.span, "these states follow no line `Test NAME`, so they are left out"),
                );
            }
        }
        for block in lines.chunk_by(|_, next| title(next.text).is_none()) {
            let Some(name) = title(block[0].text) else { continue };
            match block.get(1).and_then(|second| announced(second.text)) {
                Some((count, is_observed)) => log.add(source, name, block, count, is_observed)?,
                None => log
                    .warnings
                    .push(source.error(block[0].span, format!("no states follow, so `{name}` is left out"))),
            }
        }
        if log.entries.is_empty() {
            let error = Diagnostic::new(format!(
                "{}: this is no log of herd7 or litmus7: it holds no result",
                source.name()
            ));
            return Err(error.with_help(
                "a result starts with a line `Test NAME`, and then `States N` or `Histogram (N states)`",
            ));
        }
        Ok(log)
    }

    fn add(
        &mut self,
        source: &Arc<Source>,
        name: &str,
        block: &[Line],
        count: usize,
        is_observed: bool,
    ) -> Result<()> {
        let (listed, rest) =
            block[2..].split_at(block[2..].iter().take_while(|line| !is_verdict(line.text)).count());
        // What follows a result with a damaged title is not this one's.
        let rest = &rest[..rest.iter().take_while(|line| announced(line.text).is_none()).count()];
        let mut states = Vec::<State>::new();
        for (index, line) in listed.iter().enumerate() {
            let names = |state: &State| state.values.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>();
            let own = state(line.text, is_observed)
                .filter(|own| states.first().is_none_or(|first| names(first) == names(own)));
            // A line that breaks off after a `;` looks whole, and only its fellows show that it is not.
            let is_last = rest.is_empty() && index + 1 == listed.len();
            match own {
                Some(own) if !(line.is_cut && states.is_empty()) => states.push(own),
                _ if is_last || rest.is_empty() && states.len() == count => break,
                _ => {
                    let error = source.error(line.span, format!("this is not a state of `{name}`"));
                    return Err(error.with_help(
                        "each state gives the same registers and variables a value, as in `0:r1=1; x=2;`",
                    ));
                }
            }
        }
        // The one state of a test that observes nothing is an empty line.
        if count == 1 && listed.is_empty() && !rest.is_empty() {
            states.push(State { values: Vec::new(), faults: Vec::new(), count: None });
        }
        if states.len() > count || states.len() < count && !rest.is_empty() {
            return Err(source.error(
                block[1].span,
                format!("`{name}` has {} states, and not the {count} that this line says", states.len()),
            ));
        }
        if states.len() < count {
            let cause =
                format!("the result of `{name}` breaks off after {} of its {count} states", states.len());
            self.warnings.push(
                source
                    .error(block[block.len() - 1].span, cause)
                    .with_help("those states are compared, and the rest are not missed"),
            );
        }
        let after = |word: &'static str| {
            rest.iter()
                .filter(|line| !line.is_cut)
                .filter_map(move |line| line.text.strip_prefix(word))
                .map(str::trim)
        };
        let is_finished = rest
            .iter()
            .any(|line| ["Condition", "Observation"].iter().any(|word| line.text.starts_with(word)));
        let flags = after("Flag").map(|flag| if flag == "*undef*" { "undefined" } else { flag }.to_owned());
        self.entries.push(Entry {
            name: name.to_owned(),
            line: block[0].number,
            is_observed,
            is_whole: !is_observed && is_finished && after("Incomplete").next().is_none(),
            states,
            flags: flags.collect(),
            hash: after("Hash=").next().map(str::to_owned),
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOG: &str = "% Results\nTest A Allow\nHistogram (2 states)\n12  *>0:r1=0; [x]=1;\n3:> 0:r1=1; [x]=10;\nOk\n\
        Condition exists (x=1)\nHash=ab\n\nTest B Allowed\nStates 2\na={1,2}; y=z;\na={1,3}; y=z;\nUndef\nWitnesses\n\
        Flag *undef*\nFlag race\nCondition exists (y=z)\n";

    #[test]
    fn both_kinds_of_log_are_read() {
        let log = Log::read(&Source::new("log", LOG)).unwrap();
        let [seen, listed] = &log.entries[..] else { panic!() };
        let values = vec![("0:r1".to_owned(), "0".to_owned()), ("x".to_owned(), "1".to_owned())];
        assert_eq!(seen.states[0], State { values, faults: Vec::new(), count: Some(12) });
        assert!(seen.is_observed && !seen.is_whole && seen.hash.as_deref() == Some("ab"));
        assert_eq!(listed.states[1].values[1], ("a[1]".to_owned(), "3".to_owned()));
        assert!(listed.is_whole && listed.flags.iter().eq(["race", "undefined"]) && log.warnings.is_empty());
    }

    #[test]
    fn a_result_with_a_damaged_title_is_not_dropped_in_silence() {
        let log = Log::read(&Source::new("log", &LOG.replace("Test B", "Tost B"))).unwrap();
        assert!(log.entries.len() == 1 && log.warnings[0].message().contains("left out"));
        assert!(log.entries[0].flags.is_empty());
    }

    #[test]
    fn a_log_that_breaks_off_anywhere_gives_only_what_the_whole_one_has() {
        let whole = Log::read(&Source::new("log", LOG)).unwrap();
        for length in LOG.find("12").unwrap()..LOG.len() {
            let log = Log::read(&Source::new("log", &LOG[..length])).unwrap();
            for (own, whole) in log.entries.iter().zip(&whole.entries) {
                assert!(
                    whole.states.starts_with(&own.states) && own.flags.is_subset(&whole.flags),
                    "{length}"
                );
                assert!(!own.is_whole || own.states == whole.states && own.flags == whole.flags, "{length}");
                assert!(own.states == whole.states || !log.warnings.is_empty(), "{length}");
                assert!(own.hash.is_none() || own.hash == whole.hash, "{length}");
            }
        }
    }
}
