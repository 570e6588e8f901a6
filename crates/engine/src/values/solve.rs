//! Values that depend on themselves, solved exactly over 64 bits.
//!
//! One read on each cycle becomes a symbol. The equations say that each symbol equals what its
//! write computes; the guards and the filter narrow the solutions further.

use batsat::Lit;
use lisa_litmus::{Proposition, Test, Value};
use rustc_hash::FxHashMap;

use super::blast::{Bits, Word};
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
    /// For each observed value that depends on a symbol.
    pub formulas: Vec<Option<String>>,
    pub constraints: Vec<String>,
}

/// The solver's budget ran out.
pub(crate) struct Undecided;

struct Encoder<'a, 's> {
    bits: Bits<'a>,
    structure: &'s Structure<'s>,
    valuation: &'s mut Valuation,
    /// Each term's bits and formula.
    words: FxHashMap<TermId, (Word, String)>,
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
        let mut thin_air = ThinAir::default();
        let operations = structure.paths.iter().flat_map(|path| &path.operations).map(|&(term, _)| term);
        structure
            .events
            .iter()
            .filter_map(|event| event.read)
            .chain(operations)
            .for_each(|term| _ = encoder.term(term, 0));
        for symbol in encoder.symbols.clone() {
            let Term::Read { process, event } = structure.terms.get(symbol) else { continue };
            let Some(written) = encoder.valuation.written(structure, structure.reader(process, event)) else {
                continue;
            };
            let ((word, name), (value, formula)) = (encoder.term(symbol, 0), encoder.term(written, 0));
            let equal = encoder.bits.equal(&word, &value);
            encoder.bits.require(&[equal]);
            thin_air.constraints.extend((name != formula).then(|| format!("{name}=={formula}")));
        }
        for guard in structure.paths.iter().flat_map(|path| &path.guards) {
            if encoder.valuation.evaluate(structure, guard.term) == Known::Open {
                let (word, formula) = encoder.term(guard.term, 0);
                let equal = encoder.bits.equal(&word, &encoder.bits.encode(guard.value));
                encoder.bits.require(&[if guard.equal { equal } else { !equal }]);
                thin_air.constraints.push(format!(
                    "{formula}{}{}",
                    if guard.equal { "==" } else { "!=" },
                    test.show(guard.value)
                ));
            }
        }
        for observed in 0..test.shown().len() {
            let open = encoder
                .valuation
                .probe(structure, observed)
                .filter(|&term| encoder.valuation.evaluate(structure, term) == Known::Open);
            thin_air.formulas.push(open.map(|term| unbracketed(&encoder.term(term, 0).1).to_owned()));
        }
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
                witness = Some(
                    encoder
                        .symbols
                        .iter()
                        .map(|&symbol| (symbol, encoder.bits.decode(test, &encoder.words[&symbol].0)))
                        .collect::<Vec<_>>(),
                );
            }
        }
        let Some(witness) = witness else { return Ok(None) };
        witness.into_iter().for_each(|(symbol, value)| self.assume(symbol, Known::Value(value)));
        Ok(Some(thin_air))
    }
}

fn unbracketed(formula: &str) -> &str {
    formula.strip_prefix('(').and_then(|inside| inside.strip_suffix(')')).unwrap_or(formula)
}

impl Encoder<'_, '_> {
    fn term(&mut self, term: TermId, depth: usize) -> (Word, String) {
        if let Some(known) = self.words.get(&term) {
            return known.clone();
        }
        let (word, mut formula) = match self.valuation.evaluate(self.structure, term) {
            Known::Value(value) => (self.bits.encode(value), self.structure.problem.test.show(value)),
            Known::Fault => (self.bits.unknown(), "?".to_owned()),
            // The frames here are large, so the stack is looked at often.
            Known::Open => lisa_cat::with_stack(depth * 8 + 7, || self.open_term(term, depth + 1)),
        };
        if formula.len() > 400 {
            formula = format!("T{}", term.index());
        }
        self.words.entry(term).or_insert((word, formula)).clone()
    }

    fn open_term(&mut self, term: TermId, depth: usize) -> (Word, String) {
        match self.structure.terms.get(term) {
            Term::Binary(op, left, right) => {
                let (left, right) = (self.term(left, depth), self.term(right, depth));
                let gap = if op.symbol().ends_with(char::is_alphabetic) { " " } else { "" };
                (
                    self.bits.apply(op, &left.0, &right.0),
                    format!("({}{gap}{}{gap}{})", left.1, op.symbol(), right.1),
                )
            }
            Term::Select(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|operand| self.term(operand, depth));
                let holds = self.bits.any(&condition.0);
                (
                    self.bits.select(holds, &then.0, &otherwise.0),
                    format!("({}?{}:{})", condition.1, then.1, otherwise.1),
                )
            }
            Term::Read { process, event } => {
                let written = self.valuation.written(self.structure, self.structure.reader(process, event));
                let Some(written) = written.filter(|_| !self.visiting.contains(&term)) else {
                    self.symbols.push(term);
                    return (self.bits.unknown(), format!("S{}", self.symbols.len() - 1));
                };
                self.visiting.push(term);
                let copy = self.term(written, depth);
                self.visiting.pop();
                copy
            }
            Term::Constant(value) => (self.bits.encode(value), String::new()),
        }
    }

    fn observed(&mut self, observed: usize) -> Word {
        match self.valuation.probe(self.structure, observed) {
            Some(term) => self.term(term, 0).0,
            None => self.bits.unknown(),
        }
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
        let width = if let Value::Int(_) = value { usize::from(value_type.bytes) * 8 } else { 64 };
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
