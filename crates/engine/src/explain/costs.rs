//! How many edges of the program it takes to justify a pair of a term, and the cheapest paths.
//!
//! Costs only choose among true derivations: a pair has a finite cost exactly if the term holds it.

use std::rc::Rc;

use lisa_cat::{Evaluator, Term, TermForm};
use lisa_relation::{Matrix, Operator, Store};
use rustc_hash::{FxHashMap, FxHashSet};

use super::data::is_communication;
use crate::Control;

pub(super) const ABSENT: u64 = u64::MAX;
/// More than any one pair costs.
pub(super) const DEAR: u64 = 1 << 32;
/// Past either limit, a term counts as one edge.
const MAX_DEPTH: usize = 200;
const MAX_CELLS: usize = 1 << 23;

pub(super) struct Costs<'e, 'a, 'c> {
    pub evaluator: &'e mut Evaluator<'a, 'c>,
    control: &'e Control,
    sets: FxHashSet<Term>,
    rows: FxHashMap<(Term, usize), Rc<[u64]>>,
    depth: usize,
    /// A limit kept some term from being computed, so nothing derived here may be shown.
    pub failed: bool,
}

impl<'e, 'a, 'c> Costs<'e, 'a, 'c> {
    pub fn new(evaluator: &'e mut Evaluator<'a, 'c>, control: &'e Control) -> Self {
        let sets = evaluator.named_sets().collect();
        Self { evaluator, control, sets, rows: FxHashMap::default(), depth: 0, failed: false }
    }

    pub fn store(&self) -> &Store {
        &self.evaluator.circuit.store
    }

    pub fn events(&self) -> usize {
        self.store().shape().events()
    }

    pub fn is_named_set(&self, term: Term) -> bool {
        self.sets.contains(&term)
    }

    pub fn matrix(&mut self, term: Term) -> Matrix {
        let matrix = self.evaluator.pairs_of(term);
        self.failed |= matrix.is_none();
        matrix.unwrap_or(Store::EMPTY)
    }

    pub fn of(&mut self, term: Term, from: usize, to: usize) -> u64 {
        self.row(term, from)[to]
    }

    pub fn row(&mut self, term: Term, from: usize) -> Rc<[u64]> {
        if let Some(row) = self.rows.get(&(term, from)) {
            return row.clone();
        }
        let matrix = self.matrix(term);
        let (targets, mut row) = (self.store().row(matrix, from), vec![ABSENT; self.events()]);
        if !targets.is_empty() {
            self.failed |= self.rows.len() % 64 == 63 && self.control.stopped().is_some();
            let is_spent = self.failed || self.depth == MAX_DEPTH || self.rows.len() * row.len() > MAX_CELLS;
            self.depth += 1;
            let inner = if is_spent { None } else { self.derived(term, from) };
            self.depth -= 1;
            for to in targets.iter() {
                row[to] = inner.as_ref().map_or(u64::from(from != to), |inner| inner[to].min(DEAR - 1));
            }
        }
        self.rows.entry((term, from)).or_insert(row.into()).clone()
    }

    /// The row as the term's parts give it, or `None` for a term that counts as one edge.
    fn derived(&mut self, term: Term, from: usize) -> Option<Vec<u64>> {
        let (operator, parts) = match self.evaluator.form(term) {
            TermForm::Named(name, _) if is_communication(name) || self.is_named_set(term) => return None,
            TermForm::Named(_, inner) | TermForm::Earlier(_, inner) | TermForm::Called(_, inner) => {
                return Some(self.row(inner, from).to_vec());
            }
            TermForm::Leaf | TermForm::Classes | TermForm::Base(_) => return None,
            TermForm::Apply(operator, left, right) => (operator, [left, right][..].into()),
            TermForm::List(operator, parts) => (operator, parts),
        };
        Some(match operator {
            Operator::Union | Operator::Intersection => {
                let combine = if operator == Operator::Union { u64::min } else { u64::max };
                let mut row = self.row(parts[0], from).to_vec();
                for &part in &parts[1..] {
                    row.iter_mut()
                        .zip(self.row(part, from).iter())
                        .for_each(|(own, &cost)| *own = combine(*own, cost));
                }
                row
            }
            Operator::Difference => self.row(parts[0], from).to_vec(),
            Operator::Sequence => {
                self.layers(&parts, from).pop()?.into_iter().map(|(cost, _)| cost).collect()
            }
            Operator::Closure => self.paths(parts[0], from, 0).into_iter().map(|(cost, _)| cost).collect(),
            Operator::Inverse => {
                let (matrix, events) = (self.matrix(parts[0]), self.events());
                let cost = |to| {
                    if self.store().contains(matrix, to, from) { self.of(parts[0], to, from) } else { ABSENT }
                };
                (0..events).map(cost).collect()
            }
            Operator::Domain | Operator::Range | Operator::Product => return None,
        })
    }

    /// After each part of a sequence: each event's cost from `from`, and the event before that part.
    pub fn layers(&mut self, parts: &[Term], from: usize) -> Vec<Vec<(u64, usize)>> {
        let (mut layers, mut reached) = (Vec::new(), vec![(from, 0)]);
        for &part in parts {
            let mut layer = vec![(ABSENT, from); self.events()];
            for &(middle, so_far) in &reached {
                relax(&mut layer, &self.row(part, middle), so_far, middle);
            }
            reached = layer
                .iter()
                .enumerate()
                .filter(|(_, best)| best.0 != ABSENT)
                .map(|(event, best)| (event, best.0))
                .collect();
            layers.push(layer);
        }
        layers
    }

    /// The cheapest paths of at least one pair, each pair costing `toll` more: each event's cost, and the
    /// event before it.
    pub fn paths(&mut self, term: Term, from: usize, toll: u64) -> Vec<(u64, usize)> {
        let (mut best, mut done) = (vec![(ABSENT, from); self.events()], vec![false; self.events()]);
        let mut next = Some((0, from));
        self.failed |= self.control.stopped().is_some();
        while let Some((so_far, event)) = next {
            done[event] = true;
            relax(&mut best, &self.row(term, event), so_far + toll, event);
            next = (0..best.len())
                .filter(|&event| !done[event] && best[event].0 != ABSENT)
                .map(|event| (best[event].0, event))
                .min();
        }
        best
    }
}

fn relax(best: &mut [(u64, usize)], row: &[u64], so_far: u64, via: usize) {
    for (best, &cost) in best.iter_mut().zip(row) {
        if so_far.saturating_add(cost) < best.0 {
            *best = (so_far + cost, via);
        }
    }
}

/// The pairs along one of [`Costs::paths`].
pub(super) fn hops(paths: &[(u64, usize)], from: usize, to: usize) -> Vec<(usize, usize)> {
    let mut hops = vec![(paths[to].1, to)];
    while let Some(&(event, _)) = hops.last().filter(|(event, _)| *event != from) {
        hops.push((paths[event].1, event));
    }
    hops.reverse();
    hops
}
