//! Arm's system features: faults, virtual memory, memory tagging and instruction fetch.
//!
//! Arm's model decides what is ordered. This folder gives it the events: which implicit accesses an instruction
//! makes, which decisions hang on them, and the edges from those to the access or the fault that follows.

mod access;
mod caches;
mod faults;
mod fetch;
mod finish;
mod lookup;
mod names;
mod registers;
mod settings;
mod slips;
mod syntax;
mod tagging;
mod translation;

use lisa_source::Result;

pub(super) use self::access::checked;
pub(super) use self::fetch::fetched;
pub(super) use self::lookup::Intent;
pub(super) use self::registers::{read_register, register_named, write_register};
pub(super) use self::translation::shifted_right;
use crate::assembly::{Assembler, feature};
use crate::frame::Builder;
use crate::system::System;

pub(super) static SYSTEM: System = System {
    derived: names::DERIVED,
    begin: settings::read,
    variable: syntax::variable,
    value: syntax::value,
    fault: syntax::fault,
    linked: fetch::store_code,
    finish: finish::finish,
    descriptor: translation::show_descriptor,
};

#[derive(Clone, Copy)]
pub(super) enum Form {
    Exception(faults::Form),
    Translation(translation::Form),
    Tag(tagging::Form),
    Cache(caches::Cache),
}

pub(super) fn decode(name: &str) -> Option<Form> {
    None.or_else(|| faults::decode(name).map(Form::Exception))
        .or_else(|| translation::decode(name).map(Form::Translation))
        .or_else(|| tagging::decode(name).map(Form::Tag))
        .or_else(|| caches::decode(name).map(Form::Cache))
}

pub(super) fn lower(asm: &mut Assembler, form: Form) -> Result<()> {
    match form {
        Form::Exception(form) => faults::lower(asm, form),
        Form::Translation(form) => translation::lower(asm, form),
        Form::Tag(form) => tagging::lower(asm, form),
        Form::Cache(cache) => caches::lower(asm, cache),
    }
}

/// Gives the variables of the prelude their page-table entries or their tags.
pub(super) fn prepare(builder: &mut Builder) -> Result<()> {
    if builder.test.uses(feature::VIRTUAL) {
        translation::map_variables(builder);
    }
    if builder.test.uses(feature::TAGS) {
        tagging::tag_variables(builder)?;
    }
    Ok(())
}
