//! BPF.

use crate::Dialect;
use crate::hash::words::Token::{self, Number, Symbol, Word};
use crate::hash::words::one_name;

/// The tokens with nothing between them.
fn tight(tokens: &[Token]) -> String {
    let text = |token: &Token| match *token {
        Word(word) => one_name(word, &crate::bpf::DIALECT),
        other => other.to_string(),
    };
    tokens.iter().map(text).collect()
}

fn number(tokens: &[Token]) -> Option<i64> {
    match *tokens {
        [Number(number)] | [Symbol('+'), Number(number)] => Some(number),
        [Symbol('-'), Number(number)] => number.checked_neg(),
        _ => None,
    }
}

/// An operator, and the register or number after it.
fn operation(tokens: &[Token]) -> Option<String> {
    let is_operator = |token: &&Token| matches!(token, Word("s") | Symbol(_));
    let length = tokens.iter().take_while(is_operator).count();
    let length = tokens[..length].iter().rposition(|token| matches!(token, Symbol('=' | '<')))? + 1;
    let (operator, operand) = tokens.split_at(length);
    Some(format!(
        "{} {}",
        tight(operator),
        number(operand).map_or_else(|| tight(operand), |number| number.to_string())
    ))
}

/// `r1 + 0`, and the tokens after it.
fn address<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(String, &'t [Token<'a>])> {
    let (inside, rest) = tokens.split_at(tokens.iter().position(|token| matches!(token, Symbol(')' | ',')))?);
    let (base, offset) = inside.split_at_checked(1)?;
    let offset = number(offset)?;
    Some((format!("{} {} {}", tight(base), if offset < 0 { '-' } else { '+' }, offset.unsigned_abs()), rest))
}

/// `(u32 *)(r1 + 0)` with `gap` in its middle, and the tokens after it.
fn pointer<'t, 'a>(tokens: &'t [Token<'a>], gap: &str) -> Option<(String, &'t [Token<'a>])> {
    let [Symbol('('), Word(size), Symbol('*'), Symbol(')'), Symbol('('), rest @ ..] = tokens else {
        return None;
    };
    let (address, rest) = address(rest)?;
    Some((format!("({size} *){gap}({address})"), &rest[1..]))
}

pub(super) fn spell(tokens: &[Token], _: &Dialect) -> Option<String> {
    formula(tokens)
}

fn formula(tokens: &[Token]) -> Option<String> {
    // What a call says that it assigns to does not count.
    let last_argument = || tight(&tokens[tokens.len().saturating_sub(2)..tokens.len() - 1]);
    Some(match tokens {
        [Word("goto"), label] => format!("goto {label}"),
        [Word("if"), tested, rest @ .., Word("goto"), label] => {
            format!("if {} {} goto {label}", tight(&[*tested]), operation(rest)?)
        }
        [Word("store_release"), Symbol('('), rest @ ..] => {
            format!("store_release ({}, {})", pointer(rest, "")?.0, last_argument())
        }
        [Word("lock"), Symbol('*'), ..] => format!("lock {}", formula(&tokens[1..])?),
        [Symbol('*'), rest @ ..] => {
            let (pointer, rest) = pointer(rest, "")?;
            format!("*{pointer} {}", operation(rest)?)
        }
        [into, Symbol('='), Symbol('*'), rest @ ..] => {
            format!("{} = *{}", tight(&[*into]), pointer(rest, " ")?.0)
        }
        [into, Symbol('='), Word(call), Symbol('('), rest @ ..] => match (*call, last_argument()) {
            ("load_acquire", _) => format!("{} = {call}({})", tight(&[*into]), pointer(rest, " ")?.0),
            ("cmpxchg_64" | "cmpxchg32_32", new) => format!("r0 = {call}({}, r0, {new})", address(rest)?.0),
            ("xchg_64", new) => format!("{new} = {call}({}, {new})", address(rest)?.0),
            ("xchg_32_32" | "xchg32_32", new) => format!("{new} = xchg32_32({}, {new})", address(rest)?.0),
            (_, operand) => format!("{operand} = {call}({}, {operand})", pointer(rest, "")?.0),
        },
        [into, rest @ ..] => format!("{} {}", tight(&[*into]), operation(rest)?),
        [] => return None,
    })
}
