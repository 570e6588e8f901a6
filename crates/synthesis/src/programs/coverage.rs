//! Says exactly which programs a search covers.

use std::fmt;

use super::forms::Class;
use super::lexicon::Lexicon;
use super::probe::Link;

/// It prints as a sentence and a list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coverage {
    pub dialect: &'static str,
    /// All programs with up to so many are covered.
    pub accesses: usize,
    pub processes: Option<usize>,
    pub variables: Option<usize>,
    /// What the programs are made of: a heading, and a text.
    pub items: Vec<(&'static str, String)>,
    /// The larger programs that are covered too.
    pub further: Vec<Part>,
}

/// The programs of up to so many accesses that have none of these groups.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub accesses: usize,
    pub without: Vec<&'static str>,
}

impl Lexicon {
    pub fn coverage(&self, accesses: usize) -> Coverage {
        let forms = |class: Class, count: usize| {
            let own = self.covered.all.iter().filter(|form| form.class == class && form.accesses == count);
            let is_tagged = self.covered.dialect.vocabulary().loads.is_empty();
            let names =
                own.map(|form| if is_tagged { format!("[{}]", form.name) } else { form.name.clone() });
            names.collect::<Vec<_>>().join(" | ")
        };
        let noted = |list: String, note: &str| if list.is_empty() { list } else { format!("{list}; {note}") };
        let links = self.links.iter().map(|link| match link {
            Link::Address => "address",
            Link::Data => "data",
            Link::Control => "control",
        });
        let mut in_a_row = format!("up to {} in a row, ", self.bounds.fences);
        let at_end = |end: usize| {
            self.covered.all.iter().find(|form| form.class == Class::Fence && form.may_stand[end])
        };
        in_a_row += &match (at_end(0), at_end(1)) {
            _ if self.covered.all.iter().all(|form| form.may_stand == [true; 2]) => {
                "before, between and after accesses".to_owned()
            }
            (first, last) => {
                let ends = [(first, "start"), (last, "end")].into_iter();
                let ends = ends
                    .filter_map(|(form, end)| Some(format!("; {} also at a process's {end}", form?.name)));
                format!("between accesses{}", ends.collect::<String>())
            }
        };
        let mut items = vec![
            ("loads", forms(Class::Load, 1)),
            ("stores", forms(Class::Store, 1)),
            ("rmw", forms(Class::Exchange, 1)),
            ("rmw pairs", noted(forms(Class::Exchange, 2), "two adjacent accesses, which succeed")),
            ("locks", noted(forms(Class::Lock, 1), "on variables of their own")),
            ("fences", noted(forms(Class::Fence, 0), &in_a_row)),
            (
                "dependencies",
                noted(links.collect::<Vec<_>>().join(" | "), "into each access, up to one of each kind"),
            ),
            ("memory", noted(self.covered.dialect.vocabulary().memory.unwrap_or("").to_owned(), "no other")),
            ("scopes", noted(self.covered.scopes.join(" | "), "in any tree")),
        ];
        items.retain(|(_, text)| !text.is_empty());
        let (processes, variables) = (self.bounds.processes, self.bounds.variables);
        Coverage {
            dialect: self.covered.dialect.name(),
            accesses,
            processes,
            variables,
            items,
            further: Vec::new(),
        }
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let up_to = |count: usize, one: &str, many: &str| {
            format!("up to {count} {}", if count == 1 { one } else { many })
        };
        let limit = |most: Option<usize>, one, many| {
            most.map_or(format!("any number of {many}"), |most| up_to(most, one, many))
        };
        writeln!(
            out,
            "Covered: every {} program of {}, in {} and on {},",
            self.dialect,
            up_to(self.accesses, "access", "accesses"),
            limit(self.processes, "process", "processes"),
            limit(self.variables, "variable", "variables"),
        )?;
        writeln!(out, "in which every instruction runs once and each write has a value of its own, made of")?;
        self.items.iter().try_for_each(|(heading, text)| writeln!(out, "  {heading:<13} {text}"))?;
        self.further.iter().try_for_each(|Part { accesses, without }| {
            writeln!(
                out,
                "Also covered: those of {} without {}.",
                up_to(*accesses, "access", "accesses"),
                without.join(", ")
            )
        })
    }
}
