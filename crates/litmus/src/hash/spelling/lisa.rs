//! LISA.

use crate::Dialect;
use crate::hash::words::Token::{self, Label, Symbol, Word};

/// The names up to `close`, and the tokens after it.
fn list<'t, 'a>(tokens: &'t [Token<'a>], close: char) -> Option<(Vec<String>, &'t [Token<'a>])> {
    let end = tokens.iter().position(|token| *token == Symbol(close))?;
    let names = tokens[..end].iter().filter(|token| **token != Symbol(',')).map(Token::to_string);
    Some((names.collect(), &tokens[end + 1..]))
}

pub(super) fn spell(tokens: &[Token], _: &Dialect) -> Option<String> {
    let (name, (tags, mut rest)) = match tokens {
        [Word(name), Symbol('['), rest @ ..] => (*name, list(rest, ']')?),
        [Word(name), rest @ ..] => (*name, (Vec::new(), rest)),
        _ => return None,
    };
    let mut text = if name == "mov" { name.to_owned() } else { format!("{name}[{}]", tags.join(",")) };
    // A fence's labels keep their names.
    while let ("f", [Symbol('{'), inside @ ..]) = (name, rest) {
        let mut labels;
        (labels, rest) = list(inside, '}')?;
        labels.sort();
        labels.dedup();
        text += &format!(" {{{}}}", labels.join(","));
    }
    for token in rest {
        if !matches!(token, Symbol('+' | ')')) && !text.ends_with(['+', '(']) {
            text.push(' ');
        }
        match *token {
            Word("ne") => text += "neq",
            Label { written, .. } if name != "b" => text += written,
            other => text += &other.to_string(),
        }
    }
    Some(text)
}
