//! The words of cat. Names may hold `-` and `.`, and end in `'`.

use std::cell::RefCell;

use lisa_source::{Result, Scanner, Span};

use super::{Name, Pattern, Variant};

pub(super) const STATEMENTS: [&str; 20] = [
    "let",
    "acyclic",
    "irreflexive",
    "empty",
    "flag",
    "undefined_unless",
    "assert",
    "include",
    "procedure",
    "call",
    "forall",
    "with",
    "enum",
    "instructions",
    "default",
    "show",
    "unshow",
    "debug",
    "match",
    "if",
];

fn is_keyword(word: &str) -> bool {
    STATEMENTS.contains(&word)
        || matches!(
            word,
            "rec"
                | "and"
                | "when"
                | "subset"
                | "as"
                | "fun"
                | "in"
                | "variant"
                | "begin"
                | "end"
                | "from"
                | "do"
                | "try"
                | "then"
                | "else"
                | "catdep"
                | "not"
        )
}

#[derive(Clone, Copy)]
pub(super) struct Parser<'a> {
    pub scanner: Scanner<'a>,
    /// The variants seen so far. Shared, since a parser is copied to look ahead.
    pub variants: &'a RefCell<Vec<Name>>,
}

impl<'a> Parser<'a> {
    /// The next name or keyword, or nothing.
    pub fn word(&self) -> &'a str {
        let rest = self.scanner.rest();
        if !rest.strip_prefix('_').unwrap_or(rest).starts_with(|first: char| first.is_ascii_alphabetic()) {
            return "";
        }
        let length = self.scanner.peek_word(b".-").len();
        match rest.as_bytes()[length - 1..] {
            [b'-', b'>', ..] => &rest[..length - 1],
            [_, b'\'', ..] => &rest[..=length],
            _ => &rest[..length],
        }
    }

    pub fn sees_name(&self) -> bool {
        let word = self.word();
        !word.is_empty() && !is_keyword(word)
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        self.scanner.sees(keyword) && self.word() == keyword && self.scanner.eat(keyword)
    }

    pub fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.keyword(keyword) { Ok(()) } else { Err(self.scanner.expected(&format!("`{keyword}`"))) }
    }

    /// Takes an operator of one character unless it is the start of a doubled one.
    pub fn single(&mut self, operator: u8) -> bool {
        let alone = matches!(self.scanner.rest().as_bytes(), [first, rest @ ..] if *first == operator && rest.first() != Some(first));
        if alone {
            self.scanner.take(1);
        }
        alone
    }

    fn take_word(&mut self) -> Name {
        let start = self.scanner.position();
        self.scanner.take(self.word().len());
        self.scanner.span_from(start)
    }

    pub fn name(&mut self) -> Result<Name> {
        if self.sees_name() { Ok(self.take_word()) } else { Err(self.scanner.expected("a name")) }
    }

    /// `'name`
    pub fn tag(&mut self) -> Result<Name> {
        if !self.scanner.eat("'") || self.word().is_empty() {
            return Err(self.scanner.expected("a tag such as `'acquire`"));
        }
        Ok(self.take_word())
    }

    /// The inside of a string.
    pub fn string(&mut self) -> Result<Option<Name>> {
        let start = self.scanner.position() + 1;
        Ok(self.scanner.string()?.map(|inside| Span::new(start, start + inside.len())))
    }

    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.scanner.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scanner.enter()?;
        let result = inner(self)?;
        self.scanner.leave();
        Ok(result)
    }

    /// A name or `_`.
    pub fn binder(&mut self) -> Result<Option<Name>> {
        if self.word().is_empty() && self.scanner.eat("_") { Ok(None) } else { self.name().map(Some) }
    }

    /// A binder, or several between parentheses.
    pub fn pattern(&mut self) -> Result<Pattern> {
        if !self.scanner.eat("(") {
            return Ok(vec![self.binder()?]);
        }
        let binders = if self.scanner.sees(")") { Vec::new() } else { self.separated(",", Self::binder)? };
        self.scanner.expect(")").map(|()| binders)
    }

    pub fn sees_variant(&self) -> bool {
        let mut ahead = *self;
        while ahead.scanner.eat("(") {}
        ahead.scanner.sees("\"") || matches!(ahead.word(), "variant" | "not")
    }

    pub fn variant(&mut self) -> Result<Variant> {
        let all = |parser: &mut Self| parser.separated("&&", Self::simple_variant).map(Variant::All);
        self.separated("||", all).map(Variant::Any)
    }

    fn simple_variant(&mut self) -> Result<Variant> {
        if self.keyword("not") {
            return Ok(Variant::Not(Box::new(self.nested(Self::simple_variant)?)));
        }
        if self.scanner.eat("(") {
            let inner = self.nested(Self::variant)?;
            return self.scanner.expect(")").map(|()| inner);
        }
        self.keyword("variant");
        self.string()?
            .inspect(|&name| self.variants.borrow_mut().push(name))
            .map(Variant::Named)
            .ok_or_else(|| self.scanner.expected("a variant's name in double quotes"))
    }
}
