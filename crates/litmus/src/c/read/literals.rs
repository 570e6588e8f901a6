//! The values of numbers, characters and strings, and of the conditions of `#if`.

use crate::c::operators;
use crate::c::syntax::{Expression, Kind};
use crate::c::types::CType;
use crate::{Type, Value};

/// A number or a character.
pub(super) fn constant(written: &str) -> Result<Kind, String> {
    if written.starts_with('\'') {
        return match bytes(written)[..] {
            [byte] => Ok(Kind::Number((byte as i8).into(), CType::INT)),
            _ => Err(format!("{written} is not one character of ASCII")),
        };
    }
    let word = written.to_lowercase();
    let digits = word.trim_end_matches(['u', 'l']);
    let suffix = &word[digits.len()..];
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0b", rest)) => (2, rest),
        _ if digits.contains(['.', 'e']) => return Ok(Kind::Refused("floating-point numbers are")),
        _ => (if digits.starts_with('0') { 8 } else { 10 }, digits),
    };
    let value =
        u64::from_str_radix(digits, radix).map_err(|_| format!("`{word}` is not an integer of 64 bits"))?;
    let unsigned = suffix.contains('u');
    let is_wide = suffix.contains('l') || value >> (if unsigned || radix != 10 { 32 } else { 31 }) != 0;
    let bytes = if is_wide { 8 } else { 4 };
    Ok(Kind::Number(
        value as i64,
        CType::of(Type { bytes, signed: !unsigned && value >> (8 * bytes - 1) == 0 }),
    ))
}

/// What stands between the quotes, with its escapes replaced.
pub(super) fn bytes(quoted: &str) -> Vec<u8> {
    let (mut rest, mut all) = (quoted.as_bytes()[1..quoted.len() - 1].iter().copied().peekable(), Vec::new());
    while let Some(byte) = rest.next() {
        let escaped = if byte == b'\\' { rest.next() } else { None };
        let mut digits = |radix: u32, first: u8, most: usize| {
            let more = std::iter::from_fn(|| {
                char::from(rest.next_if(|&next| char::from(next).is_digit(radix))?).to_digit(radix)
            });
            more.take(most)
                .fold(first, |value, digit| value.wrapping_mul(radix as u8).wrapping_add(digit as u8))
        };
        all.push(match escaped {
            None => byte,
            Some(b'\n') => continue,
            Some(b'x') => digits(16, 0, usize::MAX),
            Some(digit @ b'0'..=b'7') => digits(8, digit - b'0', 2),
            Some(letter) => {
                b"abtnvfr".iter().position(|&own| own == letter).map_or(letter, |index| 7 + index as u8)
            }
        });
    }
    all
}

pub(super) fn evaluate(condition: &Expression) -> Option<Value> {
    typed(condition).map(|(value, _)| value)
}

/// The preprocessor computes on 64 bits. This gives whether the result is signed too.
fn typed(expression: &Expression) -> Option<(Value, bool)> {
    let truth = |operand| evaluate(operand).map(Value::is_true);
    let operate = |symbol, (left, left_signed): (Value, bool), (right, right_signed): (Value, bool)| {
        let signed = left_signed && (right_signed || operators::shifts(symbol));
        let (op, is_swapped) = operators::core(symbol, signed)?;
        let value = if is_swapped { op.apply(right, left) } else { op.apply(left, right) };
        Some((value?, signed || operators::compares(symbol)))
    };
    let number = |number| (Value::Int(number), true);
    match &expression.kind {
        &Kind::Number(value, c_type) => Some((Value::Int(value), c_type.held().signed)),
        Kind::Prefix(b'+', operand) => typed(operand),
        Kind::Prefix(b'-', operand) => operate("-", number(0), typed(operand)?),
        Kind::Prefix(b'~', operand) => operate("^", number(-1), typed(operand)?),
        Kind::Prefix(b'!', operand) => operate("==", number(0), typed(operand)?),
        Kind::Binary("&&", sides) => Some(((truth(&sides[0])? && truth(&sides[1])?).into(), true)),
        Kind::Binary("||", sides) => Some(((truth(&sides[0])? || truth(&sides[1])?).into(), true)),
        Kind::Binary(symbol, sides) => operate(symbol, typed(&sides[0])?, typed(&sides[1])?),
        Kind::Conditional(parts) => typed(&parts[2 - usize::from(truth(&parts[0])?)]),
        _ => None,
    }
}
