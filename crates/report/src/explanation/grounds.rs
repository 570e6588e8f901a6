//! The steps of an offence as lines: each edge, and the branch of its definition that holds it.

use std::collections::BTreeSet;

use lisa_engine::explain::{Candidate, Step, StepKind, formula};

pub(super) struct Grounds<'c> {
    candidate: &'c Candidate,
    pub lines: Vec<String>,
    /// The events that the lines name.
    pub events: BTreeSet<usize>,
}

/// What the operators of one definition are applied to.
#[derive(Default)]
struct Parts<'s> {
    leaves: Vec<&'s Step>,
    differences: Vec<&'s Step>,
}

impl<'s> Parts<'s> {
    fn add(&mut self, step: &'s Step) {
        if step.is_named() || step.because.is_empty() && step.also.is_empty() && step.not_in.is_none() {
            return self.leaves.push(step);
        }
        step.because.iter().chain(&step.also).for_each(|step| self.add(step));
        if step.not_in.as_ref().is_some_and(|not_in| not_in != "id") && !step.is_membership() {
            self.differences.push(step);
        }
    }
}

impl<'c> Grounds<'c> {
    pub fn new(candidate: &'c Candidate, steps: &[Step]) -> Self {
        let mut grounds = Self { candidate, lines: Vec::new(), events: BTreeSet::new() };
        steps.iter().for_each(|step| grounds.add(step, 0));
        grounds
    }

    fn name(&mut self, event: usize) -> &'c str {
        self.events.insert(event);
        &self.candidate.events[event].name
    }

    fn claim(&mut self, step: &Step, relation: &str) -> String {
        let (from, to) = (self.name(step.from), self.name(step.to));
        match step.kind {
            StepKind::Set | StepKind::Domain | StepKind::Range => {
                format!("{from} is in {}", &relation[1..relation.len() - 1])
            }
            _ if step.is_membership() => format!("{from} is in {relation}"),
            _ if relation.contains(' ') && !relation.ends_with(')')
                || !step.is_named() && relation.contains(' ') =>
            {
                format!("{from} -({relation})-> {to}")
            }
            _ => format!("{from} -{relation}-> {to}"),
        }
    }

    fn add(&mut self, step: &Step, indent: usize) {
        let (mut line, mut last) = (self.claim(step, &step.relation), step);
        let mut parts = Parts::default();
        if !step.is_named() {
            parts.add(step);
        }
        while last.is_named() && !last.because.is_empty() {
            line = format!("{line} because {}", formula(&last.because));
            match &last.because[..] {
                [only] if only.is_named() => last = only,
                chain => {
                    chain.iter().for_each(|step| parts.add(step));
                    break;
                }
            }
        }
        let mut through = Vec::new();
        for event in parts.leaves.iter().flat_map(|leaf| [leaf.from, leaf.to]) {
            if event != step.from && event != step.to && !through.contains(&event) {
                through.push(event);
            }
        }
        if !through.is_empty() {
            line = format!(
                "{line}, through {}",
                through.into_iter().map(|event| self.name(event)).collect::<Vec<_>>().join(", ")
            );
        }
        self.lines.push(format!("{:indent$}{line}", ""));
        for leaf in parts.leaves.into_iter().filter(|leaf| !leaf.because.is_empty()) {
            self.add(leaf, indent + 2);
        }
        for step in parts.differences {
            let (from, to, not_in) =
                (self.name(step.from), self.name(step.to), step.not_in.as_deref().unwrap_or_default());
            self.lines.push(format!("{:indent$}  {not_in} does not relate {from} to {to}", ""));
        }
    }
}
