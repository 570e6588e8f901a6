//! Names a case as the field does: the family of its cycle, and then what lies between the accesses of each
//! process, as in `MP+fence.rw.rw+addr`.

use super::case::{Case, Source};
use super::forms::{Class, Form, FormId, Forms};

/// Each process of a cycle, by the directions of its first and its last access.
#[rustfmt::skip]
const FAMILIES: [(&str, &str); 29] = [
    ("WW+RR", "MP"), ("WR+WR", "SB"), ("RW+RW", "LB"), ("WW+WR", "R"), ("WW+RW", "S"), ("WW+WW", "2+2W"),
    ("W+RW+RR", "WRC"), ("W+RR+WR", "RWC"), ("W+RW+RW", "WWC"), ("W+RW+WR", "WRW+WR"),
    ("W+RW+WW", "WRW+2W"), ("W+RR+WW", "WRR+2W"), ("W+RR+W+RR", "IRIW"), ("W+RR+W+RW", "IRRWIW"),
    ("W+RW+W+RW", "IRWIW"), ("WW+RW+RR", "ISA2"), ("WW+RR+WR", "W+RWC"), ("WR+WR+WR", "3.SB"),
    ("RW+RW+RW", "3.LB"), ("WW+WW+WW", "3.2W"), ("WW+RW+WR", "Z6.0"), ("WW+WW+RW", "Z6.1"),
    ("WW+RW+RW", "Z6.2"), ("WW+WW+RR", "Z6.3"), ("WW+WR+WR", "Z6.4"), ("WW+WW+WR", "Z6.5"),
    ("WR+WR+WR+WR", "4.SB"), ("RW+RW+RW+RW", "4.LB"), ("WW+WW+WW+WW", "4.2W"),
];

/// The tests of one variable, by all their accesses.
const COHERENCE: [(&str, &str); 6] =
    [("WW", "CoWW"), ("RW", "CoRW1"), ("WR", "CoWR0"), ("W+RR", "CoRR"), ("W+RW", "CoRW2"), ("W+WR", "CoWR")];

/// With more processes, their order is left as it is.
const MOST_REORDERED: usize = 6;

struct Family {
    name: String,
    /// The lower, the better known.
    rank: Rank,
}

#[derive(Clone, Copy)]
enum Rank {
    Known,
    Cycle,
    Other,
}

impl Case {
    /// The case with its processes in the order of its name, and that name.
    pub fn named(&self, forms: &Forms) -> (Self, String) {
        let named = orders(self.processes()).into_iter().map(|order| {
            let case = self.reordered(&order);
            let family = case.family(forms);
            let suffix = case.suffix(forms, &family);
            (case, family, suffix)
        });
        // As in the field's names, a plain `po` comes last, and writes come first.
        let key = |(_, family, suffix): &(Self, Family, String)| {
            (
                family.rank as u8,
                std::cmp::Reverse(family.name.replace('+', "~")),
                suffix.replace("+po+", "+~+"),
            )
        };
        let (case, family, suffix) = named.min_by_key(key).expect("there is some order");
        (case, family.name + &suffix)
    }

    fn letter(&self, forms: &Forms, index: usize) -> char {
        ['R', 'W', 'X', 'L', 'F'][forms[self.accesses[index].form].class as usize]
    }

    /// The directions at the two ends of a communication that the outcome shows or leaves likely.
    fn communication(&self, forms: &Forms, from: usize, to: usize) -> Option<[char; 2]> {
        let (first, second) = (&self.accesses[from], &self.accesses[to]);
        let writes = |index: usize| forms[self.accesses[index].form].class.writes();
        let is_before = |source: Source| match source {
            Source::Initial => true,
            Source::Access(write) => {
                write != to
                    && !self.accesses[write].is_final
                    && self.accesses[write].source != Some(Source::Access(to))
            }
        };
        match first.source {
            _ if first.variable != second.variable => None,
            _ if second.source == Some(Source::Access(from)) => Some(['W', 'R']),
            Some(source) if writes(to) && is_before(source) => Some(['R', 'W']),
            _ if writes(from) && writes(to) && is_before(Source::Access(from)) => Some(['W', 'W']),
            _ => None,
        }
    }

    fn family(&self, forms: &Forms) -> Family {
        let processes: Vec<_> = (0..self.processes()).map(|process| self.of_process(process)).collect();
        let letters =
            processes.iter().map(|own| own.clone().map(|index| self.letter(forms, index)).collect());
        let letters = letters.collect::<Vec<String>>().join("+");
        let known = |table: &[(&str, &str)], key: &str| {
            let found = table.iter().find(|(known, _)| *known == key);
            found.map(|(_, name)| Family { name: (*name).to_owned(), rank: Rank::Known })
        };
        let other = Family { name: letters.clone(), rank: Rank::Other };
        if self.accesses.iter().all(|access| access.variable == self.accesses[0].variable) {
            return known(&COHERENCE, &letters).unwrap_or(other);
        }
        let count = processes.len();
        let step = |process: usize| {
            self.communication(forms, processes[process].end - 1, processes[(process + 1) % count].start)
        };
        let Some(steps) = (0..count).map(step).collect::<Option<Vec<_>>>().filter(|_| count > 1) else {
            return other;
        };
        let ends =
            (0..count).map(|process| match (steps[(process + count - 1) % count][1], steps[process][0]) {
                (entry, exit) if entry == exit && processes[process].len() == 1 => entry.to_string(),
                (entry, exit) => format!("{entry}{exit}"),
            });
        let ends = ends.collect::<Vec<_>>().join("+");
        known(&FAMILIES, &ends).unwrap_or(Family { name: ends, rank: Rank::Cycle })
    }

    fn suffix(&self, forms: &Forms, family: &Family) -> String {
        let mut parts: Vec<_> =
            (0..self.processes()).filter_map(|process| self.between(forms, process)).collect();
        let is_plain = |part: &String| {
            part == "po" || family.name.starts_with("Co") && ["pos", "rfi"].contains(&&**part)
        };
        if parts.iter().all(is_plain) {
            parts.clear();
        } else if parts.len() > 1 && parts.iter().all(|part| *part == parts[0]) {
            parts = vec![format!("{}s", parts[0])];
        }
        let pairs = (0..self.processes()).flat_map(|to| (0..to).map(move |from| (from, to)));
        let scopes: Vec<_> = pairs.map(|(from, to)| self.distances[from][to]).collect();
        if scopes.iter().any(|&scope| scope + 1 < forms.scopes.len()) {
            parts.push(scopes.iter().map(|&scope| &*forms.scopes[scope]).collect::<Vec<_>>().join("-"));
        }
        parts.iter().flat_map(|part| ["+", part]).collect()
    }

    /// `None` for a process that is one ordinary access.
    fn between(&self, forms: &Forms, process: usize) -> Option<String> {
        let (own, first) = (self.of_process(process), &self.accesses[self.of_process(process).start]);
        let fences =
            |row: &[FormId]| row.iter().map(|&fence| forms[fence].nickname.clone()).collect::<Vec<_>>();
        let mut steps = fences(&first.fences);
        if own.len() == 1 && !is_plain(&forms[first.form]) {
            steps.push(annotation(forms, first.form));
        }
        for index in own.start + 1..own.end {
            let (earlier, access) = (&self.accesses[index - 1], &self.accesses[index]);
            let link = |(name, link): (&str, Option<usize>)| match link? {
                source if source + 1 == index => Some(name.to_owned()),
                source => Some(format!("{name}{}", source - own.start)),
            };
            let mut step: String =
                ["addr", "data", "ctrl"].into_iter().zip(access.links).filter_map(link).collect();
            step += &fences(&access.fences).join(".");
            if step.is_empty() {
                step += match access.source {
                    Some(Source::Access(write)) if write + 1 == index => "rfi",
                    _ if earlier.variable == access.variable => "pos",
                    _ => "po",
                };
            }
            if !is_plain(&forms[earlier.form]) || !is_plain(&forms[access.form]) {
                step.extend([earlier.form, access.form].map(|form| annotation(forms, form)));
            }
            steps.push(step);
        }
        steps.extend(fences(&self.closing[process]));
        (!steps.is_empty()).then(|| steps.join("-"))
    }
}

fn is_plain(form: &Form) -> bool {
    form.is_ordinary && form.class <= Class::Store
}

fn annotation(forms: &Forms, form: FormId) -> String {
    let form = &forms[form];
    let has_nickname = forms.dialect.vocabulary().nicknames.iter().any(|(name, _)| *name == form.name);
    match form.class {
        Class::Exchange
            if forms
                .dialect
                .vocabulary()
                .loads
                .iter()
                .chain(forms.dialect.vocabulary().stores)
                .any(|name| *name == form.name) =>
        {
            format!("rmw.{}", form.nickname)
        }
        _ if has_nickname => form.nickname.clone(),
        _ if is_plain(form) => "p".to_owned(),
        Class::Exchange if forms.dialect.vocabulary().exchanges.is_empty() => format!("rmw{}", form.nickname),
        _ => form.nickname.clone(),
    }
}

fn orders(count: usize) -> Vec<Vec<usize>> {
    if count > MOST_REORDERED {
        return vec![(0..count).collect()];
    }
    (0..count).fold(vec![Vec::new()], |orders, next| {
        let inserted = |order: &Vec<usize>| {
            (0..=next).rev().map(|at| [&order[..at], &[next], &order[at..]].concat()).collect::<Vec<_>>()
        };
        orders.iter().flat_map(inserted).collect()
    })
}
