//! Values that depend on themselves, written as formulas over symbols.

use rustc_hash::FxHashMap;

use super::{Known, Valuation};
use crate::Structure;
use crate::paths::{Term, TermId};

/// A longer formula is replaced by a name. Shared terms could make it grow exponentially.
const LONGEST: usize = 400;

pub(super) struct Formulas<'a> {
    structure: &'a Structure<'a>,
    valuation: &'a mut Valuation,
    /// The reads that stand for themselves, one or more on each cycle that the valuation leaves open.
    symbols: &'a [TermId],
    texts: FxHashMap<TermId, String>,
}

impl<'a> Formulas<'a> {
    pub fn new(structure: &'a Structure<'a>, valuation: &'a mut Valuation, symbols: &'a [TermId]) -> Self {
        let texts =
            symbols.iter().enumerate().map(|(number, &symbol)| (symbol, format!("S{number}"))).collect();
        Self { structure, valuation, symbols, texts }
    }

    fn is_open(&mut self, term: TermId) -> bool {
        self.valuation.evaluate(self.structure, term) == Known::Open
    }

    /// That of an observed value. `None` if it has a value.
    pub fn of(&mut self, observed: usize) -> Option<String> {
        let structure = self.structure;
        let terms = self.valuation.terms_of(structure, observed)?;
        self.valuation.is_open(structure, observed).then_some(())?;
        let placed = |(term, shift)| match shift {
            0 => self.text(term, 0),
            _ => format!("({}<<{shift})", self.text(term, 0)),
        };
        let formula = terms.into_iter().map(placed).reduce(|low, high| format!("({low}|{high})"))?;
        let inside = formula.strip_prefix('(').and_then(|inside| inside.strip_suffix(')'));
        Some(inside.map_or(formula.clone(), str::to_owned))
    }

    /// What the symbols must meet: each of `reads` equals its write, and the paths' guards hold.
    pub fn constraints(&mut self, reads: &[TermId]) -> Vec<String> {
        let (structure, mut constraints) = (self.structure, Vec::new());
        for &read in reads {
            let Some(written) = self.valuation.copied(structure, read) else { continue };
            let (name, formula) = (self.text(read, 0), self.text(written, 0));
            if name != formula && (self.symbols.contains(&read) || self.is_open(written)) {
                constraints.push(format!("{name}=={formula}"));
            }
        }
        for guard in structure.paths.iter().flat_map(|path| &path.guards) {
            if self.is_open(guard.term) {
                let (sign, value) =
                    (if guard.equal { "==" } else { "!=" }, structure.problem.test.show(guard.value));
                constraints.push(format!("{}{sign}{value}", self.text(guard.term, 0)));
            }
        }
        constraints
    }

    fn text(&mut self, term: TermId, depth: usize) -> String {
        if let Some(known) = self.texts.get(&term) {
            return known.clone();
        }
        let mut text = match self.valuation.evaluate(self.structure, term) {
            Known::Value(value) => self.structure.problem.test.show(value),
            Known::Fault => "?".to_owned(),
            Known::Open => lisa_cat::with_stack(depth, || self.open_text(term, depth + 1)),
        };
        if text.len() > LONGEST {
            text = format!("T{}", term.index());
        }
        self.texts.insert(term, text.clone());
        text
    }

    fn open_text(&mut self, term: TermId, depth: usize) -> String {
        match self.structure.terms.get(term) {
            Term::Binary(op, left, right) => {
                let [left, right] = [left, right].map(|operand| self.text(operand, depth));
                let gap = if op.symbol().ends_with(char::is_alphabetic) { " " } else { "" };
                format!("({left}{gap}{}{gap}{right})", op.symbol())
            }
            Term::Select(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|operand| self.text(operand, depth));
                format!("({condition}?{then}:{otherwise})")
            }
            Term::Read { .. } | Term::Constant(_) => match self.valuation.copied(self.structure, term) {
                Some(written) => self.text(written, depth),
                None => "?".to_owned(),
            },
        }
    }
}
