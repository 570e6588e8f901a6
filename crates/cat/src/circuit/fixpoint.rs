//! `let rec` over unknowns. Only a monotone one becomes a gate: its least solution is then monotone
//! in its inputs, so bounds pass through it.

use lisa_relation::Operator::{Closure, Difference, Sequence, Union};
use lisa_relation::Store;
use rustc_hash::FxHashSet;

use super::{Choices, Circuit, Form, Gate, Node};

#[derive(Clone, Debug)]
pub struct Fixpoint {
    pub variables: Vec<Node>,
    pub bodies: Vec<Node>,
}

impl Circuit {
    /// A variable of a `let rec` inside `level` others.
    pub(crate) fn variable(&mut self, level: u32) -> Node {
        let may = self.gate(Node::ALL).may;
        self.push(Gate {
            form: Form::Variable,
            must: Store::EMPTY,
            may,
            needs: Choices::NONE,
            open: 1 << level,
        })
    }

    /// The least solution, or `None` if the equations are not monotone or use an outer `let rec`'s variables.
    pub(crate) fn solve(
        &mut self,
        level: u32,
        variables: Vec<Node>,
        mut bodies: Vec<Node>,
    ) -> Option<Vec<Node>> {
        if bodies.iter().any(|&body| self.gate(body).open & !(1 << level) != 0) || !self.is_monotone(&bodies)
        {
            return None;
        }
        for (body, &variable) in bodies.iter_mut().zip(&variables) {
            *body = self.accelerate(*body, variable);
        }
        if bodies.iter().all(|&body| self.gate(body).open == 0) {
            return Some(bodies);
        }
        let needs = bodies.iter().fold(Choices::NONE, |needs, &body| needs | self.gate(body).needs);
        let index = self.fixpoints.len() as u32;
        let solutions = (0..).zip(&bodies).map(|(position, &body)| {
            let Gate { must, may, .. } = *self.gate(body);
            self.push(Gate { form: Form::Solution(index, position), must, may, needs, open: 0 })
        });
        let solutions = solutions.collect();
        self.fixpoints.push(Fixpoint { variables, bodies });
        Some(solutions)
    }

    fn is_monotone(&self, bodies: &[Node]) -> bool {
        let (mut pending, mut seen) = (bodies.to_vec(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            let gate = self.gate(node);
            if let Form::Apply(operator, left, right) = gate.form
                && gate.open != 0
                && seen.insert(node)
            {
                if operator == Difference && self.gate(right).open != 0 {
                    return false;
                }
                pending.extend([left, right]);
            }
        }
        true
    }

    /// `x = a | x ; x` has the same least solution as `x = a+`, which needs fewer rounds, or none.
    fn accelerate(&mut self, body: Node, variable: Node) -> Node {
        let (mut pending, mut others, mut seen) = (vec![body], Vec::new(), FxHashSet::default());
        let mut transitive = false;
        while let Some(node) = pending.pop() {
            match self.gate(node).form {
                _ if !seen.insert(node) => {}
                Form::Apply(Union, left, right) if self.gate(node).open != 0 => pending.extend([left, right]),
                Form::Apply(Sequence, left, right) if left == variable && right == variable => {
                    transitive = true
                }
                _ => others.push(node),
            }
        }
        if !transitive {
            return body;
        }
        // What the rounds do not change comes first, so that it is joined once.
        others.sort_by_key(|&node| self.gate(node).open);
        let rest = others.into_iter().fold(Node::EMPTY, |all, node| self.apply(Union, all, node));
        self.apply(Closure, rest, rest)
    }
}
