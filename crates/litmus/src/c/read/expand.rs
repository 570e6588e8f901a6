//! The preprocessor's macros: their definitions, and what a use of one turns into.

use std::rc::Rc;

use lisa_source::{MAX_NESTING, Result};
use smol_str::SmolStr;

use super::preprocess::Preprocessor;
use super::tokens::{Class, Lexer, Token};

/// The most tokens that the macros of one file may give.
const MAX_TOKENS: usize = 1 << 22;

pub(super) struct Definition {
    /// `None` for one that takes no brackets.
    parameters: Option<Vec<SmolStr>>,
    is_variadic: bool,
    body: Vec<Token>,
}

impl Preprocessor<'_> {
    /// `line` is what follows the word `define`.
    pub(super) fn define(&mut self, directive: &Token, line: &[Token]) -> Result<()> {
        let [name @ Token { class: Class::Word, .. }, rest @ ..] = line else {
            return Err(self.error(directive, "`#define` needs the name of a macro"));
        };
        let mut definition = Definition { parameters: None, is_variadic: false, body: rest.to_vec() };
        if rest.first().is_some_and(|open| open.is("(") && !open.follows_space) {
            let malformed = || self.error(name, format!("the parameters of `{}` are malformed", name.text));
            let close = rest.iter().position(|token| token.is(")")).ok_or_else(malformed)?;
            let mut parameters = Vec::new();
            for parameter in rest[1..close].split(|token| token.is(",")).filter(|_| close > 1) {
                parameters.push(match parameter {
                    _ if definition.is_variadic => return Err(malformed()),
                    [dots] if dots.is("...") => "__VA_ARGS__".into(),
                    [word] if word.class == Class::Word => word.text.clone(),
                    [word, dots] if dots.is("...") => word.text.clone(),
                    _ => return Err(malformed()),
                });
                definition.is_variadic = parameter.iter().any(|token| token.is("..."));
            }
            (definition.parameters, definition.body) = (Some(parameters), rest[close + 1..].to_vec());
        }
        self.definitions.insert(name.text.clone(), Rc::new(definition));
        Ok(())
    }

    /// The tokens that are still to be read, with their macros expanded.
    pub(super) fn expand_rest(&mut self) -> Result<Vec<Token>> {
        let mut expanded = Vec::with_capacity(self.pending.len());
        while let Some(token) = self.next()? {
            if !self.replace(&token)? {
                expanded.push(self.predefined(token));
            }
        }
        Ok(expanded)
    }

    /// The same for tokens that stand alone.
    pub(super) fn expand(&mut self, tokens: &[Token]) -> Result<Vec<Token>> {
        let inner = tokens.iter().rev().map(|token| Token { starts_line: false, ..token.clone() }).collect();
        let outer = std::mem::replace(&mut self.pending, inner);
        self.depth += 1;
        if let Some(first) = tokens.first().filter(|_| self.depth > MAX_NESTING) {
            return Err(
                self.error(first, format!("macros are nested deeper than the limit of {MAX_NESTING} levels"))
            );
        }
        let expanded = self.expand_rest()?;
        (self.pending, self.depth) = (outer, self.depth - 1);
        Ok(expanded)
    }

    fn predefined(&self, token: Token) -> Token {
        let (class, text) = match token.text.as_str() {
            "__LINE__" => (Class::Number, self.source().position(token.span).0.to_string()),
            "__FILE__" => (Class::Text, quoted(self.source().locate(token.span).0.name())),
            _ => return token,
        };
        Token { class, text: text.into(), ..token }
    }

    /// If the token starts the use of a macro, puts what that gives in front of the rest.
    fn replace(&mut self, name: &Token) -> Result<bool> {
        let is_barred = name.origins.as_ref().is_some_and(|origins| origins.contains(&name.text));
        let Some(definition) = self.definitions.get(&name.text).filter(|_| !is_barred).cloned() else {
            return Ok(false);
        };
        let (arguments, last) = match &definition.parameters {
            None => (Vec::new(), name.clone()),
            Some(_) if !self.pending.last().is_some_and(|next| next.is("(")) => return Ok(false),
            Some(parameters) => self.arguments(name, parameters.len(), definition.is_variadic)?,
        };
        // A use that a macro only begins is not that macro's own.
        let shared = name.origins.iter().flat_map(|origins| origins.iter());
        let shared = shared.filter(|origin| last.origins.as_ref().is_some_and(|own| own.contains(origin)));
        let origins: Rc<[SmolStr]> = shared.chain([&name.text]).cloned().collect();
        let span = if last.span.end >= name.span.end { name.span.to(last.span) } else { name.span };
        let mut result = self.substitute(&definition, &arguments)?;
        self.produced += result.len() + origins.len();
        if self.produced > MAX_TOKENS {
            return Err(
                self.error(name, format!("the macros give more than the limit of {MAX_TOKENS} tokens"))
            );
        }
        result.iter_mut().take(1).for_each(|first| first.follows_space = name.follows_space);
        self.pending.extend(result.into_iter().rev().map(|token| {
            let origins = match &token.origins {
                Some(own) => {
                    origins.iter().filter(|origin| !own.contains(origin)).chain(own.iter()).cloned().collect()
                }
                None => origins.clone(),
            };
            Token { span, starts_line: false, origins: Some(origins), ..token }
        }));
        Ok(true)
    }

    /// With the closing bracket.
    fn arguments(
        &mut self,
        name: &Token,
        count: usize,
        is_variadic: bool,
    ) -> Result<(Vec<Vec<Token>>, Token)> {
        self.pending.pop();
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        let close = loop {
            let Some(token) = self.next()? else {
                return Err(self.error(name, format!("the arguments of `{}` are never closed", name.text)));
            };
            match token.text.as_str() {
                ")" if depth == 0 => break token,
                "," if depth == 0 && !(is_variadic && arguments.len() + 1 == count) => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            current.push(token);
        };
        arguments.extend((count > 0 || !arguments.is_empty() || !current.is_empty()).then_some(current));
        arguments.extend((is_variadic && arguments.len() + 1 == count).then(Vec::new));
        if arguments.len() != count {
            let message =
                format!("`{}` takes {count} arguments, and is given {}", name.text, arguments.len());
            return Err(self.error(name, message));
        }
        Ok((arguments, close))
    }

    fn substitute(&mut self, definition: &Definition, arguments: &[Vec<Token>]) -> Result<Vec<Token>> {
        let parameter =
            |token: &Token| definition.parameters.as_ref()?.iter().position(|name| *name == token.text);
        let (mut result, mut body) = (Vec::<Token>::new(), definition.body.iter().peekable());
        let mut expanded = vec![None; arguments.len()];
        // Where the operand on the left of a `##` starts.
        let mut left = None;
        while let Some(token) = body.next() {
            let text = token.is("#").then(|| body.next_if(|next| parameter(next).is_some())).flatten();
            let is_glued = body.next_if(|next| next.is("##")).is_some();
            let mut part = match (text.and_then(parameter), parameter(token)) {
                (Some(index), _) => {
                    vec![Token::new(Class::Text, &quoted(&spelling(&arguments[index])), token.span)]
                }
                (None, Some(index)) if is_glued || left.is_some() => arguments[index].clone(),
                (None, Some(index)) => match &mut expanded[index] {
                    Some(known) => Vec::clone(known),
                    unknown => unknown.insert(self.expand(&arguments[index])?).clone(),
                },
                (None, None) if token.is("__VA_OPT__") => {
                    return Err(self.error(token, "`__VA_OPT__` is not supported"));
                }
                (None, None) => vec![token.clone()],
            };
            part.iter_mut().take(1).for_each(|first| first.follows_space = token.follows_space);
            let start = left.unwrap_or(result.len());
            if left.is_some_and(|left| left < result.len()) {
                let is_rest = definition.is_variadic
                    && parameter(token).map(|index| index + 1) == Some(arguments.len());
                // GNU C drops the comma of `, ## __VA_ARGS__` if nothing follows it.
                if is_rest && result.last().is_some_and(|last| last.is(",")) {
                    result.truncate(result.len() - usize::from(part.is_empty()));
                } else if let Some(last) = result.last_mut().filter(|_| !part.is_empty()) {
                    *last = self.glue(last, &part.remove(0))?;
                }
            }
            result.extend(part);
            left = is_glued.then_some(start);
        }
        Ok(result)
    }

    fn glue(&self, left: &Token, right: &Token) -> Result<Token> {
        let text = format!("{}{}", left.text, right.text);
        match &Lexer::new(&text, 0).collect::<Vec<_>>()[..] {
            [only] => Ok(Token { class: only.class, text: only.text.clone(), origins: None, ..left.clone() }),
            _ => Err(self.error(left, format!("`##` gives `{text}`, which is not one token"))),
        }
    }
}

/// The tokens as one line of text.
pub(super) fn spelling(tokens: &[Token]) -> String {
    let words = tokens.iter().flat_map(|token| [if token.follows_space { " " } else { "" }, &token.text]);
    words.collect::<String>().trim_start().to_owned()
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
