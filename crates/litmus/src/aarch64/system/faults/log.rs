//! Faults in the final state. Those that the postlude asks about are known in advance, so a process keeps them
//! as a set in a register of its own, and the truth of each pattern in another.

use lisa_source::Result;

use super::kind::{Fault, KINDS};
use crate::aarch64::system::lookup::start_of;
use crate::frame::Rewriter;
use crate::survey::Site;
use crate::system::{FaultLog, FaultPattern};
use crate::{Action, BinOp, Expr, Object, Op, Reg, Role, Test, Type, Value};

/// A set of faults is an offset.
const MOST_FAULTS: usize = 31;

/// A fault as a state tells it from others. The fields are in the order in which a state sorts them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Record {
    labels: Vec<String>,
    place: Option<Place>,
    fault: Fault,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    is_in_page_table: bool,
    name: String,
    tag: Option<String>,
    address: Value,
}

impl Place {
    fn of(test: &Test, address: Value) -> Option<Self> {
        let object = &test.objects[address.object()? as usize];
        let tag = if let Value::Tagged { tag, .. } = address { Some(tag) } else { None };
        Some(Self {
            is_in_page_table: matches!(object.role, Role::Entry { .. }),
            name: object.name.clone(),
            tag: tag.map(|tag| test.objects[tag as usize].name.clone()),
            address,
        })
    }
}

impl Record {
    /// An address matches any other in the same variable.
    fn matches(&self, pattern: &FaultPattern) -> bool {
        let object = self.place.as_ref().and_then(|place| place.address.object());
        pattern.label.as_ref().is_none_or(|label| self.labels.contains(label))
            && pattern.address.is_none_or(|address| address.object() == object)
            && pattern.kind.is_none_or(|kind| self.fault.is_named(kind))
    }

    /// Its kind is spelt as in the first pattern that names it.
    fn text(&self, test: &Test, process: usize, patterns: &[&FaultPattern]) -> String {
        let labels = match &self.labels[..] {
            [] => String::new(),
            [label] => format!(":{label}"),
            labels => format!(":{{{}}}", labels.join(",")),
        };
        let place =
            self.place.as_ref().map_or(String::new(), |place| format!(",{}", test.show(place.address)));
        let named = patterns.iter().filter(|pattern| self.matches(pattern)).find_map(|pattern| pattern.kind);
        let remark = if self.fault == Fault::Privilege { ",EL0" } else { "" };
        format!("Fault(P{process}{labels}{place},{}{remark})", named.unwrap_or(self.fault.names().in_states))
    }
}

/// Adds the steps that log the faults of one process.
pub(in crate::aarch64::system) struct Logger<'p> {
    patterns: Vec<&'p FaultPattern>,
    /// By step: the faults that it may be, and that match a pattern.
    raised: Vec<Vec<Record>>,
    /// Those that a state shows, in order.
    shown: Vec<Record>,
    /// The register that holds the set, and the empty set.
    log: Option<(Reg, Value)>,
}

impl<'p> Logger<'p> {
    pub fn new(
        test: &mut Test,
        process: usize,
        patterns: &'p [FaultPattern],
        sites: &[Site],
    ) -> Result<Self> {
        let mut patterns: Vec<_> = patterns.iter().filter(|pattern| pattern.process == process).collect();
        patterns.sort_by_cached_key(|pattern| {
            let kind = pattern.kind.map(|kind| KINDS.iter().position(|&known| known == kind));
            (pattern.label.clone(), pattern.address.and_then(|address| Place::of(test, address)), kind)
        });
        let raised =
            sites.iter().enumerate().map(|(step, site)| records(test, process, step, site, &patterns));
        let raised = raised.collect::<Result<Vec<_>>>()?;
        let listed: Vec<_> = patterns.iter().copied().filter(|pattern| pattern.log.is_some()).collect();
        let is_listed = |record: &&Record| listed.iter().any(|pattern| record.matches(pattern));
        let mut shown: Vec<_> = raised.iter().flatten().filter(is_listed).cloned().collect();
        shown.sort();
        shown.dedup();
        if shown.len() > MOST_FAULTS {
            let message =
                format!("the test asks about more than {MOST_FAULTS} different faults of P{process}");
            let error = test.source.error(test.processes[process].instructions[0].span, message);
            return Err(error.with_help("name a label or a variable in each `fault(…)`"));
        }
        let log = listed.first().and_then(|pattern| pattern.log).map(|register| {
            let matching =
                |pattern: &&FaultPattern| (format!("Fault({})", pattern.text), set_of(&shown, pattern));
            let faults = shown.iter().map(|record| record.text(test, process, &listed)).collect();
            let role =
                Role::Faults(Box::new(FaultLog { faults, patterns: listed.iter().map(matching).collect() }));
            let empty = start_of(test.objects.len() as u32);
            test.objects.push(Object { role, ..Object::new("faults", Type::INT) });
            test.processes[process].registers[register.0 as usize].initial = empty;
            (register, empty)
        });
        Ok(Self { patterns, raised, shown, log })
    }

    /// Follows the event of a step.
    pub fn note(&self, step: usize, action: &Action, out: &mut Rewriter) {
        for record in &self.raised[step] {
            let happens = match (&action.value, &record.place) {
                (Some(address), Some(place)) => {
                    address.clone().with(BinOp::Eq, Expr::Constant(place.address))
                }
                _ => Expr::int(1),
            };
            let happens = Expr::from(out.keep(happens));
            for pattern in self.patterns.iter().filter(|pattern| record.matches(pattern)) {
                out.assign(
                    pattern.truth,
                    Expr::from(pattern.truth).with(BinOp::Or, happens.clone()),
                    Vec::new(),
                );
            }
            if let Some(((log, empty), Ok(bit))) = self.log.map(|log| (log, self.shown.binary_search(record)))
            {
                let before = Expr::from(log).with(BinOp::Sub, Expr::Constant(empty));
                let after = before.with(BinOp::Or, happens.shifted_up(bit as u8));
                out.assign(log, Expr::Constant(empty).with(BinOp::Add, after), Vec::new());
            }
        }
    }
}

fn set_of(records: &[Record], pattern: &FaultPattern) -> u32 {
    records.iter().enumerate().map(|(bit, record)| u32::from(record.matches(pattern)) << bit).sum()
}

/// The faults that a step may be, as far as the patterns ask about them.
fn records(
    test: &Test,
    process: usize,
    step: usize,
    site: &Site,
    patterns: &[&FaultPattern],
) -> Result<Vec<Record>> {
    let code = &test.processes[process];
    let Op::Act(action) = &code.steps[step].op else { return Ok(Vec::new()) };
    let Some(fault) = Fault::of(action).filter(|_| site.is_reached) else { return Ok(Vec::new()) };
    let instruction = &code.instructions[code.steps[step].instruction];
    let mut labels = if fault == Fault::LateTagCheck { Vec::new() } else { instruction.labels.clone() };
    labels.sort();
    let record = |place| {
        let record = Record { labels: labels.clone(), place, fault };
        patterns.iter().any(|pattern| record.matches(pattern)).then_some(record)
    };
    if action.value.is_none() {
        return Ok(record(None).into_iter().collect());
    }
    let mut records = Vec::new();
    for guess in site.value.guesses() {
        let Some(object) = guess.object else { continue };
        let Some(found) = record(Place::of(test, guess.value().unwrap_or(start_of(object)))) else {
            continue;
        };
        if guess.value().is_none() {
            let message =
                "a fault that the test asks about may have too many addresses here: that is not supported";
            return Err(test.source.error(instruction.span, message));
        }
        records.push(found);
    }
    Ok(records)
}
