//! The cases that lie one step below a case.

use super::case::{Access, Case, Source};
use super::forms::{FormId, Forms};
use super::lexicon::Lexicon;
use super::probe::Link;

impl Case {
    /// Each has one thing less or weaker, and the larger steps come first. All stay within the lexicon.
    pub fn weakenings(&self, lexicon: &Lexicon) -> Vec<Self> {
        let (forms, mut cases) = (&lexicon.forms, Vec::new());
        let indices = 0..self.accesses.len();
        if indices.len() > 1 {
            cases.extend(indices.clone().flat_map(|index| self.without_access(index, lexicon)));
        }
        for index in indices.clone() {
            let weaker = &forms[self.accesses[index].form].weaker;
            cases.extend(weaker.iter().map(|&form| self.with_form(index, form, forms)));
        }
        for (index, link) in indices.clone().flat_map(|index| (0..3).map(move |link| (index, link))) {
            if self.accesses[index].links[link].is_some() {
                cases.push(self.edited(index, |access| access.links[link] = None));
            }
        }
        for index in indices.clone() {
            let rows = weaker_rows(&self.accesses[index].fences, forms);
            cases.extend(rows.into_iter().map(|fences| self.edited(index, |access| access.fences = fences)));
        }
        for process in 0..self.processes() {
            for fences in weaker_rows(&self.closing[process], forms) {
                let mut case = self.clone();
                case.closing[process] = fences;
                cases.push(case);
            }
        }
        cases.extend(indices.filter_map(|index| self.with_later_branch(index)));
        cases.extend(self.further_apart(forms));
        cases
    }

    /// Each asks one thing less of the final state.
    pub fn looser_outcomes(&self) -> Vec<Self> {
        let indices = 0..self.accesses.len();
        let finals = indices.clone().filter(|&index| self.accesses[index].is_final);
        let reads = indices.filter(|&index| self.accesses[index].source.is_some());
        let finals = finals.map(|index| self.edited(index, |access| access.is_final = false));
        finals.chain(reads.map(|index| self.edited(index, |access| access.source = None))).collect()
    }

    fn edited(&self, index: usize, edit: impl FnOnce(&mut Access)) -> Self {
        let mut case = self.clone();
        edit(&mut case.accesses[index]);
        case
    }

    fn next_in_process(&self, index: usize) -> Option<usize> {
        self.of_process(self.accesses[index].process).contains(&(index + 1)).then_some(index + 1)
    }

    /// The fences on its two sides join. If they are then too many, there is a case for each way to drop some.
    fn without_access(&self, index: usize, lexicon: &Lexicon) -> Vec<Self> {
        let (gone, next) = (&self.accesses[index], self.next_in_process(index));
        let after = next.map_or(&self.closing[gone.process], |next| &self.accesses[next].fences);
        let mut joined = [&gone.fences[..], after].concat();
        let ends = [index == self.of_process(gone.process).start, next.is_none()];
        joined.retain(|&fence| (0..2).all(|end| !ends[end] || lexicon.forms[fence].may_stand[end]));
        let accesses: Vec<_> = (0..self.accesses.len()).filter(|&other| other != index).collect();
        let is_alone = self.of_process(gone.process).len() == 1;
        let processes: Vec<_> =
            (0..self.processes()).filter(|&process| !is_alone || process != gone.process).collect();
        let kept = joined.len().min(lexicon.bounds.fences);
        let rows = (0..1u32 << joined.len()).filter(|row| row.count_ones() as usize == kept);
        let case = |row: u32| {
            let fences = joined
                .iter()
                .enumerate()
                .filter(|(place, _)| row >> place & 1 == 1)
                .map(|(_, &fence)| fence)
                .collect();
            let mut case = self.clone();
            match next {
                Some(next) => {
                    let next = &mut case.accesses[next];
                    let branch = &mut next.links[Link::Control as usize];
                    *branch = branch.filter(|&source| source != index).or(gone.links[Link::Control as usize]);
                    next.fences = fences;
                }
                None => case.closing[gone.process] = fences,
            }
            case.select(&accesses, &processes)
        };
        rows.map(case).collect()
    }

    fn with_form(&self, index: usize, form: FormId, forms: &Forms) -> Self {
        let (mut case, new) = (self.edited(index, |access| access.form = form), &forms[form]);
        let own = &mut case.accesses[index];
        own.source = own.source.filter(|_| new.class.reads());
        own.is_final &= new.class.writes();
        own.links[Link::Data as usize].take_if(|_| !new.class.writes());
        for access in &mut case.accesses {
            access.source.take_if(|source| *source == Source::Access(index) && !new.class.writes());
            access
                .links
                .iter_mut()
                .for_each(|link| _ = link.take_if(|source| *source == index && !new.returns));
        }
        case
    }

    /// A branch that comes later controls less.
    fn with_later_branch(&self, index: usize) -> Option<Self> {
        let (control, next) = (Link::Control as usize, self.next_in_process(index)?);
        let source =
            self.accesses[index].links[control].filter(|_| self.accesses[next].links[control].is_none())?;
        let case = self.edited(index, |access| access.links[control] = None);
        Some(case.edited(next, |access| access.links[control] = Some(source)))
    }

    /// Each splits one instance of a scope in two, between the instances of the next narrower scope.
    fn further_apart(&self, forms: &Forms) -> Vec<Self> {
        let (count, mut cases) = (self.processes(), Vec::new());
        for level in 0..forms.scopes.len().saturating_sub(1) {
            for part in 1..1u32 << count {
                let inside = |process: &usize| part >> process & 1 == 1;
                let pairs = (0..count)
                    .filter(inside)
                    .flat_map(|from| (0..count).filter(|to| !inside(to)).map(move |to| (from, to)));
                let cut: Vec<_> = pairs.filter(|&(from, to)| self.distances[from][to] <= level).collect();
                let first = part.trailing_zeros() as usize;
                let is_in_one =
                    (0..count).filter(inside).all(|process| self.distances[first][process] <= level);
                if is_in_one
                    && !cut.is_empty()
                    && cut.iter().all(|&(from, to)| self.distances[from][to] == level)
                {
                    let mut case = self.clone();
                    for (from, to) in cut {
                        (case.distances[from][to], case.distances[to][from]) = (level + 1, level + 1);
                    }
                    cases.push(case);
                }
            }
        }
        cases
    }
}

/// Each lacks one of the fences, or has a weaker one in its place.
fn weaker_rows(fences: &[FormId], forms: &Forms) -> Vec<Vec<FormId>> {
    let mut rows = Vec::new();
    for (place, &fence) in fences.iter().enumerate() {
        let (before, after) = (&fences[..place], &fences[place + 1..]);
        rows.push([before, after].concat());
        rows.extend(forms[fence].weaker.iter().map(|&weaker| [before, &[weaker], after].concat()));
    }
    rows
}
