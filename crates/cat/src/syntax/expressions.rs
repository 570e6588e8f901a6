//! Expressions. Loosest first: `,`, `|`, `++`, `;`, `\`, `&`, `*`, `~`, the postfix operators, application.

use lisa_source::Result;

use super::tokens::Parser;
use super::{Binary, Binding, Clauses, Comparison, Expr, ExprKind, List, Unary};

type Level<'a> = fn(&mut Parser<'a>) -> Result<Expr>;

impl<'a> Parser<'a> {
    fn finish(&self, start: usize, kind: ExprKind) -> Expr {
        Expr { span: self.scanner.span_from(start), kind }
    }

    pub fn expression(&mut self) -> Result<Expr> {
        self.nested(|parser| parser.list(List::Tuple, b',', Self::base))
    }

    /// An expression without a comma.
    pub fn base(&mut self) -> Result<Expr> {
        self.list(List::Union, b'|', Self::addition)
    }

    fn list(&mut self, list: List, separator: u8, part: Level<'a>) -> Result<Expr> {
        let start = self.scanner.position();
        let first = part(self)?;
        if !self.single(separator) {
            return Ok(first);
        }
        let mut parts = vec![first, part(self)?];
        while self.single(separator) {
            parts.push(part(self)?);
        }
        Ok(self.finish(start, ExprKind::List(list, parts)))
    }

    fn addition(&mut self) -> Result<Expr> {
        let start = self.scanner.position();
        let element = self.list(List::Sequence, b';', Self::difference)?;
        if !self.scanner.eat("++") {
            return Ok(element);
        }
        let set = self.nested(Self::addition)?;
        Ok(self.finish(start, ExprKind::Binary(Binary::Add, Box::new([element, set]))))
    }

    /// Wraps `first` again and again, while `wrap` has a wrapper. Each counts as a level of nesting.
    fn chain(
        &mut self,
        start: usize,
        first: Expr,
        mut wrap: impl FnMut(&mut Self, Expr) -> Result<std::result::Result<ExprKind, Expr>>,
    ) -> Result<Expr> {
        let (mut whole, mut levels) = (first, 0);
        loop {
            match wrap(self, whole)? {
                Ok(kind) => whole = self.finish(start, kind),
                Err(whole) => {
                    (0..levels).for_each(|_| self.scanner.leave());
                    return Ok(whole);
                }
            }
            self.scanner.enter()?;
            levels += 1;
        }
    }

    fn leftwards(&mut self, op: Binary, operator: u8, part: Level<'a>) -> Result<Expr> {
        let (start, first) = (self.scanner.position(), part(self)?);
        self.chain(start, first, |parser, left| {
            Ok(if parser.single(operator) {
                Ok(ExprKind::Binary(op, Box::new([left, part(parser)?])))
            } else {
                Err(left)
            })
        })
    }

    fn difference(&mut self) -> Result<Expr> {
        self.leftwards(Binary::Difference, b'\\', |parser| {
            parser.leftwards(Binary::Intersection, b'&', |parser| {
                parser.leftwards(Binary::Product, b'*', Self::prefixed)
            })
        })
    }

    fn prefixed(&mut self) -> Result<Expr> {
        let start = self.scanner.position();
        if self.scanner.eat("~") {
            let inner = self.nested(Self::prefixed)?;
            return Ok(self.finish(start, ExprKind::Unary(Unary::Complement, Box::new(inner))));
        }
        let first = self.application()?;
        self.chain(start, first, |parser, inner| {
            Ok(match parser.postfix()? {
                Some(op) => Ok(ExprKind::Unary(op, Box::new(inner))),
                None => Err(inner),
            })
        })
    }

    fn postfix(&mut self) -> Result<Option<Unary>> {
        Ok(match self.scanner.peek() {
            Some(b'+') if self.single(b'+') => Some(Unary::Plus),
            Some(b'?') if self.scanner.eat("?") => Some(Unary::Optional),
            Some(b'^') if self.scanner.eat("^") => {
                self.scanner.expect("-1").map(|()| Some(Unary::Inverse))?
            }
            Some(b'*') => {
                // A product if an operand follows. The `~` of a negated check starts none.
                let mut ahead = *self;
                ahead.scanner.eat("*");
                while ahead.scanner.eat("~") {}
                (!ahead.sees_argument() && self.scanner.eat("*")).then_some(Unary::Star)
            }
            _ => None,
        })
    }

    fn sees_argument(&self) -> bool {
        matches!(self.scanner.peek(), Some(b'(' | b'[' | b'{' | b'0' | b'\'' | b'_'))
            || self.sees_name()
            || self.word() == "begin"
    }

    fn application(&mut self) -> Result<Expr> {
        let (start, head) = (self.scanner.position(), self.primary()?);
        if !matches!(head.kind, ExprKind::Name) || head.span.start as usize != start {
            return Ok(head);
        }
        self.chain(start, head, |parser, function| {
            if !parser.sees_argument() {
                return Ok(Err(function));
            }
            Ok(Ok(ExprKind::Binary(Binary::Apply, Box::new([function, parser.primary()?]))))
        })
    }

    /// Expressions with commas between them, up to `close`.
    pub fn arguments(&mut self, close: &str) -> Result<Vec<Expr>> {
        let parts = if self.scanner.sees(close) {
            Vec::new()
        } else {
            self.nested(|parser| parser.separated(",", Self::base))?
        };
        self.scanner.expect(close).map(|()| parts)
    }

    pub fn primary(&mut self) -> Result<Expr> {
        let start = self.scanner.position();
        let kind = if self.sees_name() {
            self.name().map(|_| ExprKind::Name)?
        } else if self.scanner.eat("(") {
            if !self.scanner.eat(")") {
                let inner = self.expression()?;
                return self.scanner.expect(")").map(|()| inner);
            }
            ExprKind::List(List::Tuple, Vec::new())
        } else if self.scanner.eat("[") {
            let inner = self.expression()?;
            self.scanner.expect("]").map(|()| ExprKind::Unary(Unary::Identity, Box::new(inner)))?
        } else if self.scanner.eat("{") {
            ExprKind::List(List::Set, self.arguments("}")?)
        } else if self.scanner.eat("0") {
            ExprKind::EmptyRelation
        } else if self.scanner.eat("_") {
            ExprKind::Universe
        } else if self.scanner.sees("'") {
            ExprKind::Tag(self.tag()?)
        } else if self.keyword("begin") {
            let inner = self.expression()?;
            return self.expect_keyword("end").map(|()| inner);
        } else {
            self.compound()?
        };
        Ok(self.finish(start, kind))
    }

    fn then(&mut self, keyword: &str) -> Result<Expr> {
        self.expect_keyword(keyword)?;
        self.expression()
    }

    fn arrow(&mut self) -> Result<Expr> {
        self.scanner.expect("->")?;
        self.expression()
    }

    fn compound(&mut self) -> Result<ExprKind> {
        if self.keyword("let") {
            let (recursive, bindings) = (self.keyword("rec"), self.bindings()?);
            Ok(ExprKind::Let { recursive, bindings, body: Box::new(self.then("in")?) })
        } else if self.keyword("fun") {
            Ok(ExprKind::Fun(self.pattern()?, Box::new(self.arrow()?)))
        } else if self.keyword("try") {
            Ok(ExprKind::Binary(Binary::Try, Box::new([self.expression()?, self.then("with")?])))
        } else if self.keyword("if") {
            self.conditional()
        } else if self.keyword("match") {
            self.matching()
        } else {
            Err(self.scanner.expected("an expression"))
        }
    }

    fn conditional(&mut self) -> Result<ExprKind> {
        if self.sees_variant() {
            return Ok(ExprKind::IfVariant(
                self.variant()?,
                Box::new([self.then("then")?, self.then("else")?]),
            ));
        }
        let left = self.expression()?;
        let comparison = if self.keyword("subset") {
            Comparison::Subset
        } else if self.keyword("in") {
            Comparison::In
        } else {
            self.scanner
                .eat("=")
                .then_some(Comparison::Equal)
                .ok_or_else(|| self.scanner.expected("`=`, `subset` or `in`"))?
        };
        Ok(ExprKind::If(
            comparison,
            Box::new([left, self.expression()?, self.then("then")?, self.then("else")?]),
        ))
    }

    fn matching(&mut self) -> Result<ExprKind> {
        let subject = self.expression()?;
        self.expect_keyword("with")?;
        self.scanner.eat("||");
        let mut ahead = *self;
        if self.scanner.sees("'") || ahead.scanner.eat("_") && ahead.scanner.sees("->") {
            return Ok(ExprKind::Match(Box::new(subject), self.clauses(Self::expression)?));
        }
        let empty_clause = |parser: &mut Self| {
            parser.scanner.expect("{")?;
            parser.scanner.expect("}")?;
            parser.arrow()
        };
        let first = self.scanner.sees("{").then(|| empty_clause(self)).transpose()?;
        if first.is_some() {
            self.scanner.expect("||")?;
        }
        let mut pattern = vec![self.binder()?];
        if self.single(b'|') {
            pattern.push(self.binder()?);
        }
        self.scanner.expect("++")?;
        pattern.push(self.binder()?);
        let otherwise = self.arrow()?;
        let empty = first.map_or_else(|| self.scanner.expect("||").and_then(|()| empty_clause(self)), Ok)?;
        self.expect_keyword("end")?;
        Ok(ExprKind::MatchSet(Box::new([subject, empty, otherwise]), pattern))
    }

    /// The clauses of a match on a tag, and its `end`.
    pub fn clauses<T>(&mut self, body: fn(&mut Self) -> Result<T>) -> Result<Clauses<T>> {
        let clauses = self.separated("||", |parser| {
            let tag = if parser.scanner.eat("_") { None } else { Some(parser.tag()?) };
            parser.scanner.expect("->")?;
            Ok((tag, body(parser)?))
        })?;
        self.expect_keyword("end").map(|()| clauses)
    }

    pub fn bindings(&mut self) -> Result<Vec<Binding>> {
        let mut bindings = vec![self.binding()?];
        while self.keyword("and") {
            bindings.push(self.binding()?);
        }
        Ok(bindings)
    }

    fn binding(&mut self) -> Result<Binding> {
        let start = self.scanner.position();
        let pattern =
            if self.scanner.sees("(") { self.pattern()? } else { self.separated(",", Self::binder)? };
        let mut parameters = Vec::new();
        while pattern.len() == 1 && (self.sees_name() || self.scanner.sees("(") || self.scanner.sees("_")) {
            self.scanner.enter()?;
            parameters.push(self.pattern()?);
        }
        self.scanner.expect("=")?;
        let mut value = self.expression()?;
        for parameter in parameters.into_iter().rev() {
            self.scanner.leave();
            value = self.finish(start, ExprKind::Fun(parameter, Box::new(value)));
        }
        Ok(Binding { pattern, value })
    }
}
