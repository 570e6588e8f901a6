//! MIPS.

use crate::Dialect;
use crate::hash::words::{Parts, Token, one_name};

pub(super) fn spell(tokens: &[Token], dialect: &Dialect) -> Option<String> {
    let mut parts = Parts::new(tokens, "", |word| one_name(word, dialect))?;
    parts.with_offset();
    Some(parts.plain())
}
