//! All programs of one shape, with all their outcomes, as the choices of a circuit.

use super::case::{Access, Case, Source};
use super::forms::{Class, Form, FormId};
use super::lexicon::Lexicon;
use super::probe::{Link, Variant};
use super::shape::Shape;
use crate::logic::{Bit, Choice, Gates, Solver};

/// The place of one access.
pub(super) struct Slot<'a> {
    pub process: usize,
    /// The first slot of its process.
    pub first: usize,
    pub accesses: usize,
    pub variants: &'a [Variant],
    pub variant: Choice,
    /// By [`Link`]: 0 for none, or else how many slots back it starts.
    pub links: [Choice; 3],
    /// Each is 0 for none, or else one more than an index into [`Lexicon::fences`].
    pub fences: Vec<Choice>,
    /// 0 for the initial write or no read, or else one more than the slot that it reads from.
    pub source: Choice,
    pub is_final: Bit,
}

pub(crate) struct Space<'a> {
    pub(super) lexicon: &'a Lexicon,
    pub(super) slots: Vec<Slot<'a>>,
    /// By process: the fences after its last access.
    pub(super) closing: Vec<Vec<Choice>>,
    /// By slot and earlier slot.
    same_variable: Vec<Vec<Bit>>,
    /// By process and earlier process.
    distances: Vec<Vec<Choice>>,
}

impl<'a> Space<'a> {
    pub fn new(lexicon: &'a Lexicon, shape: &Shape, gates: &mut Gates) -> Self {
        let fences = |gates: &mut Gates, end: Option<usize>| {
            let may_stand = |&fence: &FormId| end.is_none_or(|end| lexicon.forms[fence].may_stand[end]);
            let in_a_row = if lexicon.fences.iter().any(may_stand) { lexicon.bounds.fences } else { 0 };
            let values: Vec<_> = [true].into_iter().chain(lexicon.fences.iter().map(may_stand)).collect();
            (0..in_a_row).map(|_| gates.choice_among(&values)).collect()
        };
        let (count, mut slots) = (shape.0.iter().map(Vec::len).sum::<usize>(), Vec::new());
        for (process, operations) in shape.0.iter().enumerate() {
            let first = slots.len();
            for (earlier, &accesses) in operations.iter().enumerate() {
                let variants = &lexicon.variants[accesses - 1][..];
                let links = [Link::Address, Link::Data, Link::Control]
                    .map(|link| gates.choice(if lexicon.links.contains(&link) { earlier + 1 } else { 1 }));
                let (variant, source) = (gates.choice(variants.len()), gates.choice(count + 1));
                let (fences, is_final) = (fences(gates, (earlier == 0).then_some(0)), gates.input());
                slots.push(Slot {
                    process,
                    first,
                    accesses,
                    variants,
                    variant,
                    links,
                    fences,
                    source,
                    is_final,
                });
            }
        }
        let (processes, scopes) = (shape.0.len(), lexicon.forms.scopes.len().max(1));
        Self {
            lexicon,
            slots,
            closing: (0..processes).map(|_| fences(gates, Some(1))).collect(),
            same_variable: (0..count).map(|slot| (0..slot).map(|_| gates.input()).collect()).collect(),
            distances: (0..processes)
                .map(|process| (0..process).map(|_| gates.choice(scopes)).collect())
                .collect(),
        }
    }

    pub(super) fn same_variable(&self, first: usize, second: usize) -> Bit {
        if first == second { Bit::TRUE } else { self.same_variable[first.max(second)][first.min(second)] }
    }

    /// Whether no earlier slot has its variable.
    pub(super) fn is_first_use(&self, slot: usize, gates: &mut Gates) -> Bit {
        !gates.any(self.same_variable[slot].iter().copied())
    }

    /// Whether one instance of the scope holds both processes.
    pub(super) fn are_within(&self, [first, second]: [usize; 2], scope: usize, gates: &mut Gates) -> Bit {
        match first == second {
            true => Bit::TRUE,
            false => gates
                .among(self.distances[first.max(second)][first.min(second)], |distance| distance <= scope),
        }
    }

    fn has_form(&self, slot: usize, gates: &mut Gates, wanted: impl Fn(FormId, &Form) -> bool) -> Bit {
        let Slot { variants, variant, .. } = self.slots[slot];
        gates.among(variant, |value| wanted(variants[value].form, &self.lexicon.forms[variants[value].form]))
    }

    fn has_class(&self, slot: usize, gates: &mut Gates, wanted: impl Fn(Class) -> bool) -> Bit {
        self.has_form(slot, gates, |_, form| wanted(form.class))
    }

    pub(super) fn depends(&self, slot: usize, link: usize, source: usize, gates: &mut Gates) -> Bit {
        gates.is(self.slots[slot].links[link], slot - source)
    }

    pub(super) fn reads_from(&self, slot: usize, source: Source, gates: &mut Gates) -> Bit {
        gates.is(self.slots[slot].source, if let Source::Access(write) = source { write + 1 } else { 0 })
    }

    /// The clauses that make the choices a program and one of its outcomes.
    pub fn clauses(&self, gates: &mut Gates) -> Vec<Vec<Bit>> {
        let mut clauses = Vec::new();
        for slot in 0..self.slots.len() {
            self.constrain_links(slot, gates, &mut clauses);
            self.constrain_outcome(slot, gates, &mut clauses);
        }
        self.constrain_variables(gates, &mut clauses);
        for row in self.slots.iter().map(|slot| &slot.fences).chain(&self.closing) {
            clauses.extend(row.windows(2).map(|pair| vec![!gates.is(pair[0], 0), gates.is(pair[1], 0)]));
        }
        for scope in 0..self.lexicon.forms.scopes.len() {
            for [a, b, c] in triples(self.closing.len()) {
                let [ab, bc, ac] = [[a, b], [b, c], [a, c]].map(|pair| self.are_within(pair, scope, gates));
                clauses.push(vec![!ab, !bc, ac]);
            }
        }
        // Of two processes that could trade places, the first starts with the later form.
        let firsts: Vec<_> = (0..self.slots.len()).filter(|&slot| self.slots[slot].first == slot).collect();
        let sizes = |first: usize| {
            self.slots.iter().filter(move |slot| slot.first == first).map(|slot| slot.accesses)
        };
        for pair in firsts.windows(2).filter(|pair| sizes(pair[0]).eq(sizes(pair[1]))) {
            for least in 1..self.lexicon.forms.all.len() {
                let [first, second] =
                    [pair[0], pair[1]].map(|slot| self.has_form(slot, gates, |form, _| form >= least));
                clauses.push(vec![first, !second]);
            }
        }
        clauses
    }

    fn constrain_links(&self, slot: usize, gates: &mut Gates, clauses: &mut Vec<Vec<Bit>>) {
        let Slot { first, variants, variant, links, .. } = self.slots[slot];
        let address = gates.among(variant, |value| variants[value].address);
        let data = gates.among(variant, |value| variants[value].data);
        for (link, is_linked) in [(Link::Address, address), (Link::Data, data)] {
            let has_none = gates.is(links[link as usize], 0);
            clauses.extend([vec![is_linked, has_none], vec![!is_linked, !has_none]]);
        }
        for source in first..slot {
            let returns = self.has_form(source, gates, |_, form| form.returns);
            clauses
                .extend((0..links.len()).map(|link| vec![!self.depends(slot, link, source, gates), returns]));
        }
    }

    fn constrain_outcome(&self, slot: usize, gates: &mut Gates, clauses: &mut Vec<Vec<Bit>>) {
        let Slot { accesses, variant, is_final, .. } = self.slots[slot];
        let (reads, writes) =
            (self.has_class(slot, gates, Class::reads), self.has_class(slot, gates, Class::writes));
        let templates = &self.lexicon.sights[0].accesses[accesses - 1].templates;
        let may_read_itself = gates.among(variant, |value| templates[value].may_read_itself);
        clauses.push(vec![reads, self.reads_from(slot, Source::Initial, gates)]);
        clauses.push(vec![may_read_itself, !self.reads_from(slot, Source::Access(slot), gates)]);
        clauses.push(vec![writes, !is_final]);
        let mut some_final = vec![!writes];
        for other in 0..self.slots.len() {
            let (is_source, same) =
                (self.reads_from(slot, Source::Access(other), gates), self.same_variable(slot, other));
            clauses.extend([
                vec![!is_source, same],
                vec![!is_source, self.has_class(other, gates, Class::writes)],
            ]);
            some_final.push(gates.and(same, self.slots[other].is_final));
            if other < slot {
                clauses.push(vec![!same, !is_final, !self.slots[other].is_final]);
            }
        }
        clauses.push(some_final);
    }

    fn constrain_variables(&self, gates: &mut Gates, clauses: &mut Vec<Vec<Bit>>) {
        let count = self.slots.len();
        for [a, b, c] in triples(count) {
            clauses.push(vec![
                !self.same_variable(a, b),
                !self.same_variable(b, c),
                self.same_variable(a, c),
            ]);
        }
        let locks: Vec<_> =
            (0..count).map(|slot| self.has_class(slot, gates, |class| class == Class::Lock)).collect();
        for (first, second) in (0..count).flat_map(|first| (0..count).map(move |second| (first, second))) {
            clauses.push(vec![!self.same_variable(first, second), !locks[first], locks[second]]);
        }
        let most = self.lexicon.bounds.variables.unwrap_or(count);
        for too_many in (0..1u32 << count).filter(|slots| slots.count_ones() as usize == most + 1) {
            let slots = (0..count).filter(|slot| too_many >> slot & 1 == 1);
            clauses.push(slots.map(|slot| !self.is_first_use(slot, gates)).collect());
        }
    }

    /// What makes a test plainer, the most wanted first.
    pub fn wishes(&self, gates: &mut Gates) -> Vec<Bit> {
        let tastes: [fn(&Form) -> bool; 4] = [
            |form| form.class != Class::Lock,
            |form| form.class != Class::Exchange,
            |form| form.is_ordinary,
            |form| form.class == Class::Load,
        ];
        let mut wishes = Vec::new();
        for taste in tastes {
            let each: Vec<_> =
                (0..self.slots.len()).map(|slot| self.has_form(slot, gates, |_, form| taste(form))).collect();
            wishes.push(gates.all(each.iter().copied()));
            wishes.extend(each);
        }
        wishes
    }

    /// The case of the solver's latest solution.
    pub fn case(&self, solver: &Solver) -> Case {
        let fences = |row: &Vec<Choice>| {
            row.iter()
                .filter_map(|&fence| solver.chosen(fence).checked_sub(1))
                .map(|fence| self.lexicon.fences[fence])
                .collect()
        };
        let access = |(index, slot): (usize, &Slot)| {
            let form = slot.variants[solver.chosen(slot.variant)].form;
            let source = solver.chosen(slot.source).checked_sub(1).map_or(Source::Initial, Source::Access);
            Access {
                process: slot.process,
                form,
                variable: (0..index)
                    .find(|&other| solver.value(self.same_variable(index, other)))
                    .unwrap_or(index),
                links: slot
                    .links
                    .map(|link| Some(index - solver.chosen(link)).filter(|&source| source != index)),
                fences: fences(&slot.fences),
                source: self.lexicon.forms[form].class.reads().then_some(source),
                is_final: solver.value(slot.is_final),
            }
        };
        let processes = 0..self.closing.len();
        let distance = |from: usize, to: usize| {
            self.distances[from.max(to)].get(from.min(to)).map_or(0, |&own| solver.chosen(own))
        };
        Case {
            accesses: self.slots.iter().enumerate().map(access).collect(),
            closing: self.closing.iter().map(fences).collect(),
            distances: processes
                .clone()
                .map(|from| processes.clone().map(|to| distance(from, to)).collect())
                .collect(),
        }
    }

    /// The bits that together say: this program, of this shape, with an outcome that has all that it asks.
    pub fn describe(&self, case: &Case, gates: &mut Gates) -> Vec<Bit> {
        let mut bits = self.outcome_bits(case, &Vec::from_iter(0..self.slots.len()), gates);
        for (index, (slot, access)) in self.slots.iter().zip(&case.accesses).enumerate() {
            bits.push(self.has_form(index, gates, |form, _| form == access.form));
            bits.extend(
                (0..3).map(|link| self.depends(index, link, access.links[link].unwrap_or(index), gates)),
            );
            bits.extend(self.row_bits(&slot.fences, &access.fences, gates));
        }
        for (process, row) in self.closing.iter().enumerate() {
            bits.extend(self.row_bits(row, &case.closing[process], gates));
            bits.extend(
                self.distances[process]
                    .iter()
                    .zip(&case.distances[process])
                    .map(|(&own, &is)| gates.is(own, is)),
            );
        }
        bits
    }

    fn row_bits(&self, row: &[Choice], fences: &[FormId], gates: &mut Gates) -> Vec<Bit> {
        let value = |place: usize| {
            self.lexicon.fences.iter().position(|form| Some(form) == fences.get(place)).map_or(0, |at| at + 1)
        };
        row.iter().enumerate().map(|(place, &choice)| gates.is(choice, value(place))).collect()
    }

    /// The case's variables and outcome, with its accesses in these slots.
    fn outcome_bits(&self, case: &Case, slots: &[usize], gates: &mut Gates) -> Vec<Bit> {
        let mut bits = Vec::new();
        for (index, (access, &slot)) in case.accesses.iter().zip(slots).enumerate() {
            let earlier = case.accesses.iter().zip(&slots[..index]);
            bits.extend(earlier.map(|(other, &at)| {
                self.same_variable(slot, at).negated_if(other.variable != access.variable)
            }));
            bits.extend(access.is_final.then_some(self.slots[slot].is_final));
            bits.extend(access.source.map(|source| match source {
                Source::Initial => self.reads_from(slot, source, gates),
                Source::Access(write) => self.reads_from(slot, Source::Access(slots[write]), gates),
            }));
        }
        bits
    }

    /// For each way to lay the case over the slots: the bits that say that weakenings lead to it.
    pub fn embeddings(&self, case: &Case, gates: &mut Gates) -> Vec<Vec<Bit>> {
        let mut layings = vec![Vec::<usize>::new()];
        for (index, access) in case.accesses.iter().enumerate() {
            let fits = |laid: &[usize], slot: usize| match laid.last() {
                Some(&last) if case.accesses[index - 1].process == access.process => {
                    slot > last && self.slots[slot].process == self.slots[last].process
                }
                _ => laid.iter().all(|&other| self.slots[other].process != self.slots[slot].process),
            };
            let longer = |laid: Vec<usize>| {
                let slots = (0..self.slots.len()).filter(|&slot| fits(&laid, slot));
                slots.map(|slot| [&laid[..], &[slot]].concat()).collect::<Vec<_>>()
            };
            layings = layings.into_iter().flat_map(longer).collect();
        }
        let all = layings.iter().map(|slots| self.embedding(case, slots, gates));
        all.filter(|bits| !bits.contains(&Bit::FALSE)).collect()
    }

    fn embedding(&self, case: &Case, slots: &[usize], gates: &mut Gates) -> Vec<Bit> {
        let mut bits = self.outcome_bits(case, slots, gates);
        for (index, (access, &slot)) in case.accesses.iter().zip(slots).enumerate() {
            bits.push(
                self.has_form(slot, gates, |form, _| self.lexicon.forms.is_at_least(form, access.form)),
            );
            let [address, data, control] = access.links.map(|link| link.map(|source| slots[source]));
            bits.extend(address.map(|source| self.depends(slot, Link::Address as usize, source, gates)));
            bits.extend(data.map(|source| self.depends(slot, Link::Data as usize, source, gates)));
            let own = case.of_process(access.process);
            let gap = if index == own.start { self.slots[slot].first } else { slots[index - 1] + 1 };
            let fences_from = |start: usize, gates: &mut Gates| {
                self.has_fences(
                    self.slots[start..=slot].iter().flat_map(|slot| &slot.fences),
                    &access.fences,
                    gates,
                )
            };
            bits.push(match control {
                None => fences_from(gap, gates),
                Some(source) => {
                    let way = |branch: usize| {
                        let both = [
                            self.depends(branch, Link::Control as usize, source, gates),
                            fences_from(branch, gates),
                        ];
                        gates.all(both)
                    };
                    let ways: Vec<_> = (source + 1..=slot).map(|branch| branch.max(gap)).map(way).collect();
                    gates.any(ways)
                }
            });
            if index + 1 == own.end {
                let process = self.slots[slot].process;
                let later = self.slots[slot + 1..].iter().filter(|later| later.process == process);
                let row = later.flat_map(|later| &later.fences).chain(&self.closing[process]);
                bits.push(self.has_fences(row, &case.closing[access.process], gates));
            }
            for (other, &at) in case.accesses.iter().zip(&slots[..index]) {
                let processes = [self.slots[slot].process, self.slots[at].process];
                bits.push(self.are_within(processes, case.distances[access.process][other.process], gates));
            }
        }
        bits
    }

    /// Whether the row has these fences or stronger ones, in this order.
    fn has_fences<'c>(
        &self,
        row: impl Iterator<Item = &'c Choice>,
        fences: &[FormId],
        gates: &mut Gates,
    ) -> Bit {
        // By count: whether the row so far has that many of them.
        let mut has = vec![Bit::FALSE; fences.len() + 1];
        has[0] = Bit::TRUE;
        for &choice in row {
            for (count, &fence) in fences.iter().enumerate().rev() {
                let is_strong = |value: usize| {
                    value > 0 && self.lexicon.forms.is_at_least(self.lexicon.fences[value - 1], fence)
                };
                let is_next = gates.among(choice, is_strong);
                let has_one_more = gates.and(has[count], is_next);
                has[count + 1] = gates.or(has[count + 1], has_one_more);
            }
        }
        has[fences.len()]
    }
}

/// Three different numbers below `count`, of which the first is less than the last.
fn triples(count: usize) -> impl Iterator<Item = [usize; 3]> {
    let ends = (0..count).flat_map(|c| (0..c).map(move |a| (a, c)));
    ends.flat_map(move |(a, c)| (0..count).filter(move |&b| b != a && b != c).map(move |b| [a, b, c]))
}
