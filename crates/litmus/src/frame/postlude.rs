//! The postlude: `locations`, `filter` and the final condition.
//!
//! Loosest first, as in herd7: `\/`, `/\`, `=>`, `not`.

use lisa_source::{Comments, Result, Scanner};

use super::observe::Observer;
use super::prelude::{sees_label, sees_register, subject, value_for, values};
use super::{Builder, wide};
use crate::suspect::{Mention, Named};
use crate::{Comparand, Condition, Part, Place, Proposition, Quantifier, Value};

/// What other languages write for a conjunction or a disjunction, with the symbol that a condition has.
const FOREIGN: [(&str, &str); 7] =
    [("&&", "/\\"), ("&", "/\\"), ("and", "/\\"), (",", "/\\"), ("||", "\\/"), ("|", "\\/"), ("or", "\\/")];

pub(crate) fn starts_postlude(scanner: &Scanner) -> bool {
    let keyword = matches!(
        scanner.peek_word(b"-./"),
        "locations" | "filter" | "exists" | "forall" | "final" | "observed" | "Observed"
    );
    keyword || scanner.at_end() || scanner.sees("~") || scanner.sees("<<")
}

pub(super) fn postlude(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    scanner.set_comments(Comments::LITMUS);
    let options = builder.options;
    let mut parser = Parser { scanner: *scanner, builder, observer: Observer::default(), shown: true };
    parser.locations()?;
    parser.scanner.eat(";");
    parser.shown = false;
    let mut filter = if parser.scanner.eat_word("filter") { Some(parser.disjunction()?) } else { None };
    if filter.is_some() && parser.builder.test.dialect.platform.has_places() {
        parser.scanner.eat(";");
    }
    parser.shown = true;
    let mut condition = match &options.condition {
        Some(source) => Parser { scanner: Scanner::new(source, Comments::LITMUS), ..parser }.condition()?,
        None => parser.condition()?,
    };
    let (condition, observer) = (&mut condition.0, condition.1);
    condition.quantifier = options.quantifier.unwrap_or(condition.quantifier);
    observer.finish(builder, filter.iter_mut().chain([&mut condition.proposition]));
    (builder.test.filter, builder.test.condition) = (filter, condition.clone());
    Ok(())
}

struct Parser<'s, 'b, 'o> {
    scanner: Scanner<'s>,
    builder: &'b mut Builder<'o>,
    observer: Observer,
    /// Whether what is named now is printed.
    shown: bool,
}

impl Parser<'_, '_, '_> {
    /// The index of the next subject's first value, and how many it has if it is a whole array.
    fn observe(&mut self) -> Result<(usize, Option<usize>)> {
        let start = self.scanner.position();
        let subject = subject(&mut self.scanner, self.builder)?;
        let observed = self.observer.observe(self.builder, subject, self.shown);
        // The text may be a replaced condition, in a source of its own.
        observed.map_err(|error| self.scanner.error_from(start, error.message()))
    }

    /// As [`Parser::observe`], inside a proposition.
    fn observe_mentioned(&mut self) -> Result<(usize, Option<usize>)> {
        let (start, observed) = (self.scanner.position(), self.observe()?);
        match self.observer.place(observed.0) {
            Place::Register { process, register } => {
                self.mention(Named::Register { process, register }, start)
            }
            Place::Memory(Value::Address { object, .. }) => self.mention(Named::Variable(object), start),
            Place::Memory(_) => {}
        }
        Ok(observed)
    }

    fn mention(&mut self, named: Named, start: usize) {
        let (source, span) = (self.scanner.source().clone(), self.scanner.span_from(start));
        self.builder.mentions.push(Mention { named, source, span, compared: None });
    }

    /// Reads `fault(…)` if that comes next, and gives the index of its truth.
    fn fault(&mut self) -> Result<Option<usize>> {
        let mut ahead = self.scanner;
        let is_next = (ahead.eat_word("fault") || ahead.eat_word("Fault")) && ahead.sees("(");
        let Some(system) = self.builder.test.dialect.system.filter(|_| is_next) else { return Ok(None) };
        self.scanner = ahead;
        let mut pattern = (system.fault)(&mut self.scanner, self.builder)?;
        let Builder { faults, code, .. } = &mut *self.builder;
        let (process, known) = (pattern.process, faults.iter().position(|known| known.text == pattern.text));
        let place = |register| Place::Register { process, register };
        pattern.truth = known.map_or_else(|| code[process].scratch(), |known| faults[known].truth);
        pattern.log = known.and_then(|known| faults.remove(known).log);
        if self.shown {
            let earlier = faults.iter().filter(|other| other.process == process).find_map(|other| other.log);
            let log = *pattern.log.get_or_insert_with(|| earlier.unwrap_or_else(|| code[process].scratch()));
            self.observer.observe_scratch(format!("{process}:faults"), place(log), Part::Faults, true);
        }
        let (name, truth) = (format!("fault({})", pattern.text), place(pattern.truth));
        faults.push(pattern);
        Ok(Some(self.observer.observe_scratch(name, truth, Part::Truth, false)))
    }

    fn locations(&mut self) -> Result<()> {
        if !self.scanner.eat_word("locations") {
            return Ok(());
        }
        self.scanner.expect("[")?;
        while !self.scanner.eat("]") {
            if self.fault()?.is_none() {
                self.observe()?;
            }
            // A type here only guides litmus7's printing.
            self.scanner.name(b"");
            self.scanner.eat("*");
            if !self.scanner.sees("]") {
                self.scanner.expect(";")?;
            }
        }
        Ok(())
    }

    fn condition(mut self) -> Result<(Condition, Observer)> {
        let quantifier = if self.scanner.at_end() || self.scanner.sees("<<") {
            None
        } else if self.scanner.eat_word("forall") {
            Some(Quantifier::Forall)
        } else if self.scanner.eat_word("exists") || self.scanner.eat_word("final") || self.scanner.sees("(")
        {
            Some(Quantifier::Exists)
        } else if (self.scanner.eat("~") || self.scanner.eat_word("not")) && self.scanner.eat_word("exists") {
            Some(Quantifier::NotExists)
        } else if self.scanner.peek_word(b"").eq_ignore_ascii_case("observed") {
            return Err(self.scanner.error("`observed` conditions are not supported: write `exists`"));
        } else {
            let word = self.scanner.peek_word(b"");
            return Err(self
                .scanner
                .expected("`exists`, `~exists` or `forall`")
                .suggest(word, ["exists", "forall"]));
        };
        let proposition = if quantifier.is_some() { self.disjunction()? } else { Proposition::TRUE };
        self.scanner.eat(";");
        // Both tails are for other tools.
        if !self.scanner.sees("<<") && !self.scanner.eat_word("with") {
            self.scanner.finish("the end of the test")?;
        }
        Ok((Condition { quantifier: quantifier.unwrap_or(Quantifier::Forall), proposition }, self.observer))
    }

    fn chain(
        &mut self,
        symbol: &str,
        part: fn(&mut Self) -> Result<Proposition>,
    ) -> Result<Vec<Proposition>> {
        let mut parts = vec![part(self)?];
        while self.scanner.eat(symbol) {
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    fn disjunction(&mut self) -> Result<Proposition> {
        let mut parts = self.chain("\\/", Self::conjunction)?;
        Ok(if parts.len() == 1 { parts.remove(0) } else { Proposition::Or(parts) })
    }

    fn conjunction(&mut self) -> Result<Proposition> {
        let mut parts = self.chain("/\\", Self::implication)?;
        let word = self.scanner.peek_word(b"").to_ascii_lowercase();
        let is_next =
            |foreign: &str| if word.is_empty() { self.scanner.sees(foreign) } else { word == foreign };
        if let Some((foreign, own)) = FOREIGN.into_iter().find(|(foreign, _)| is_next(foreign)) {
            let start = self.scanner.position();
            let written = self.scanner.take(foreign.len());
            return Err(self
                .scanner
                .error_from(start, format!("a condition has no `{written}`: write `{own}`")));
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Proposition::And(parts) })
    }

    fn nested(&mut self, inner: fn(&mut Self) -> Result<Proposition>) -> Result<Proposition> {
        self.scanner.enter()?;
        let proposition = inner(self)?;
        self.scanner.leave();
        Ok(proposition)
    }

    fn implication(&mut self) -> Result<Proposition> {
        let premise = self.negation()?;
        if !self.scanner.eat("=>") {
            return Ok(premise);
        }
        Ok(Proposition::Implies(Box::new([premise, self.nested(Self::implication)?])))
    }

    fn negation(&mut self) -> Result<Proposition> {
        if self.scanner.eat("~") || self.scanner.eat_word("not") {
            Ok(Proposition::Not(Box::new(self.nested(Self::negation)?)))
        } else if self.scanner.sees("!") {
            Err(self.scanner.error("a condition has no `!`: write `~` or `not`"))
        } else if self.scanner.eat("(") {
            let inner = self.nested(Self::disjunction)?;
            self.scanner.expect(")").map(|()| inner)
        } else if self.scanner.eat_word("true") {
            Ok(Proposition::TRUE)
        } else if self.scanner.eat_word("false") {
            Ok(Proposition::Or(Vec::new()))
        } else {
            self.atom()
        }
    }

    /// Whether an atom that only Dartagnan's dialects have comes next: one with a number first, or an inequality.
    fn sees_comparison(&mut self) -> bool {
        let mut ahead = self.scanner;
        let is_number = !sees_register(&ahead) && ahead.integer().is_ok_and(|number| number.is_some());
        is_number
            || subject(&mut ahead, self.builder).is_ok()
                && (ahead.sees(">") || ahead.sees("<") && !ahead.sees("<>"))
    }

    fn comparand(&mut self) -> Result<Comparand> {
        let start = self.scanner.position();
        if !sees_register(&self.scanner)
            && let Some(number) = self.scanner.integer()?
        {
            return Ok(Comparand::Number(number));
        }
        match self.observe_mentioned()? {
            (index, None) if !self.observer.is_wide(index) => Ok(Comparand::Observed(index)),
            _ => Err(self.scanner.error_from(start, "this is no single number, and cannot be compared so")),
        }
    }

    fn comparison(&mut self) -> Result<Proposition> {
        let left = self.comparand()?;
        let symbol =
            ["==", "!=", "<=", ">=", "=", "<", ">"].into_iter().find(|symbol| self.scanner.eat(symbol));
        let symbol = symbol.ok_or_else(|| self.scanner.expected("a comparison such as `==`"))?;
        let right = self.comparand()?;
        let atom = match (symbol, left, right) {
            ("<" | ">=", ..) => Proposition::Less(left, right),
            (">" | "<=", ..) => Proposition::Less(right, left),
            (_, Comparand::Number(left), Comparand::Number(right)) if left == right => Proposition::TRUE,
            (_, Comparand::Number(_), Comparand::Number(_)) => Proposition::Or(Vec::new()),
            (_, Comparand::Observed(index), Comparand::Number(number))
            | (_, Comparand::Number(number), Comparand::Observed(index)) => {
                Proposition::Equals(index, Value::Int(number))
            }
            (_, Comparand::Observed(left), Comparand::Observed(right)) => Proposition::Same(left, right),
        };
        Ok(if matches!(symbol, "!=" | "<=" | ">=") { Proposition::Not(Box::new(atom)) } else { atom })
    }

    fn atom(&mut self) -> Result<Proposition> {
        if self.builder.test.dialect.platform.has_places() && self.sees_comparison() {
            return self.comparison();
        }
        if let Some(truth) = self.fault()? {
            return Ok(Proposition::Equals(truth, Value::ONE));
        }
        let start = self.scanner.position();
        let (index, cells) = self.observe_mentioned()?;
        let negated = self.scanner.eat("!=") || self.scanner.eat("<>");
        if self.scanner.sees("<") || self.scanner.sees(">") {
            return Err(self
                .scanner
                .error("a condition compares only with `=` and `!=`: list the values with `\\/`"));
        }
        if !negated && !self.scanner.eat("==") {
            self.scanner.expect("=")?;
        }
        let atom = if let Some(cells) = cells {
            let values = values(&mut self.scanner, self.builder, false)?;
            if values.len() != cells {
                return Err(self.scanner.error_from(start, format!("this array has {cells} cells")));
            }
            Proposition::Holds(index, values)
        } else if sees_register(&self.scanner) && !sees_label(&self.scanner, self.builder)
            || self.scanner.sees("[")
            || self.scanner.eat("*")
        {
            let other = self.observe_mentioned()?.0;
            match [index, other].map(|side| self.observer.is_wide(side)) {
                [false, false] => Proposition::Same(index, other),
                _ => {
                    return Err(self
                        .scanner
                        .error_from(start, "a value of 128 bits can only be compared with a number"));
                }
            }
        } else if self.observer.is_wide(index) {
            Proposition::Holds(index, wide::halves(wide::number(&mut self.scanner)?).to_vec())
        } else {
            let holder =
                if let Place::Memory(address) = self.observer.place(index) { address.object() } else { None };
            let (start, value) =
                (self.scanner.position(), value_for(&mut self.scanner, self.builder, false, holder)?);
            self.builder.mentions.last_mut().into_iter().for_each(|subject| subject.compared = Some(value));
            if let Value::Address { object, .. } = value {
                self.mention(Named::Address(object), start);
            }
            Proposition::Equals(index, value)
        };
        Ok(if negated { Proposition::Not(Box::new(atom)) } else { atom })
    }
}
