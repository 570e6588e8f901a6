//! A case as a litmus test.

use lisa_litmus::draft::{Draft, Formula};
use lisa_litmus::sketch::{Dependency, Fact, Sketch};
use lisa_litmus::{Quantifier, ScopeTree};
use lisa_source::{Result, Span};

use super::case::{Case, Source};
use super::forms::{Class, Forms};

const VARIABLES: &str = "xyzabcdefghijk";
const LOCKS: &str = "lmnopqst";
/// Additions add powers of two from here, so that a sum shows what it is made of.
const FIRST_ADDEND: i32 = 16;

impl Case {
    /// Its condition is the outcome. If that asks nothing, the states show all.
    pub fn draft(&self, forms: &Forms, name: &str) -> Result<Draft> {
        let mut processes = vec![Vec::new(); self.processes()];
        let (mut places, mut reads, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for (index, access) in self.accesses.iter().enumerate() {
            let (process, form) = (&mut processes[access.process], &forms[access.form]);
            let [address, data, control] = access.links.map(|link| link.map(|source: usize| places[source]));
            let mut dependencies = Vec::from_iter(control.map(Dependency::Control));
            for &fence in &access.fences {
                process.push(forms[fence].operation("", 0, std::mem::take(&mut dependencies)));
            }
            dependencies
                .extend(address.map(Dependency::Address).into_iter().chain(data.map(Dependency::Data)));
            let variable = self.variable_name(forms, index);
            places.push(process.len());
            process.push(form.operation(&variable, self.operand(forms, index), dependencies));
            if let Some(value) =
                access.source.filter(|_| form.returns).and_then(|source| self.value(forms, source))
            {
                reads.push(Fact::Reads { process: access.process, operation: places[index], value });
            }
            if let Some(value) = self.value(forms, Source::Access(index)).filter(|_| access.is_final) {
                ends.push(Fact::Ends { variable, value });
            }
        }
        for (process, fences) in processes.iter_mut().zip(&self.closing) {
            process.extend(fences.iter().map(|&fence| forms[fence].operation("", 0, Vec::new())));
        }
        let outcome = [reads, ends].concat();
        let draft = Sketch { dialect: forms.dialect, name: name.to_owned(), processes, outcome }.draft()?;
        let all: Vec<_> = (0..self.processes()).collect();
        let scopes = forms.scopes.len().checked_sub(1).map(|widest| self.scope_tree(forms, widest, &all));
        Ok(Draft { scopes, ..draft })
    }

    /// The test with the outcome as its filter too, so that its flags are those of that outcome.
    pub fn filtered_draft(&self, forms: &Forms, name: &str) -> Result<Draft> {
        let mut draft = self.draft(forms, name)?;
        if draft.quantifier == Quantifier::Exists {
            let parts = draft.filter.take().into_iter().chain([draft.condition.clone()]);
            let atoms =
                parts.flat_map(|part| if let Formula::And(atoms) = part { atoms } else { vec![part] });
            draft.filter = Some(Formula::And(atoms.collect()));
        }
        Ok(draft)
    }

    /// Variables and locks get their names in the order in which they appear.
    fn variable_name(&self, forms: &Forms, index: usize) -> String {
        let is_lock = |index: usize| forms[self.accesses[index].form].class == Class::Lock;
        let first_use = |index: usize| {
            self.accesses
                .iter()
                .position(|other| other.variable == self.accesses[index].variable)
                .unwrap_or(index)
        };
        let earlier = (0..first_use(index))
            .filter(|&other| first_use(other) == other && is_lock(other) == is_lock(index));
        let (letters, rank) = (if is_lock(index) { LOCKS } else { VARIABLES }, earlier.count());
        letters.get(rank..=rank).map_or_else(|| format!("v{rank}v"), str::to_owned)
    }

    /// What the access stores or adds. A variable's final write stores the highest value.
    fn operand(&self, forms: &Forms, index: usize) -> i32 {
        let (own, adds) = (&self.accesses[index], forms[self.accesses[index].form].adds);
        let earlier = self.accesses.iter().enumerate().filter(|&(other, access)| {
            let form = &forms[access.form];
            form.class.writes()
                && form.adds == adds
                && access.variable == own.variable
                && (access.is_final, other) < (own.is_final, index)
        });
        if adds { FIRST_ADDEND << earlier.count() } else { earlier.count() as i32 + 1 }
    }

    /// `None` for a sum of which the outcome does not tell all parts.
    fn value(&self, forms: &Forms, mut source: Source) -> Option<i32> {
        let mut sum = 0;
        for _ in 0..=self.accesses.len() {
            let Source::Access(write) = source else { return Some(sum) };
            sum += self.operand(forms, write);
            if !forms[self.accesses[write].form].adds {
                return Some(sum);
            }
            source = self.accesses[write].source?;
        }
        None
    }

    fn scope_tree(&self, forms: &Forms, level: usize, processes: &[usize]) -> ScopeTree {
        let scope = forms.scopes[level].clone();
        let mut tree =
            ScopeTree { scope, span: Span::default(), processes: Vec::new(), children: Vec::new() };
        let mut rest = processes.to_vec();
        while let Some(&first) = rest.first().filter(|_| level > 0) {
            let (near, far): (Vec<_>, _) =
                rest.iter().partition(|&&other| other == first || self.distances[first][other] < level);
            tree.children.push(self.scope_tree(forms, level - 1, &near));
            rest = far;
        }
        ScopeTree { processes: rest, ..tree }
    }
}
