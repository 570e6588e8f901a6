//! Values that depend on themselves, solved exactly over 64 bits.
//!
//! One read on each cycle becomes a symbol. The equations say that each symbol equals what its
//! write computes; the guards and the filter narrow the solutions further. A value that is the same
//! in every solution is shown as that value, and any other as a formula.

use batsat::Lit;
use lisa_litmus::{BinOp, Comparand, Proposition, Test, Type, Value};
use rustc_hash::FxHashMap;

use super::blast::{Bits, Word};
use super::formulas::Formulas;
use super::{Known, Valuation};
use crate::paths::{Term, TermId};
use crate::{Control, Structure};

pub(crate) struct Question<'a> {
    pub filter: Option<&'a Proposition>,
    /// Keeps only the solutions in which the condition has this truth.
    pub assumed: Option<bool>,
    pub control: &'a Control,
}

/// A candidate whose cycles have solutions. The valuation holds one of them, a witness.
#[derive(Clone, Debug, Default)]
pub(crate) struct ThinAir {
    /// Whether some solution meets the condition, and whether some fails it.
    pub meets: bool,
    pub fails: bool,
    /// For each shown value that differs between solutions.
    pub formulas: Vec<Option<String>>,
    pub constraints: Vec<String>,
}

/// The solver's budget ran out.
pub(crate) struct Undecided;

#[derive(Clone, Copy)]
enum Subject {
    Symbol(TermId),
    /// One of the values that the test shows.
    Shown(usize),
}

/// Something that a cycle leaves open, with its value in one solution.
struct Unknown {
    subject: Subject,
    word: Word,
    /// How many low bits count.
    width: usize,
    value: Value,
}

/// How many low bits tell whether an observed value is `value`.
fn width(test: &Test, observed: usize, value: Value) -> usize {
    let bytes =
        if let Value::Int(_) = value { test.observed[observed].value_type.bytes } else { Type::WORD.bytes };
    usize::from(bytes) * 8
}

struct Encoder<'a, 's> {
    bits: Bits<'a>,
    structure: &'s Structure<'s>,
    valuation: &'s mut Valuation,
    words: FxHashMap<TermId, Word>,
    symbols: Vec<TermId>,
    visiting: Vec<TermId>,
}

impl Valuation {
    /// `None` if the cycles have no solution.
    pub fn solve(
        &mut self,
        structure: &Structure,
        question: &Question,
    ) -> Result<Option<ThinAir>, Undecided> {
        let test = structure.problem.test;
        let bits = Bits::new(structure.problem.options.solver_budget, question.control);
        let mut encoder = Encoder {
            bits,
            structure,
            valuation: self,
            words: FxHashMap::default(),
            symbols: Vec::new(),
            visiting: Vec::new(),
        };
        encoder.require_cycles();
        let mut thin_air = ThinAir::default();
        if let Some(filter) = question.filter {
            let passes = encoder.proposition(test, filter);
            encoder.bits.require(&[passes]);
        }
        let condition = encoder.proposition(test, &test.condition.proposition);
        // The witness is the solution that decides the verdict, so that one is sought last.
        let decisive = test.condition.quantifier != lisa_litmus::Quantifier::Forall;
        let mut witness = None;
        for truth in [!decisive, decisive]
            .into_iter()
            .filter(|&truth| question.assumed.is_none_or(|assumed| assumed == truth))
        {
            if encoder.bits.solve(if truth { condition } else { !condition }).ok_or(Undecided)? {
                *(if truth { &mut thin_air.meets } else { &mut thin_air.fails }) = true;
                witness = Some(encoder.unknowns());
            }
        }
        let Some(witness) = witness else { return Ok(None) };
        let decided = encoder.decided(&witness);
        let symbols = encoder.symbols;
        let (mut free, mut hidden) = (Vec::new(), Vec::new());
        for (unknown, is_decided) in witness.iter().zip(decided) {
            match (unknown.subject, is_decided) {
                (Subject::Symbol(symbol), true) => self.assume(symbol, Known::Value(unknown.value)),
                (Subject::Symbol(symbol), false) => free.push(symbol),
                (Subject::Shown(observed), true) => hidden.push(observed),
                (Subject::Shown(_), false) => {}
            }
        }
        let mut formulas = Formulas::new(structure, self, &free);
        let formula = |observed| if hidden.contains(&observed) { None } else { formulas.of(observed) };
        thin_air.formulas = (0..test.shown().len()).map(formula).collect();
        thin_air.constraints = formulas.constraints(&symbols);
        for unknown in witness {
            if let Subject::Symbol(symbol) = unknown.subject {
                self.assume(symbol, Known::Value(unknown.value));
            }
        }
        Ok(Some(thin_air))
    }
}

impl Encoder<'_, '_> {
    /// Requires that each symbol equals what its write computes, and that the paths' guards hold.
    fn require_cycles(&mut self) {
        let structure = self.structure;
        let operations = structure.paths.iter().flat_map(|path| &path.operations).map(|&(term, _)| term);
        for term in structure.events.iter().filter_map(|event| event.read).chain(operations) {
            self.term(term, 0);
        }
        for symbol in self.symbols.clone() {
            let Some(written) = self.valuation.copied(structure, symbol) else { continue };
            let (word, value) = (self.term(symbol, 0), self.term(written, 0));
            let equal = self.bits.equal(&word, &value);
            self.bits.require(&[equal]);
        }
        for guard in structure.paths.iter().flat_map(|path| &path.guards) {
            if self.valuation.evaluate(structure, guard.term) == Known::Open {
                let word = self.term(guard.term, 0);
                let equal = self.bits.equal(&word, &self.bits.encode(guard.value));
                self.bits.require(&[if guard.equal { equal } else { !equal }]);
            }
        }
        // So that each solution gives these a value too.
        (0..structure.problem.test.shown().len()).for_each(|observed| _ = self.observed(observed));
    }

    /// The symbols and the shown values that depend on them, as the last solution has them.
    fn unknowns(&mut self) -> Vec<Unknown> {
        let (structure, test) = (self.structure, self.structure.problem.test);
        let mut words: Vec<_> =
            self.symbols.iter().map(|&symbol| (Subject::Symbol(symbol), self.words[&symbol])).collect();
        for observed in 0..test.shown().len() {
            if self.valuation.is_open(structure, observed) {
                words.push((Subject::Shown(observed), self.observed(observed)));
            }
        }
        let unknown = |(subject, word): (Subject, Word)| {
            let value = self.bits.decode(test, &word);
            let width = match subject {
                Subject::Shown(observed) => width(test, observed, value),
                Subject::Symbol(_) => word.len(),
            };
            Unknown { subject, word, width, value }
        };
        words.into_iter().map(unknown).collect()
    }

    /// For each unknown, whether it is proved to have its value in every solution.
    fn decided(&mut self, unknowns: &[Unknown]) -> Vec<bool> {
        let bits = &mut self.bits;
        let differs = |unknown: &Unknown| {
            let value = bits.encode(unknown.value);
            !bits.equal(&unknown.word[..unknown.width], &value[..unknown.width])
        };
        let differences: Vec<_> = unknowns.iter().map(differs).collect();
        let mut decided = vec![true; unknowns.len()];
        // Each further solution frees at least one.
        while decided.contains(&true) {
            let left: Vec<_> = (0..unknowns.len()).filter(|&index| decided[index]).collect();
            let any = bits.any(&left.iter().map(|&index| differences[index]).collect::<Vec<_>>());
            match bits.solve(any) {
                Some(true) => {
                    left.into_iter().for_each(|index| decided[index] = !bits.holds(differences[index]))
                }
                Some(false) => break,
                None => decided.fill(false),
            }
        }
        decided
    }

    fn term(&mut self, term: TermId, depth: usize) -> Word {
        if let Some(&known) = self.words.get(&term) {
            return known;
        }
        let word = match self.valuation.evaluate(self.structure, term) {
            Known::Value(value) => self.bits.encode(value),
            Known::Fault => self.bits.unknown(),
            // The frames here are large, so the stack is looked at often.
            Known::Open => lisa_cat::with_stack(depth * 8 + 7, || self.open_term(term, depth + 1)),
        };
        *self.words.entry(term).or_insert(word)
    }

    fn open_term(&mut self, term: TermId, depth: usize) -> Word {
        match self.structure.terms.get(term) {
            Term::Binary(op, left, right) => {
                let (left, right) = (self.term(left, depth), self.term(right, depth));
                self.bits.apply(op, &left, &right)
            }
            Term::Select(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|operand| self.term(operand, depth));
                let holds = self.bits.any(&condition);
                self.bits.select(holds, &then, &otherwise)
            }
            Term::Read { .. } => {
                let written = self.valuation.copied(self.structure, term);
                let Some(written) = written.filter(|_| !self.visiting.contains(&term)) else {
                    self.symbols.push(term);
                    return self.bits.unknown();
                };
                self.visiting.push(term);
                let copy = self.term(written, depth);
                self.visiting.pop();
                copy
            }
            Term::Constant(value) => self.bits.encode(value),
        }
    }

    fn observed(&mut self, observed: usize) -> Word {
        let Some(terms) = self.valuation.terms_of(self.structure, observed) else {
            return self.bits.unknown();
        };
        let mut joined = self.bits.constant(0);
        for (term, shift) in terms {
            let word = self.term(term, 0);
            for (bit, &own) in joined.iter_mut().skip(shift.into()).zip(&word) {
                *bit = self.bits.or(*bit, own);
            }
        }
        joined
    }

    fn equals(&mut self, test: &Test, observed: usize, value: Value) -> Lit {
        let value_type = test.observed[observed].value_type;
        if let Some(found) = self.valuation.observe(self.structure, observed) {
            return if value_type.cast(found) == value_type.cast(value) {
                self.bits.truth
            } else {
                !self.bits.truth
            };
        }
        let width = width(test, observed, value);
        let (word, value) = (self.observed(observed), self.bits.encode(value));
        self.bits.equal(&word[..width], &value[..width])
    }

    fn proposition(&mut self, test: &Test, proposition: &Proposition) -> Lit {
        let any: Vec<Lit> = match proposition {
            Proposition::Equals(observed, value) => return self.equals(test, *observed, *value),
            Proposition::Same(left, right) => {
                let (left, right) = (self.observed(*left), self.observed(*right));
                return self.bits.equal(&left, &right);
            }
            &Proposition::Less(left, right) => {
                let [left, right] = [left, right].map(|side| match side {
                    Comparand::Observed(observed) => self.observed(observed),
                    Comparand::Number(number) => self.bits.constant(number),
                });
                return self.bits.apply(BinOp::Lt, &left, &right)[0];
            }
            Proposition::Not(inner) => return !self.proposition(test, inner),
            Proposition::Holds(first, values) => {
                (*first..).zip(values).map(|(observed, &value)| !self.equals(test, observed, value)).collect()
            }
            Proposition::And(parts) => parts.iter().map(|part| !self.proposition(test, part)).collect(),
            Proposition::Or(parts) => parts.iter().map(|part| self.proposition(test, part)).collect(),
            Proposition::Implies(parts) => {
                vec![!self.proposition(test, &parts[0]), self.proposition(test, &parts[1])]
            }
        };
        let any = self.bits.any(&any);
        if matches!(proposition, Proposition::Holds(..) | Proposition::And(_)) { !any } else { any }
    }
}
