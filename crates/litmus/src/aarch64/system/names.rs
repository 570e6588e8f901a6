//! The sets and relations that Arm's model reads off the locations and the values of events.

use super::fetch::may_be_swapped_freely;
use super::settings::{ACCESS_UPDATES, ATTRIBUTES, DIRTY_UPDATES};
use super::translation::{Descriptor, EVERY_PAGE};
use crate::system::Derived::{self, Relation, Set};
use crate::system::Seen;
use crate::{Role, Test, Value};

/// The accesses to entries whose descriptors have a memory attribute.
macro_rules! attribute {
    ($name:literal) => {
        (concat!("PTE", $name), Set(|test, event| has_attribute(test, event, $name)))
    };
}

pub(super) const DERIVED: &[(&str, Derived)] = &[
    ("PTE", Set(|test, event| Some(page_mapped(test, event).is_some()))),
    ("D-PTE", Set(|test, event| Some(page_mapped(test, event).is_some()))),
    ("I-PTE", Set(|_, _| Some(false))),
    ("PA", Set(|test, event| Some(role(test, event.accessed) == Some(&Role::Variable)))),
    ("T", Set(|test, event| Some(matches!(role(test, event.accessed), Some(Role::Tag { .. }))))),
    ("Instr", Set(|test, event| Some(is_on_code(test, event)))),
    ("Restricted-CMODX", Set(is_restricted)),
    ("PTEV", Set(|test, event| holds(test, event, |own| own.has(Descriptor::VALID)))),
    ("PTEINV", Set(|test, event| holds(test, event, |own| !own.has(Descriptor::VALID)))),
    ("PTEAF0", Set(|test, event| holds(test, event, |own| !own.has(Descriptor::ACCESSED)))),
    ("PTEDB0", Set(|test, event| holds(test, event, |own| own.has(Descriptor::CLEAN)))),
    attribute!("Normal"),
    attribute!("TaggedNormal"),
    attribute!("NSH"),
    attribute!("ISH"),
    attribute!("OSH"),
    attribute!("iWB"),
    attribute!("iWT"),
    attribute!("iNC"),
    attribute!("oWB"),
    attribute!("oWT"),
    attribute!("oNC"),
    attribute!("Device-GRE"),
    attribute!("Device-nGRE"),
    attribute!("Device-nGnRE"),
    attribute!("Device-nGnRnE"),
    (
        "inv-domain",
        Relation(|test, from, to| either(invalidates(test, from, to), invalidates(test, to, from))),
    ),
    ("PTEtoPA", Relation(leads_to)),
    ("alias", Relation(have_one_output)),
    // These two stand behind the functions of the same names.
    ("same-oa", Relation(have_one_output)),
    (
        "at-least-one-writable",
        Relation(|test, from, to| either(is_writable(test, from), is_writable(test, to))),
    ),
];

fn role(test: &Test, address: Option<Value>) -> Option<&Role> {
    let Value::Address { object, .. } = address? else { return None };
    test.objects.get(object as usize).map(|object| &object.role)
}

/// Of an access to an entry, the page that the entry is for.
fn page_mapped(test: &Test, event: Seen) -> Option<u32> {
    if let Role::Entry { page } = role(test, event.accessed)? { Some(*page) } else { None }
}

fn either(first: Option<bool>, second: Option<bool>) -> Option<bool> {
    if first == Some(true) || second == Some(true) { Some(true) } else { first.and(second) }
}

fn holds(test: &Test, event: Seen, property: impl Fn(Descriptor) -> bool) -> Option<bool> {
    match page_mapped(test, event) {
        Some(_) => event.value.map(|value| Descriptor::of(value).is_some_and(property)),
        None => Some(false),
    }
}

/// No instruction changes an attribute, so in most tests every descriptor has the usual ones.
fn has_attribute(test: &Test, event: Seen, name: &str) -> Option<bool> {
    let has = |descriptor: Descriptor| descriptor.attributes().any(|own| own == name);
    match test.uses(ATTRIBUTES) {
        true => holds(test, event, has),
        false => Some(page_mapped(test, event).is_some() && has(Descriptor::USUAL)),
    }
}

fn output(value: Value) -> Option<u32> {
    if let Value::Descriptor { object, .. } = value { Some(object) } else { None }
}

fn invalidates(test: &Test, invalidation: Seen, access: Seen) -> Option<bool> {
    match page_mapped(test, access)
        .filter(|_| invalidation.accessed.is_none() && invalidation.sets.contains(&"TLBI"))
    {
        None => Some(false),
        Some(_) if invalidation.sets.contains(&EVERY_PAGE) => Some(true),
        Some(page) => {
            invalidation.value.map(|value| role(test, Some(value)) == Some(&Role::PageNumber { page }))
        }
    }
}

fn leads_to(test: &Test, entry: Seen, access: Seen) -> Option<bool> {
    match access
        .accessed
        .filter(|_| page_mapped(test, entry).is_some() && page_mapped(test, access).is_none())
    {
        Some(address) => entry.value.map(|value| output(value) == address.object()),
        None => Some(false),
    }
}

fn have_one_output(test: &Test, first: Seen, second: Seen) -> Option<bool> {
    if page_mapped(test, first).and(page_mapped(test, second)).is_none() {
        return Some(false);
    }
    first
        .value
        .zip(second.value)
        .map(|(first, second)| output(first).is_some() && output(first) == output(second))
}

/// Whether some process could write through it, with what its hardware may update.
fn is_writable(test: &Test, event: Seen) -> Option<bool> {
    holds(test, event, |own| {
        (own.has(Descriptor::ACCESSED) || test.uses(ACCESS_UPDATES))
            && (!own.has(Descriptor::CLEAN)
                || own.has(Descriptor::MAY_BE_DIRTIED) && test.uses(DIRTY_UPDATES))
    })
}

fn is_on_code(test: &Test, event: Seen) -> bool {
    matches!(role(test, event.accessed), Some(Role::Code { .. }))
}

/// Whether it moves an instruction that must not be rewritten while another process may run it.
fn is_restricted(test: &Test, event: Seen) -> Option<bool> {
    if !is_on_code(test, event) {
        return Some(false);
    }
    event.value.map(|value| {
        matches!(role(test, Some(value)), Some(Role::Instruction { .. }))
            && !may_be_swapped_freely(&test.show(value))
    })
}
