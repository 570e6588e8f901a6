//! Virtual memory. Each variable is a page of its own, with one page-table entry, which is a variable too.
//! A variable's cells are its physical memory, so the descriptor `(oa:PA(y))` leads to the address `y`.

mod descriptor;
mod maintenance;
mod pages;
mod spontaneous;
mod walk;

pub(super) use self::descriptor::{Descriptor, descriptor_after_bracket, show_descriptor};
pub(super) use self::maintenance::{EVERY_PAGE, decode, lower, translation_result};
pub(in crate::aarch64) use self::maintenance::{Form, shifted_right};
pub(super) use self::pages::{entry_of, map_variables, page_number_of, physical_page};
pub(super) use self::spontaneous::{Allowances, add_updaters};
pub(super) use self::walk::translate;
