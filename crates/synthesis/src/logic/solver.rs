//! Hands the solver only the gates that a question depends on, each only in the direction that it needs.

use std::sync::Arc;

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};

use super::gates::{Bit, Choice, Gate, Gates};

/// Tells whether to give up.
pub(crate) type Halt = Arc<dyn Fn() -> bool + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Possible,
    Impossible,
    /// Halted, or out of effort.
    Unknown,
}

struct Budget {
    halt: Halt,
    conflicts: u64,
}

impl Callbacks for Budget {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts = self.conflicts.saturating_sub(u64::from(kind == ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.conflicts == 0 || (self.halt)()
    }
}

/// What the solver has of one gate.
#[derive(Clone, Copy, Default)]
struct Encoded {
    literal: Option<Lit>,
    /// For the gate and for its negation: whether the literal implies its meaning.
    directions: [bool; 2],
}

pub(crate) struct Solver {
    sat: batsat::Solver<Budget>,
    encoded: Vec<Encoded>,
    /// By choice, a literal for each value.
    choices: Vec<Vec<Lit>>,
    pending: Vec<Bit>,
}

impl Solver {
    pub fn new(halt: &Halt) -> Self {
        let sat = batsat::Solver::new(SolverOpts::default(), Budget { halt: halt.clone(), conflicts: 0 });
        Self { sat, encoded: Vec::new(), choices: Vec::new(), pending: Vec::new() }
    }

    /// From now on, one of the bits holds.
    pub fn require_any(&mut self, gates: &Gates, bits: &[Bit]) {
        if !bits.contains(&Bit::TRUE) {
            let clause = bits.iter().map(|&bit| self.literal(gates, bit)).collect();
            self.add(clause);
        }
    }

    /// The work so far, in steps of propagation.
    pub fn effort(&self) -> u64 {
        self.sat.num_propagations()
    }

    /// Whether all the bits can hold, found with about so much effort.
    pub fn solve(&mut self, gates: &Gates, bits: &[Bit], effort: u64) -> Answer {
        if bits.contains(&Bit::FALSE) {
            return Answer::Impossible;
        }
        let assumptions: Vec<_> = bits.iter().map(|&bit| self.literal(gates, bit)).collect();
        while let Some(bit) = self.pending.pop() {
            self.define(gates, bit);
        }
        // The solver can be stopped only by its conflicts, each of which sets about a tenth of the variables.
        self.sat.cb_mut().conflicts = effort / (u64::from(self.sat.num_vars()) / 10 + 1);
        match self.sat.solve_limited(&assumptions) {
            answer if answer == lbool::TRUE => Answer::Possible,
            answer if answer == lbool::FALSE => Answer::Impossible,
            _ => Answer::Unknown,
        }
    }

    /// In the latest solution: the value of a constant or an input. One that nothing depends on is false.
    pub fn value(&self, bit: Bit) -> bool {
        let literal = self.encoded.get(bit.gate()).and_then(|encoded| encoded.literal);
        literal.is_some_and(|literal| self.holds(literal)) != bit.is_negated()
    }

    /// In the latest solution: the value of a choice. One that nothing depends on takes 0.
    pub fn chosen(&self, choice: Choice) -> usize {
        let literals = self.choices.get(choice.id as usize);
        literals.and_then(|literals| literals.iter().position(|&literal| self.holds(literal))).unwrap_or(0)
    }

    fn holds(&self, literal: Lit) -> bool {
        self.sat.value_lit(literal) == lbool::TRUE
    }

    fn add(&mut self, mut clause: Vec<Lit>) {
        self.sat.add_clause_reuse(&mut clause);
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.sat.new_var_default(), true)
    }

    /// A literal that implies the bit, once the pending bits are defined.
    fn literal(&mut self, gates: &Gates, bit: Bit) -> Lit {
        if self.encoded.len() < gates.count() {
            self.encoded.resize(gates.count(), Encoded::default());
        }
        let literal = self.encoded[bit.gate()].literal.unwrap_or_else(|| {
            let is_leaf = matches!(gates.gate(bit), Gate::Input | Gate::Among(..));
            // Guesses at inner gates always go one way, relative to their value at rest. That measures best.
            let variable = self.sat.new_var(if is_leaf { lbool::UNDEF } else { lbool::TRUE }, true);
            Lit::new(variable, gates.holds_at_rest(bit) == bit.is_negated())
        });
        let encoded = &mut self.encoded[bit.gate()];
        encoded.literal = Some(literal);
        if !std::mem::replace(&mut encoded.directions[usize::from(bit.is_negated())], true) {
            self.pending.push(bit);
        }
        if bit.is_negated() { !literal } else { literal }
    }

    fn define(&mut self, gates: &Gates, bit: Bit) {
        let unless = !self.literal(gates, bit);
        match gates.gate(bit) {
            Gate::False if bit == Bit::FALSE => self.add(vec![unless]),
            Gate::False | Gate::Input => {}
            &Gate::Loop(definition) => {
                let definition = self.literal(gates, definition.negated_if(bit.is_negated()));
                self.add(vec![unless, definition]);
            }
            Gate::Among(choice, values) => {
                let mut some = vec![unless];
                for (value, literal) in self.values_of(gates, *choice).into_iter().enumerate() {
                    match values.contains(value) != bit.is_negated() {
                        true => some.push(literal),
                        false => self.add(vec![unless, !literal]),
                    }
                }
                self.add(some);
            }
            Gate::And(operands) if bit.is_negated() => self.not_all(gates, unless, operands),
            Gate::And(operands) => {
                for &operand in operands {
                    match gates.gate(operand) {
                        // Most gates are the pairs of a product of matrices, which so need no variable.
                        Gate::And(pair)
                            if operand.is_negated() && pair.len() == 2 && self.is_unseen(operand) =>
                        {
                            self.not_all(gates, unless, pair)
                        }
                        _ => {
                            let operand = self.literal(gates, operand);
                            self.add(vec![unless, operand]);
                        }
                    }
                }
            }
        }
    }

    fn is_unseen(&self, bit: Bit) -> bool {
        !self.encoded[bit.gate()].directions[usize::from(bit.is_negated())]
    }

    fn not_all(&mut self, gates: &Gates, unless: Lit, operands: &[Bit]) {
        let clause = operands.iter().map(|&operand| self.literal(gates, !operand)).chain([unless]).collect();
        self.add(clause);
    }

    fn values_of(&mut self, gates: &Gates, choice: Choice) -> Vec<Lit> {
        let index = choice.id as usize;
        self.choices.resize(self.choices.len().max(index + 1), Vec::new());
        if self.choices[index].is_empty() {
            let literals: Vec<_> = (0..choice.count).map(|_| self.fresh()).collect();
            for (position, &first) in literals.iter().enumerate() {
                if !gates.may_take(choice, position) {
                    self.add(vec![!first]);
                }
                literals[..position].iter().for_each(|&second| self.add(vec![!first, !second]));
            }
            self.add(literals.clone());
            self.choices[index] = literals;
        }
        self.choices[index].clone()
    }
}
