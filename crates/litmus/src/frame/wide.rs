//! Values of 128 bits. The core form has each as two halves, which are printed as one number.

use lisa_source::{Result, Scanner};

use crate::{ByteOrder, Observed, Part, Place, Reg, Type, Value};

/// A local variable of 128 bits. Conditions name it as they name its low half.
#[derive(Clone, Copy)]
pub(crate) struct WideRegister {
    pub process: usize,
    pub low: Reg,
    pub high: Reg,
    pub signed: bool,
}

pub(super) fn number(scanner: &mut Scanner) -> Result<i128> {
    let (start, is_negative) = (scanner.position(), scanner.eat("-"));
    let word = scanner.peek_word(b"");
    if !word.starts_with(|first: char| first.is_ascii_digit()) {
        return Err(scanner.expected("a number"));
    }
    scanner.take(word.len());
    let magnitude = match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
        Some(digits) => u128::from_str_radix(digits, 16),
        None => word.parse(),
    };
    match magnitude {
        Ok(magnitude) if !is_negative => Ok(magnitude as i128),
        Ok(magnitude) if magnitude <= 1 << 127 => Ok((magnitude as i128).wrapping_neg()),
        _ => Err(scanner.error_from(start, "this is not an integer of 128 bits")),
    }
}

/// The high half and then the low one.
pub(super) fn halves(number: i128) -> [Value; 2] {
    [number >> 64, number].map(|half| Value::Int(half as i64))
}

/// The places of the high and the low half of the value that starts at `offset` in an object.
pub(super) fn places(object: u32, offset: i32, order: ByteOrder) -> [Place; 2] {
    let offsets = if order == ByteOrder::Little { [offset + 8, offset] } else { [offset, offset + 8] };
    offsets.map(|offset| Place::Memory(Value::Address { object, offset }))
}

pub(super) fn observed(name: &str, [high, low]: [Place; 2], signed: bool, shown: bool) -> [Observed; 2] {
    [(high, Part::High, signed), (low, Part::Low, false)].map(|(place, part, signed)| Observed {
        name: name.to_owned(),
        place,
        value_type: Type { bytes: 8, signed },
        part,
        shown,
        pieces: Vec::new(),
    })
}
