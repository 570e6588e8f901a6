//! Tokens to types and declarations.

use std::sync::Arc;

use lisa_source::Result;

use super::parser::Parser;
use super::tokens::Class;
use crate::Type;
use crate::c::syntax::{Declaration, Designator, Initialiser, Name, Storage, TypeKind, TypeName};
use crate::c::types::{Base, CType};

/// What may stand among the words of a type and changes nothing here.
const IDLE: [&str; 17] = [
    "volatile",
    "const",
    "register",
    "__rcu",
    "auto",
    "inline",
    "restrict",
    "_Noreturn",
    "__inline",
    "__inline__",
    "__restrict",
    "__restrict__",
    "__volatile__",
    "__volatile",
    "__const",
    "__always_inline",
    "__extension__",
];
/// The same, with a group in brackets after it.
const DECORATIONS: [&str; 4] = ["__attribute__", "__attribute", "_Alignas", "alignas"];
/// The attributes that would change what a program does.
const REFUSED_ATTRIBUTES: [&str; 6] =
    ["cleanup", "constructor", "destructor", "vector_size", "mode", "alias"];
const INTEGER_WORDS: [&str; 7] = ["int", "long", "short", "char", "signed", "unsigned", "__signed__"];
const OTHER_WORDS: [&str; 9] =
    ["void", "struct", "union", "enum", "_Atomic", "typeof", "__typeof__", "__typeof", "__auto_type"];

fn storage(word: &str) -> Option<Storage> {
    Some(match word {
        "static" => Storage::Static,
        "extern" => Storage::Extern,
        "typedef" => Storage::Typedef,
        "_Thread_local" | "thread_local" | "__thread" => Storage::ThreadLocal,
        _ => return None,
    })
}

/// One step from the type on a declarator's left towards that of its name.
enum Derivation {
    Pointer,
    Atomic,
    Array(Option<crate::c::syntax::Expression>),
    Function(Vec<Declaration>),
}

impl Parser<'_> {
    /// The type that a word names.
    fn known_type(&self, word: &Name) -> Option<TypeKind> {
        match self.names.iter().rfind(|(name, _)| name == word) {
            Some(&(_, is_type)) => is_type.then(|| TypeKind::Defined(word.clone())),
            None => CType::named(word).map(TypeKind::Basic),
        }
    }

    /// Whether a declaration or a type starts so many tokens ahead.
    pub fn starts_type(&self, ahead: usize) -> bool {
        let word = &self.ahead(ahead).text;
        let lists = [&IDLE[..], &DECORATIONS, &INTEGER_WORDS, &OTHER_WORDS];
        match word.as_str() {
            _ if self.ahead(ahead).class != Class::Word => false,
            "__extension__" => !self.ahead(ahead + 1).is(word) && self.starts_type(ahead + 1),
            // A released test may have a local of such a name.
            "auto" | "inline" | "restrict" if self.ahead(ahead + 1).class != Class::Word => false,
            text => {
                lists.iter().any(|list| list.contains(&text))
                    || storage(text).is_some()
                    || self.known_type(word).is_some()
            }
        }
    }

    pub fn decorations(&mut self) -> Result<()> {
        while DECORATIONS.iter().any(|word| self.eat(word)) {
            let source = self.source;
            let is_refused = |text: &str| REFUSED_ATTRIBUTES.contains(&text.trim_matches('_'));
            if let Some(word) = self.group()?.iter().find(|token| is_refused(&token.text)) {
                return Err(
                    source.error(word.span, format!("the attribute `{}` is not supported", word.text))
                );
            }
        }
        Ok(())
    }

    fn made(&self, start: usize, kind: TypeKind) -> Arc<TypeName> {
        Arc::new(TypeName { span: self.span_from(start), kind })
    }

    /// The words before a declarator.
    pub fn specifiers(&mut self) -> Result<(Storage, Arc<TypeName>)> {
        if !self.starts_type(0) {
            let word = &self.peek().text;
            return Err(
                match self.peek().class == Class::Word
                    && (self.ahead(1).class == Class::Word || self.ahead(1).is("*"))
                {
                    true => self.unknown_type(),
                    false => self.expected("a type").suggest(word, INTEGER_WORDS),
                },
            );
        }
        let (start, mut stored) = (self.position, Storage::Automatic);
        let (mut kind, mut signed, mut is_atomic) = (None, None, false);
        loop {
            self.decorations()?;
            let word = self.peek().text.clone();
            let before = self.position;
            self.position += 1;
            match word.as_str() {
                text if IDLE.contains(&text) => {}
                text if storage(text).is_some() => {
                    self.is_extended = true;
                    stored = match (stored, storage(text).unwrap_or(stored)) {
                        (Storage::Extern, Storage::ThreadLocal) | (Storage::ThreadLocal, Storage::Extern) => {
                            Storage::ExternThreadLocal
                        }
                        (Storage::ThreadLocal, _) => stored,
                        (_, new) => new,
                    };
                }
                "signed" | "__signed__" | "unsigned" => signed = Some(word != "unsigned"),
                "int" => _ = kind.get_or_insert(TypeKind::Basic(CType::INT)),
                "void" => kind = Some(TypeKind::Basic(CType::VOID)),
                "long" | "short" | "char" | "double" | "__int128" => {
                    kind = CType::named(&word).map(TypeKind::Basic)
                }
                "struct" | "union" => kind = Some(self.nested(|this| this.record(word == "union"))?),
                "enum" => kind = Some(self.enumeration()?),
                "__auto_type" => kind = Some(TypeKind::OfValue),
                "typeof" | "__typeof__" | "__typeof" => kind = Some(self.type_of()?),
                "_Atomic" if self.sees("(") => (kind, is_atomic) = (Some(self.type_of()?), true),
                "_Atomic" => is_atomic = true,
                // After a type, a word is the name that is being declared.
                _ => match self.known_type(&word).filter(|_| kind.is_none() && signed.is_none()) {
                    Some(known) => kind = Some(known),
                    None => break self.position = before,
                },
            }
        }
        if kind.is_none()
            && signed.is_none()
            && self.peek().class == Class::Word
            && self.ahead(1).class == Class::Word
        {
            return Err(self.unknown_type());
        }
        let kind = match (kind.unwrap_or(TypeKind::Basic(CType::INT)), signed) {
            (TypeKind::Basic(CType { base: Base::Integer(held), .. }), Some(signed)) => {
                TypeKind::Basic(CType::of(Type { signed, ..held }))
            }
            (TypeKind::Basic(wide), Some(signed)) if wide.is_wide() => {
                TypeKind::Basic(CType::new(Base::Wide { signed }))
            }
            (kind, _) => kind,
        };
        self.has_wide |= matches!(kind, TypeKind::Basic(basic) if basic.is_wide());
        let plain = self.made(start, kind);
        Ok((stored, if is_atomic { self.made(start, TypeKind::Atomic(plain)) } else { plain }))
    }

    pub fn unknown_type(&self) -> lisa_source::Diagnostic {
        let (word, defined) = (&self.peek().text, self.names.iter().filter(|(_, is_type)| *is_type));
        let known = Type::NAMED.iter().map(|(name, _)| *name).chain(defined.map(|(name, _)| name.as_str()));
        self.error(format!("unknown type `{word}`")).suggest(word, known)
    }

    /// What follows `typeof` or `_Atomic`.
    fn type_of(&mut self) -> Result<TypeKind> {
        if !self.starts_type(1) {
            self.is_extended = true;
            return self.parenthesised().map(TypeKind::Of);
        }
        self.expect("(")?;
        let inner = self.nested(Self::type_name)?;
        self.expect(")").map(|()| TypeKind::Same(inner))
    }

    fn tag(&mut self) -> Result<Option<Name>> {
        self.decorations()?;
        (!self.sees("{")).then(|| self.word("a name or `{`")).transpose()
    }

    fn record(&mut self, is_union: bool) -> Result<TypeKind> {
        let tag = self.tag()?;
        if !self.eat("{") {
            return Ok(TypeKind::Record { is_union, tag, members: None });
        }
        self.is_extended = true;
        let mut members = Vec::new();
        while !self.eat("}") {
            if self.eat(";") {
                continue;
            }
            let (_, base) = self.specifiers()?;
            loop {
                let (start, mut member) = (self.position, self.declarator(&base)?);
                if self.eat(":") {
                    self.expression()?;
                    member.declared =
                        self.made(start, TypeKind::Basic(CType::new(Base::Refused("bit-fields"))));
                }
                members.push(member);
                if !self.eat(",") {
                    break;
                }
            }
            self.expect(";")?;
        }
        Ok(TypeKind::Record { is_union, tag, members: Some(members) })
    }

    fn enumeration(&mut self) -> Result<TypeKind> {
        self.is_extended = true;
        let (tag, mut constants) = (self.tag()?, Vec::new());
        if self.eat("{") {
            while !self.eat("}") {
                let name = self.word("the name of a constant")?;
                self.names.push((name.clone(), false));
                constants.push((name, self.eat("=").then(|| self.expression()).transpose()?));
                if !self.sees("}") {
                    self.expect(",")?;
                }
            }
        }
        Ok(TypeKind::Enum(tag, constants))
    }

    /// A type with no name, as in a cast.
    pub fn type_name(&mut self) -> Result<Arc<TypeName>> {
        let (_, base) = self.specifiers()?;
        match self.declarator(&base)? {
            Declaration { name, declared, .. } if name.is_empty() => Ok(declared),
            Declaration { name, span, .. } => {
                Err(self.source.error(span, format!("expected `)`, found `{name}`")))
            }
        }
    }

    /// Its name may be missing.
    pub fn declarator(&mut self, base: &Arc<TypeName>) -> Result<Declaration> {
        let (start, mut name) = (self.position, None);
        let mut declared = base.clone();
        for derivation in self.derivations(&mut name)? {
            let kind = match derivation {
                Derivation::Pointer => TypeKind::Pointer(declared),
                Derivation::Atomic => TypeKind::Atomic(declared),
                Derivation::Array(length) => TypeKind::Array(declared, length),
                Derivation::Function(parameters) => TypeKind::Function { result: declared, parameters },
            };
            declared = self.made(start, kind);
        }
        self.decorations()?;
        let (name, span) = name
            .map(|index| self.token(index))
            .map_or((Name::default(), base.span), |name| (name.text.clone(), name.span));
        Ok(Declaration { name, span, declared, value: None })
    }

    /// In the order in which they apply. `name` gets the position of the name.
    fn derivations(&mut self, name: &mut Option<usize>) -> Result<Vec<Derivation>> {
        let (mut all, mut suffixes, mut inner) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            self.decorations()?;
            match self.peek().text.as_str() {
                "*" => all.push(Derivation::Pointer),
                "_Atomic" => all.push(Derivation::Atomic),
                word if IDLE.contains(&word) => {
                    self.take();
                    continue;
                }
                _ => break,
            }
            self.take();
            self.enter()?;
        }
        if self.sees("(") && !self.starts_type(1) && !self.ahead(1).is(")") {
            self.take();
            inner = self.nested(|this| this.derivations(name))?;
            self.expect(")")?;
        } else if self.peek().class == Class::Word {
            *name = Some(self.position);
            self.take();
        }
        while self.sees("[") || self.sees("(") {
            self.enter()?;
            suffixes.push(if self.eat("[") {
                let length = (!self.sees("]")).then(|| self.expression()).transpose()?;
                self.expect("]").map(|()| Derivation::Array(length))?
            } else {
                Derivation::Function(self.parameters()?)
            });
        }
        self.leave(all.len() + suffixes.len());
        all.extend(suffixes.into_iter().rev().chain(inner));
        Ok(all)
    }

    /// Any further arguments, for `...`, are evaluated and dropped.
    pub fn parameters(&mut self) -> Result<Vec<Declaration>> {
        self.expect("(")?;
        let mut parameters = Vec::new();
        self.position += usize::from(self.sees("void") && self.ahead(1).is(")"));
        while !self.eat(")") {
            if !parameters.is_empty() {
                self.expect(",")?;
            }
            if !self.eat("...") {
                let (_, base) = self.specifiers()?;
                parameters.push(self.declarator(&base)?);
            }
        }
        Ok(parameters)
    }

    /// The declarators after `first`, each with its value, up to the semicolon.
    pub fn declarations(
        &mut self,
        storage: Storage,
        base: &Arc<TypeName>,
        first: Declaration,
    ) -> Result<Vec<Declaration>> {
        let (mut all, mut next) = (Vec::new(), first);
        while !(next.name.is_empty() && all.is_empty() && self.sees(";")) {
            if next.name.is_empty() {
                return Err(self.expected("a name"));
            }
            self.is_extended |= matches!(next.declared.kind, TypeKind::Array(..));
            self.names.push((next.name.clone(), storage == Storage::Typedef));
            next.value = self.eat("=").then(|| self.initialiser()).transpose()?;
            all.push(next);
            if !self.eat(",") {
                break;
            }
            next = self.declarator(base)?;
        }
        self.expect(";").map(|()| all)
    }

    pub fn initialiser(&mut self) -> Result<Initialiser> {
        if !self.eat("{") {
            return self.expression().map(Initialiser::Value);
        }
        let mut entries = Vec::new();
        while !self.eat("}") {
            let path = self.designators()?;
            if !path.is_empty() {
                self.expect("=")?;
            }
            entries.push((path, self.nested(Self::initialiser)?));
            if !self.sees("}") {
                self.expect(",")?;
            }
        }
        Ok(Initialiser::List(entries))
    }

    pub fn designators(&mut self) -> Result<Vec<Designator>> {
        let mut path = Vec::new();
        loop {
            if self.eat(".") {
                path.push(Designator::Member(self.word("the name of a member")?));
            } else if self.eat("[") {
                let first = self.nested(Self::expression)?;
                path.push(if self.eat("...") {
                    Designator::Range(first, self.nested(Self::expression)?)
                } else {
                    Designator::Index(first)
                });
                self.expect("]")?;
            } else {
                return Ok(path);
            }
        }
    }
}
