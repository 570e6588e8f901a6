//! Memory tagging. Each granule of a variable has a tag, which is a variable too. A pointer may carry a tag, and
//! an access through it reads the granule's and compares.

mod check;
mod granules;
mod instructions;

pub(super) use self::check::check_tag;
pub(super) use self::granules::{COLOURS, colour, size_of, tag_of, tag_variables};
pub(in crate::aarch64) use self::instructions::Form;
pub(super) use self::instructions::{decode, lower};
