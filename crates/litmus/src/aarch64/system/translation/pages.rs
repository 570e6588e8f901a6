//! The page table: an entry for each variable.

use lisa_source::Span;

use super::descriptor::Descriptor;
use crate::aarch64::system::lookup::start_of;
use crate::frame::Builder;
use crate::{Role, Test, Type, Value};

/// The variable of that name, as physical memory.
pub(in crate::aarch64::system) fn physical_page(builder: &mut Builder, name: &str, span: Span) -> u32 {
    builder.address(name, span);
    builder.mention(name, span)
}

/// `PTE(x)`, which maps `x` to itself unless the prelude says otherwise.
pub(in crate::aarch64::system) fn entry_of(builder: &mut Builder, name: &str, span: Span) -> u32 {
    let page = physical_page(builder, name, span);
    let entry = builder.mention(&format!("PTE({name})"), span);
    let object = &mut builder.test.objects[entry as usize];
    if object.cells.is_empty() {
        object.cells.push(Descriptor::USUAL.leading_to(page));
        (object.cell_type, object.role) = (Type::POINTER, Role::Entry { page });
    }
    entry
}

/// `TLB(x)`, which is the address of `x` shifted down by the bits of a page.
pub(in crate::aarch64::system) fn page_number_of(builder: &mut Builder, page: u32) -> Value {
    let (name, span) =
        (format!("TLB({})", builder.test.objects[page as usize].name), builder.object_spans[page as usize]);
    let number = builder.mention(&name, span);
    builder.test.objects[number as usize].role = Role::PageNumber { page };
    start_of(number)
}

pub(in crate::aarch64::system) fn map_variables(builder: &mut Builder) {
    for page in 0..builder.test.objects.len() {
        let object = &builder.test.objects[page];
        if object.role == Role::Variable && !object.cells.is_empty() {
            entry_of(builder, &object.name.clone(), builder.object_spans[page]);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Mapping {
    pub page: u32,
    pub entry: u32,
}

pub(super) fn mappings(test: &Test) -> Vec<Mapping> {
    let mapping = |(entry, object): (u32, &crate::Object)| match object.role {
        Role::Entry { page } => Some(Mapping { page, entry }),
        _ => None,
    };
    (0..).zip(&test.objects).filter_map(mapping).collect()
}
