//! Tokens to expressions.

use std::sync::Arc;

use lisa_source::{Result, Span};

use super::literals;
use super::parser::Parser;
use super::tokens::Class;
use crate::c::syntax::{Declaration, Designator, Expression, Kind, Name, TypeKind, TypeName, Written};
use crate::c::types::CType;

/// Each with how tightly it binds.
const OPERATORS: [(&str, u8); 18] = [
    ("||", 1),
    ("&&", 2),
    ("|", 3),
    ("^", 4),
    ("&", 5),
    ("==", 6),
    ("!=", 6),
    ("<=", 7),
    (">=", 7),
    ("<", 7),
    (">", 7),
    ("<<", 8),
    (">>", 8),
    ("+", 9),
    ("-", 9),
    ("*", 10),
    ("/", 10),
    ("%", 10),
];

const KEYWORDS: [&str; 12] = [
    "else", "switch", "case", "goto", "return", "typedef", "static", "extern", "union", "enum", "struct",
    "typeof",
];

fn operator(text: &str) -> Option<(&'static str, u8)> {
    OPERATORS.into_iter().find(|(symbol, _)| *symbol == text)
}

impl Parser<'_> {
    pub fn finish(&self, start: usize, kind: Kind) -> Expression {
        Expression { span: self.span_from(start), spelled: self.token(start).spelled, kind }
    }

    pub fn parenthesised(&mut self) -> Result<Expression> {
        self.expect("(")?;
        let inner = self.nested(Self::sequence)?;
        self.expect(")").map(|()| inner)
    }

    /// With the comma operator.
    pub fn sequence(&mut self) -> Result<Expression> {
        let (start, first) = (self.position, self.expression()?);
        if !self.eat(",") {
            return Ok(first);
        }
        let rest = self.nested(Self::sequence)?;
        Ok(self.finish(start, Kind::Binary(",", Box::new([first, rest]))))
    }

    pub fn expression(&mut self) -> Result<Expression> {
        let (start, left) = (self.position, self.binary(1)?);
        let kind = if self.eat("?") {
            let then = (!self.sees(":")).then(|| self.nested(Self::sequence)).transpose()?;
            self.expect(":")?;
            let otherwise = self.nested(Self::expression)?;
            match then {
                Some(then) => Kind::Conditional(Box::new([left, then, otherwise])),
                None => Kind::Binary("?:", Box::new([left, otherwise])),
            }
        } else {
            let before = self.peek().text.strip_suffix('=').filter(|_| self.peek().class == Class::Symbol);
            let Some(operator) = before.map(|symbol| operator(symbol).map(|(symbol, _)| symbol)) else {
                return Ok(left);
            };
            self.take();
            Kind::Assign {
                operator,
                sides: Box::new([left, self.nested(Self::expression)?]),
                gives_old: false,
            }
        };
        Ok(self.finish(start, kind))
    }

    fn binary(&mut self, loosest: u8) -> Result<Expression> {
        let (start, mut left, mut levels) = (self.position, self.unary()?, 0);
        while let Some((symbol, level)) = operator(&self.peek().text).filter(|&(_, level)| level >= loosest) {
            self.take();
            self.enter()?;
            levels += 1;
            let right = self.binary(level + 1)?;
            left = self.finish(start, Kind::Binary(symbol, Box::new([left, right])));
        }
        self.leave(levels);
        Ok(left)
    }

    /// `++` or `--`, as the operator that it applies.
    fn increment(&mut self) -> Option<&'static str> {
        [("++", "+"), ("--", "-")]
            .into_iter()
            .find(|(symbol, _)| self.eat(symbol))
            .map(|(_, operator)| operator)
    }

    fn sees_bracketed_type(&self) -> bool {
        self.sees("(") && self.starts_type(1)
    }

    fn bracketed_type(&mut self) -> Result<Arc<TypeName>> {
        self.expect("(")?;
        let name = self.nested(Self::type_name)?;
        self.expect(")").map(|()| name)
    }

    /// The operand of `sizeof` and its kin.
    pub fn type_operand(&mut self) -> Result<Arc<TypeName>> {
        self.is_extended = true;
        if self.sees_bracketed_type() {
            return self.bracketed_type();
        }
        let operand = self.nested(Self::unary)?;
        Ok(Arc::new(TypeName { span: operand.span, kind: TypeKind::Of(operand) }))
    }

    fn unary(&mut self) -> Result<Expression> {
        while self.eat("__extension__") {}
        let start = self.position;
        let kind = if let Some(operator) = self.increment() {
            incremented(operator, self.nested(Self::unary)?, false)
        } else if let &[operator @ (b'-' | b'+' | b'!' | b'~' | b'*' | b'&')] = self.peek().text.as_bytes() {
            self.take();
            Kind::Prefix(operator, Box::new(self.nested(Self::unary)?))
        } else if self.eat("sizeof") {
            Kind::SizeOf(self.type_operand()?)
        } else if ["_Alignof", "__alignof__", "alignof"].iter().any(|word| self.eat(word)) {
            Kind::AlignOf(self.type_operand()?)
        } else if self.sees_bracketed_type() {
            let declared = self.bracketed_type()?;
            if self.sees("{") {
                let (value, span) = (Some(self.initialiser()?), self.span_from(start));
                let literal =
                    Kind::Literal(Box::new(Declaration { name: Name::default(), span, declared, value }));
                return self.postfix(start, self.finish(start, literal));
            }
            Kind::Cast(declared, Box::new(self.nested(Self::unary)?))
        } else {
            let first = self.primary()?;
            return self.postfix(start, first);
        };
        Ok(self.finish(start, kind))
    }

    fn postfix(&mut self, start: usize, operand: Expression) -> Result<Expression> {
        let kind = if let Some(operator) = self.increment() {
            incremented(operator, operand, true)
        } else if self.eat("[") {
            let index = self.nested(Self::sequence)?;
            self.expect("]").map(|()| Kind::Binary("[", Box::new([operand, index])))?
        } else if self.sees(".") || self.sees("->") {
            self.is_extended = true;
            let whole = if self.take() == "." {
                operand
            } else {
                self.finish(start, Kind::Prefix(b'*', Box::new(operand)))
            };
            Kind::Member(Box::new(whole), self.word("the name of a member")?)
        } else if self.sees("(") {
            Kind::CallThrough(Box::new(operand), self.nested(Self::arguments)?.0)
        } else {
            return Ok(operand);
        };
        self.nested(|this| this.postfix(start, this.finish(start, kind)))
    }

    pub fn primary(&mut self) -> Result<Expression> {
        let (start, token) = (self.position, self.peek());
        let kind = match token.class {
            Class::Symbol if token.is("(") && self.ahead(1).is("{") => {
                self.take();
                self.is_extended = true;
                let statements = self.nested(Self::block)?;
                self.expect(")").map(|()| Kind::Block(statements))?
            }
            Class::Symbol if token.is("(") => return self.parenthesised(),
            Class::Number | Class::Character => {
                let kind = literals::constant(&token.text).map_err(|why| self.error(why))?;
                self.take();
                kind
            }
            Class::Text => {
                let mut bytes = Vec::new();
                while self.peek().class == Class::Text {
                    bytes.extend(literals::bytes(&self.take()));
                }
                Kind::Text(bytes)
            }
            Class::Word if !KEYWORDS.contains(&token.text.as_str()) => self.named()?,
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.finish(start, kind))
    }

    /// A name, or a call of one.
    fn named(&mut self) -> Result<Kind> {
        let name = self.take();
        let tags = if name.starts_with("__") && self.eat("{") { self.tags()? } else { Vec::new() };
        Ok(match name.as_str() {
            _ if !self.sees("(") && tags.is_empty() => Kind::Name(name),
            _ if !self.sees("(") => Kind::Call { name, tags, arguments: Vec::new(), written: None },
            "offsetof" | "__builtin_offsetof" | "container_of" => {
                self.nested(|this| this.about_member(&name))?
            }
            "_Generic" => self.nested(Self::generic)?,
            "va_arg" | "__builtin_va_arg" => self.group().map(|_| Kind::Refused("variable arguments are"))?,
            "__builtin_types_compatible_p" => {
                self.group().map(|_| Kind::Refused("`__builtin_types_compatible_p` is"))?
            }
            _ => {
                let (arguments, marks) = self.nested(Self::arguments)?;
                Kind::Call { written: self.written(&name, &marks), name, tags, arguments }
            }
        })
    }

    fn generic(&mut self) -> Result<Kind> {
        self.is_extended = true;
        self.expect("(")?;
        let (subject, mut arms) = (Box::new(self.expression()?), Vec::new());
        while self.eat(",") {
            let name = (!self.eat("default")).then(|| self.type_name()).transpose()?;
            self.expect(":")?;
            arms.push((name, self.expression()?));
        }
        self.expect(")").map(|()| Kind::Generic(subject, arms))
    }

    /// The arguments of `offsetof` or `container_of`.
    fn about_member(&mut self, name: &str) -> Result<Kind> {
        self.is_extended = true;
        self.expect("(")?;
        let mut pointer = None;
        if name == "container_of" {
            pointer = Some(Box::new(self.expression()?));
            self.expect(",")?;
        }
        let whole = self.type_name()?;
        self.expect(",")?;
        let mut path = vec![Designator::Member(self.word("the name of a member")?)];
        path.extend(self.designators()?);
        self.expect(")")?;
        Ok(match pointer {
            Some(pointer) => Kind::ContainerOf(pointer, whole, path),
            None => Kind::OffsetOf(whole, path),
        })
    }

    /// A tag may have hyphens in it.
    fn tags(&mut self) -> Result<Vec<String>> {
        let mut tags = Vec::new();
        while tags.is_empty() || self.eat(",") {
            let mut tag = self.word("a tag")?.to_string();
            while !self.peek().follows_space
                && (self.peek().text.starts_with('-')
                    || matches!(self.peek().class, Class::Word | Class::Number))
            {
                tag += &self.take();
            }
            tags.push(tag);
        }
        self.expect("}").map(|()| tags)
    }

    /// Where a call is written, given the positions of its brackets and commas.
    fn written(&self, name: &str, marks: &[usize]) -> Option<Box<Written>> {
        let (first, open) = (self.token(marks[0] - 1), self.token(marks[0]));
        let is_together = marks.iter().all(|&mark| self.token(mark).origins == first.origins)
            && marks.is_sorted_by_key(|&mark| self.token(mark).spelled.start)
            && self
                .source
                .slice(first.spelled.to(open.spelled))
                .strip_prefix(name)
                .is_some_and(|rest| rest.trim_start() == "(");
        let between = |pair: &[usize]| {
            let span =
                Span { start: self.token(pair[0]).spelled.end, end: self.token(pair[1]).spelled.start };
            let (text, blank) = (self.source.slice(span), [' ', '\t', '\n', '\\']);
            let start = span.range().end - text.trim_start_matches(blank).len();
            Span::new(start, start + text.trim_matches(blank).len())
        };
        let span = first.spelled.to(self.token(marks[marks.len() - 1]).spelled);
        is_together.then(|| Box::new(Written { span, arguments: marks.windows(2).map(between).collect() }))
    }

    /// With the positions of the brackets and the commas.
    fn arguments(&mut self) -> Result<(Vec<Expression>, Vec<usize>)> {
        let (mut arguments, mut marks) = (Vec::new(), vec![self.position]);
        self.expect("(")?;
        while !self.eat(")") {
            marks.extend((!arguments.is_empty()).then_some(self.position));
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            let (start, is_mask) = (self.position, self.sees("&") && self.ahead(1).is("~"));
            let operator = if is_mask {
                Some("&~")
            } else {
                ["+", "-", "&", "|", "^"].into_iter().find(|own| self.sees(own))
            };
            match operator.filter(|operator| self.ahead(operator.len()).is(",")) {
                Some(operator) => {
                    self.position += operator.len();
                    arguments.push(self.finish(start, Kind::Operator(operator)));
                }
                None => arguments.push(self.expression()?),
            }
        }
        marks.push(self.position - 1);
        Ok((arguments, marks))
    }

    /// The truth of all the tokens, as `#if` computes it.
    pub fn condition_of_directive(&mut self) -> Result<bool> {
        if self.at_end() {
            return Err(self.error("this directive has no condition"));
        }
        let condition = self.expression()?;
        if !self.at_end() {
            return Err(self.expected("the end of the line"));
        }
        let value = literals::evaluate(&condition).map(|value| value.is_true());
        value.ok_or_else(|| self.source.error(condition.span, "this condition has no constant value"))
    }
}

fn incremented(operator: &'static str, target: Expression, gives_old: bool) -> Kind {
    let one = Expression { kind: Kind::Number(1, CType::INT), ..target };
    Kind::Assign { operator: Some(operator), sides: Box::new([target, one]), gives_old }
}
