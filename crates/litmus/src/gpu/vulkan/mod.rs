//! Vulkan: storage classes, availability and visibility, and the order that the system puts processes in.

mod barriers;
mod compose;

use lisa_source::{Result, Scanner};

use super::instruction::{
    Instruction, Mnemonic, Modification, OPERATIONS, Sets, meeting, next_operand, register_and_variable,
    register_number, variable,
};
use super::prelude::{Proxies, prelude, process_order};
use crate::dialect::Layout;
use crate::frame::Builder;
use crate::{Dialect, Platform, Supplied};

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["VULKAN", "Vulkan", "vulkan"],
    model: "vulkan.cat",
    herd_model: Some("vulkan.cat"),
    sets: &[
        "ATOM",
        "NONPRIV",
        "ACQ",
        "REL",
        "RMW",
        "AV",
        "VIS",
        "SEMAV",
        "SEMVIS",
        "SG",
        "WG",
        "QF",
        "DV",
        "SC0",
        "SC1",
        "SC2",
        "SC3",
        "SEMSC0",
        "SEMSC1",
        "SEMSC2",
        "SEMSC3",
        "CBAR",
        "AVDEVICE",
        "VISDEVICE",
    ],
    orders: &["ACQ", "REL"],
    idle_fences: &[],
    complements: &[],
    empty_relations: &[],
    platform: &PLATFORM,
    system: None,
    po_inside_instructions: true,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| register_number(name).map(|number| (format!("r{number}"), number)),
    whole_of: |_| None,
    spare_register: |number| Some(format!("r{number}")),
    layout: Layout::Table,
    composer: &compose::COMPOSER,
    barriers: &barriers::BARRIERS,
    body,
};

static PLATFORM: Platform = Platform {
    scopes: &["sg", "wg", "qf", "dv"],
    relations: &[
        ("ssg", Supplied::Scope("sg")),
        ("swg", Supplied::Scope("wg")),
        ("sqf", Supplied::Scope("qf")),
        ("sdv", Supplied::Scope("dv")),
        ("ssw", Supplied::ProcessOrder),
        ("vloc", Supplied::SameReference),
        ("syncbar", Supplied::Meeting),
    ],
    regions: &[],
    definitions: &["supplied/vulkan-scopes.cat", "supplied/coherence.cat"],
    waits_only_at_barriers: true,
    prelude: Some(|scanner, builder| prelude(scanner, builder, Proxies::Absent)),
};

const SCOPES: [(&str, &str); 4] = [("sg", "SG"), ("wg", "WG"), ("qf", "QF"), ("dv", "DV")];
const CLASSES: [(&str, &str); 4] = [("sc0", "SC0"), ("sc1", "SC1"), ("sc2", "SC2"), ("sc3", "SC3")];
const ORDERED_CLASSES: [(&str, &str); 4] =
    [("semsc0", "SEMSC0"), ("semsc1", "SEMSC1"), ("semsc2", "SEMSC2"), ("semsc3", "SEMSC3")];
const STEMS: [&str; 7] = ["ld", "st", "rmw", "membar", "cbar", "avdevice", "visdevice"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Acquire,
    Release,
    Both,
}

const ORDERS: [(&str, Order); 3] =
    [("acq", Order::Acquire), ("rel", Order::Release), ("acq_rel", Order::Both)];

/// The sets that an order and its storage classes give to the side that acquires, and to the side that releases.
#[derive(Default)]
struct Semantics {
    acquiring: Sets,
    releasing: Sets,
}

impl Semantics {
    fn read(mnemonic: &mut Mnemonic, order: Option<Order>) -> Result<Self> {
        let Some(order) = order else { return Ok(Self::default()) };
        let mut classes = vec![mnemonic.require("the storage classes that it orders", &ORDERED_CLASSES)?];
        classes.extend(std::iter::from_fn(|| mnemonic.choose(&ORDERED_CLASSES)));
        let mut side =
            |other: Order, own: &'static str, (word, set): (&'static str, &'static str)| match order == other
            {
                true => Vec::new(),
                false => [own]
                    .into_iter()
                    .chain(classes.iter().copied())
                    .chain(mnemonic.take(word).then_some(set))
                    .collect(),
            };
        Ok(Self {
            acquiring: side(Order::Release, "ACQ", ("semvis", "SEMVIS")),
            releasing: side(Order::Acquire, "REL", ("semav", "SEMAV")),
        })
    }

    /// The sets of one event that is both sides.
    fn joined(self, others: &[&'static str]) -> Sets {
        let mut sets = Vec::new();
        for set in others.iter().copied().chain(self.acquiring).chain(self.releasing) {
            sets.extend(Some(set).filter(|set| !sets.contains(set)));
        }
        sets
    }
}

fn body(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    let order = process_order(scanner)?;
    super::lower::body(scanner, builder, decode, "wg")?;
    for (pair, span) in order {
        if let Some(missing) = pair.into_iter().find(|&process| process >= builder.code.len()) {
            return Err(builder.error(span, format!("there is no process P{missing}")));
        }
        if pair[0] == pair[1] {
            builder
                .suspect(builder.error(span, "a process cannot run before itself, so this orders nothing"));
        } else {
            builder.test.process_order.push(pair);
        }
    }
    Ok(())
}

fn decode<'a>(mnemonic: &mut Mnemonic<'a>, scanner: &mut Scanner<'a>) -> Result<Instruction<'a>> {
    Ok(match mnemonic.stem {
        "ld" => {
            let sets = access(mnemonic, ORDERS[0], ("vis", "VIS"))?;
            let (into, variable) = register_and_variable(scanner)?;
            Instruction::Load { into, variable, sets }
        }
        "st" => {
            let sets = access(mnemonic, ORDERS[1], ("av", "AV"))?;
            Instruction::Store { variable: variable(scanner)?, value: next_operand(scanner)?, sets }
        }
        "rmw" => {
            mnemonic.require("to be atomic", &[("atom", ())])?;
            let (order, op) = (mnemonic.choose(&ORDERS), mnemonic.choose(&OPERATIONS));
            let both = [atomic(mnemonic)?, vec!["RMW"]].concat();
            let Semantics { acquiring, releasing } = Semantics::read(mnemonic, order)?;
            let (read, write) =
                ([&both[..], &["VIS"], &acquiring].concat(), [&both[..], &["AV"], &releasing].concat());
            let ((into, variable), value) = (register_and_variable(scanner)?, next_operand(scanner)?);
            let modification = op.map_or(Modification::Exchange(value), |op| Modification::Apply(op, value));
            Instruction::Update { into: Some(into), variable, modification, read, write }
        }
        "membar" => {
            let (order, scope) =
                (mnemonic.require("an order", &ORDERS)?, mnemonic.require("a scope", &SCOPES)?);
            Instruction::Fence(Semantics::read(mnemonic, Some(order))?.joined(&[scope]))
        }
        "cbar" => {
            let (order, scope) = (mnemonic.choose(&ORDERS), mnemonic.require("a scope", &SCOPES)?);
            let sets = Semantics::read(mnemonic, order)?.joined(&["CBAR", scope]);
            Instruction::Barrier { meeting: meeting(scanner)?, waits: true, sets }
        }
        "avdevice" => Instruction::Fence(vec!["AVDEVICE"]),
        "visdevice" => Instruction::Fence(vec!["VISDEVICE"]),
        _ => mnemonic.common(scanner, &STEMS)?,
    })
}

fn class(mnemonic: &mut Mnemonic) -> Result<&'static str> {
    mnemonic.require("a storage class", &CLASSES)
}

fn atomic(mnemonic: &mut Mnemonic) -> Result<Sets> {
    Ok(vec!["ATOM", "NONPRIV", mnemonic.require("a scope", &SCOPES)?, class(mnemonic)?])
}

/// The sets of a load or a store. An atomic one always makes its own value visible or available.
fn access(
    mnemonic: &mut Mnemonic,
    order: (&'static str, Order),
    (word, set): (&'static str, &'static str),
) -> Result<Sets> {
    if mnemonic.take("atom") {
        let (order, own) = (mnemonic.choose(&[order]), [atomic(mnemonic)?, vec![set]].concat());
        Ok(Semantics::read(mnemonic, order)?.joined(&own))
    } else if mnemonic.take(word) {
        Ok(vec!["NONPRIV", mnemonic.require("a scope", &SCOPES)?, class(mnemonic)?, set])
    } else {
        Ok(mnemonic.take("nonpriv").then_some("NONPRIV").into_iter().chain([class(mnemonic)?]).collect())
    }
}
