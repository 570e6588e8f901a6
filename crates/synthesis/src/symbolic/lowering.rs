//! From terms to gates.
//!
//! A monotone `let rec` becomes bits that equal their own equations. The least solution is one of their
//! values, so no answer is lost. Where another misleads the solver, [`Terms::unroll`] rules it out.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::terms::{Fault, Rule, Shape, System, Term, Terms};
use crate::logic::{Bit, Matrix};

/// The values of a `let rec`'s names, and of the terms that depend on them.
#[derive(Default)]
struct Scope<'v> {
    variables: &'v [Rc<Matrix>],
    matrices: FxHashMap<Term, Rc<Matrix>>,
    depth: usize,
}

impl Terms {
    /// Whether the rule is kept. After a halt, this and all other gates may be wrong.
    pub fn holds(&mut self, rule: Rule) -> Bit {
        let plain = Rule { negated: false, ..rule };
        if !self.verdicts.contains_key(&plain) {
            let matrix = self.matrix(rule.term);
            let broken = match rule.kind {
                Fault::Pair => matrix.has_pair(&mut self.gates),
                Fault::Cycle => matrix.has_cycle(&mut self.gates),
                Fault::Loop => matrix.has_loop(&mut self.gates),
            };
            self.verdicts.insert(plain, !broken);
        }
        self.verdicts[&plain].negated_if(rule.negated)
    }

    /// Of a term that depends on no variable.
    pub(super) fn matrix(&mut self, term: Term) -> Rc<Matrix> {
        self.lower(term, &mut Scope::default())
    }

    fn lower(&mut self, term: Term, scope: &mut Scope) -> Rc<Matrix> {
        let is_open = self.entry(term).open != 0;
        if let Some(matrix) = if is_open { &scope.matrices } else { &self.matrices }.get(&term) {
            return matrix.clone();
        }
        if (self.halt)() {
            return Rc::default();
        }
        scope.depth += 1;
        let matrix = lisa_cat::with_stack(scope.depth, || self.compute(term, scope));
        scope.depth -= 1;
        if is_open { &mut scope.matrices } else { &mut self.matrices }.insert(term, matrix.clone());
        matrix
    }

    fn compute(&mut self, term: Term, scope: &mut Scope) -> Rc<Matrix> {
        let shape = self.shape(term);
        let operands: Vec<_> =
            shape.operands().into_iter().map(|operand| self.lower(operand, scope)).collect();
        let gates = &mut self.gates;
        Rc::new(match shape {
            Shape::Leaf(matrix) => return matrix,
            Shape::Variable { index, .. } => return scope.variables[index].clone(),
            Shape::Solution { bodies, index } => return self.solution(&bodies)[index].clone(),
            Shape::Union(_) => {
                Matrix::gather(gates, operands.iter().flat_map(|part| part.entries()).collect())
            }
            Shape::Intersection(..) => operands[0].masked(gates, |pair| operands[1].get(pair)),
            Shape::Difference(..) => operands[0].masked(gates, |pair| !operands[1].get(pair)),
            Shape::Guarded(bit, _) => operands[0].masked(gates, |_| bit),
            Shape::Sequence(..) => operands[0].sequence(gates, &operands[1]),
            Shape::Product(..) => operands[0].product(gates, &operands[1]),
            Shape::Inverse(_) => operands[0].inverse(),
            Shape::Closure(_) => operands[0].closure(gates),
            Shape::Domain(_) => operands[0].domain(gates),
        })
    }

    fn round(&mut self, bodies: &[Term], variables: &[Rc<Matrix>]) -> Vec<Rc<Matrix>> {
        let mut scope = Scope { variables, ..Scope::default() };
        bodies.iter().map(|&body| self.lower(body, &mut scope)).collect()
    }

    fn solution(&mut self, bodies: &Rc<[Term]>) -> Vec<Rc<Matrix>> {
        if let Some(system) = self.systems.iter().find(|system| system.bodies == *bodies) {
            return system.solution.clone();
        }
        let nothing = vec![Rc::<Matrix>::default(); bodies.len()];
        let mut solution = nothing.clone();
        // Each pair that a round may fill gets a bit, until there is no other.
        let definitions = loop {
            let next = self.round(bodies, &solution);
            let mut has_grown = false;
            for (known, next) in solution.iter_mut().zip(&next) {
                let new = next.entries().filter(|&(pair, _)| known.get(pair) == Bit::FALSE);
                let new: Vec<_> = new.map(|(pair, _)| (pair, self.gates.open_loop())).collect();
                has_grown |= !new.is_empty();
                *known = Rc::new(known.entries().chain(new).collect());
            }
            if !has_grown {
                break next;
            }
        };
        for (known, definition) in solution.iter().zip(&definitions) {
            known.entries().for_each(|(pair, bit)| self.gates.close_loop(bit, definition.get(pair)));
        }
        self.systems.push(System {
            bodies: bodies.clone(),
            solution: solution.clone(),
            round: nothing,
            rounds: 0,
        });
        solution
    }

    pub fn has_loops(&self) -> bool {
        !self.systems.is_empty()
    }

    /// Approaches each `let rec` from below by so many rounds. Gives clauses which say that if the last
    /// round added nothing, the solution has nothing more.
    pub fn unroll(&mut self, rounds: usize) -> Vec<[Bit; 3]> {
        let mut clauses = Vec::new();
        for index in 0..self.systems.len() {
            while self.systems[index].rounds < rounds {
                let System { bodies, round, .. } = &self.systems[index];
                let (bodies, earlier) = (bodies.clone(), round.clone());
                let later = self.round(&bodies, &earlier);
                let mut added = Vec::new();
                for (later, earlier) in later.iter().zip(&earlier) {
                    added.extend(later.entries().map(|(pair, bit)| self.gates.and(bit, !earlier.get(pair))));
                }
                let (has_grown, system) = (self.gates.any(added), &mut self.systems[index]);
                for (solution, earlier) in system.solution.iter().zip(&earlier) {
                    clauses
                        .extend(solution.entries().map(|(pair, bit)| [has_grown, !bit, earlier.get(pair)]));
                }
                (system.round, system.rounds) = (later, system.rounds + 1);
            }
        }
        clauses
    }
}
