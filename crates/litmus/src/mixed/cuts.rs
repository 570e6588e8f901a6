//! Where variables are cut: wherever an access starts or ends, and no more finely than that requires.
//!
//! One step has one pattern of pieces. If it may go to several places, each is cut as all the others are.

use std::collections::BTreeSet;

use crate::object::ABOVE_THE_TOP;
use crate::survey::{Guess, Site, Survey};
use crate::{
    Action, ByteOrder, Field, Kind, Object, Op, Pairing, Reading, Role, STACK_BYTES, Test, Type, Value,
};

/// A place where an access may start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Target {
    pub object: u32,
    pub offset: i32,
}

impl Target {
    pub fn address(self) -> Value {
        Value::Address { object: self.object, offset: self.offset }
    }
}

/// How one step is split.
#[derive(Default)]
pub(super) struct Pattern {
    /// Where each piece starts, in bytes from the access's address.
    pub starts: BTreeSet<i32>,
    pub targets: Vec<Target>,
    /// Those of the targets at which each byte is an access of its own.
    pub misaligned: Vec<Target>,
}

struct Access<'a> {
    process: usize,
    step: usize,
    action: &'a Action,
    site: &'a Site,
}

/// One object.
#[derive(Default)]
struct Extent {
    /// Its bytes, as offsets.
    bytes: std::ops::Range<i32>,
    /// Empty unless it is split.
    cuts: BTreeSet<i32>,
    /// The bytes that some access covers. They need cells even in a stack, or between two fields.
    used: BTreeSet<i32>,
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub order: ByteOrder,
    /// A misaligned access falls apart unless it lies in an aligned block of so many bytes.
    pub block: i32,
    /// Otherwise a variable that is always accessed at its start, with one narrow width, is read at its low
    /// bits in either order of bytes.
    pub is_strict: bool,
    /// Cuts whatever a sized access reaches into pieces of this size at most.
    pub grain: Option<u8>,
}

pub(super) struct Cuts {
    rules: Rules,
    /// By object.
    extents: Vec<Extent>,
    /// By process and step.
    patterns: Vec<Vec<Option<Pattern>>>,
}

impl Cuts {
    pub fn new(test: &Test, survey: &Survey, rules: Rules) -> Self {
        let accesses = accesses(test, survey);
        let extents = (0..).zip(&test.objects).map(|(number, object)| extent(number, object, &accesses));
        let patterns = survey.sites.iter().map(|sites| sites.iter().map(|_| None).collect());
        let mut cuts = Self { rules, extents: extents.collect(), patterns: patterns.collect() };
        for number in cuts.overlapped(test, &accesses) {
            cuts.open(&test.objects, number);
        }
        let guesses = accesses.iter().flat_map(|access| access.site.address.guesses());
        for (number, grain) in guesses.filter_map(|guess| guess.object.zip(rules.grain)) {
            cuts.open(&test.objects, number);
            let extent = &mut cuts.extents[number as usize];
            extent.cuts.extend(extent.bytes.clone().step_by(grain.into()));
        }
        loop {
            let count = |cuts: &Self| cuts.extents.iter().map(|extent| extent.cuts.len()).sum::<usize>();
            let before = count(&cuts);
            accesses.iter().for_each(|access| cuts.spread(test, access));
            if count(&cuts) == before {
                return cuts;
            }
        }
    }

    pub fn pattern(&self, process: usize, step: usize) -> Option<&Pattern> {
        self.patterns[process][step].as_ref()
    }

    /// The places where an access may start and cover some of an object. Where the survey cannot tell, it is
    /// taken to be aligned in an object that is not split. If it is not, the search reports it as stray.
    fn targets(&self, access: &Access) -> Vec<Target> {
        let (width, mut targets) = (i32::from(access.action.width), Vec::new());
        for guess in access.site.address.guesses() {
            let Some(object) = guess.object else { continue };
            let Extent { bytes, cuts, .. } = &self.extents[object as usize];
            let starts = bytes.clone();
            match guess.value() {
                Some(Value::Address { offset, .. }) => {
                    targets.extend(starts.contains(&offset).then_some(Target { object, offset }))
                }
                _ => {
                    let is_possible =
                        |&offset: &i32| guess.admits(offset) && (!cuts.is_empty() || offset % width == 0);
                    targets.extend(starts.filter(is_possible).map(|offset| Target { object, offset }))
                }
            }
        }
        targets
    }

    /// The objects in which a cell cannot stand for all accesses to it.
    fn overlapped(&self, test: &Test, accesses: &[Access]) -> BTreeSet<u32> {
        let (mut widths, mut overlapped) = (rustc_hash::FxHashMap::default(), BTreeSet::new());
        for access in accesses {
            let width = access.action.width;
            for target in self.targets(access) {
                let object = &test.objects[target.object as usize];
                let runs_over =
                    target.offset + i32::from(width) > self.extents[target.object as usize].bytes.end;
                // The search reports that one as stray.
                if runs_over && object.cell_at(target.offset).is_none() {
                    continue;
                }
                let fits = object.cell_at(target.offset).is_some_and(|cell| {
                    let (own, held) = (object.type_of(cell), object.cells[cell]);
                    let is_lenient =
                        !self.rules.is_strict && (object.is_scalar() || test.reading == Reading::Herd);
                    let is_low_part = (self.rules.order == ByteOrder::Little || is_lenient)
                        && (!access.action.kind.writes()
                            || own.cast(Type { bytes: width, signed: false }.cast(held)) == own.cast(held));
                    *widths.entry(target.address()).or_insert(width) == width
                        && (width == own.bytes
                            || if width < own.bytes { is_low_part } else { object.is_scalar() })
                });
                overlapped.extend((!fits).then_some(target.object));
            }
        }
        overlapped
    }

    /// Starts to split an object, at the ends of its cells.
    fn open(&mut self, objects: &[Object], number: u32) {
        let (object, extent) = (&objects[number as usize], &mut self.extents[number as usize]);
        if !extent.cuts.is_empty() {
            return;
        }
        extent.cuts.extend([extent.bytes.start, extent.bytes.end]);
        for cell in (0..object.cells.len()).filter(|_| !object.is_scalar()) {
            let start = object.offset_of(cell);
            extent.cuts.extend([start, start + i32::from(object.type_of(cell).bytes)]);
        }
    }

    /// Gives an access the cuts of all its targets, and gives them its own.
    fn spread(&mut self, test: &Test, access: &Access) {
        let (targets, width) = (self.targets(access), i32::from(access.action.width));
        let cuts_of = |target: &Target| &self.extents[target.object as usize].cuts;
        if targets.iter().all(|target| cuts_of(target).is_empty()) {
            return;
        }
        let mut pattern = Pattern { starts: BTreeSet::from([0]), ..Pattern::default() };
        for target in targets.iter().filter(|target| !cuts_of(target).is_empty()) {
            let inside = cuts_of(target).range(target.offset..target.offset + width);
            pattern.starts.extend(inside.map(|cut| cut - target.offset));
            if falls_apart(test, access.action, target.offset, self.rules.block) {
                pattern.starts.extend(0..width);
                pattern.misaligned.push(*target);
            }
        }
        for target in &targets {
            if pattern.starts.len() > 1 {
                self.open(&test.objects, target.object);
            }
            let extent = &mut self.extents[target.object as usize];
            if !extent.cuts.is_empty() {
                extent.cuts.extend(pattern.starts.iter().chain([&width]).map(|start| target.offset + start));
                extent.used.extend(target.offset..target.offset + width);
            }
        }
        self.patterns[access.process][access.step] = Some(Pattern { targets, ..pattern });
    }

    /// Makes the pieces the cells of the objects that are split.
    pub fn cut_objects(&self, objects: &mut [Object], marks: &[Value]) {
        for (object, extent) in
            objects.iter_mut().zip(&self.extents).filter(|(_, extent)| !extent.cuts.is_empty())
        {
            let mut whole = object.clone();
            if object.is_scalar() {
                whole.cell_type.bytes = extent.bytes.end as u8;
            }
            (object.cells, object.fields) = (Vec::new(), Vec::new());
            for (&offset, &end) in extent.cuts.iter().zip(extent.cuts.iter().skip(1)) {
                let cell_type = Type { bytes: (end - offset) as u8, signed: false };
                let initial = match whole.cell_around(offset) {
                    Some(cell) => {
                        let (start, width) = (whole.offset_of(cell), whole.type_of(cell).bytes.into());
                        match (whole.cells[cell], self.rules.order.shift(offset - start, end - offset, width))
                        {
                            (Value::Int(number), shift) => cell_type.cast(Value::Int(number >> shift)),
                            (address, shift) if shift == 0 || marks.contains(&address) => address,
                            _ => Value::ZERO,
                        }
                    }
                    None if extent.bytes.contains(&offset) && extent.used.contains(&offset) => Value::ZERO,
                    None => continue,
                };
                object.cells.push(initial);
                object.fields.push(Field { offset, cell_type, suffix: whole.suffix_of(offset..end) });
            }
            object.uncut = Some(Box::new(whole));
        }
    }
}

fn accesses<'a>(test: &'a Test, survey: &'a Survey) -> Vec<Access<'a>> {
    let mut accesses = Vec::new();
    for (process, (code, sites)) in test.processes.iter().zip(&survey.sites).enumerate() {
        for (step, (own, site)) in code.steps.iter().zip(sites).enumerate() {
            if let Op::Act(action) = &own.op
                && action.kind.is_memory()
                && action.width != 0
            {
                accesses.push(Access { process, step, action, site });
            }
        }
    }
    accesses
}

fn extent(number: u32, object: &Object, accesses: &[Access]) -> Extent {
    let guesses = accesses.iter().flat_map(|access| {
        let own = access.site.address.guesses().iter().filter(move |guess| guess.object == Some(number));
        own.map(|guess| (guess, i32::from(access.action.width)))
    });
    let end = object
        .cells
        .len()
        .checked_sub(1)
        .map(|last| object.offset_of(last) + i32::from(object.type_of(last).bytes));
    let bytes = match (&object.role, end) {
        // An access at an unknown place stays above the lowest that is known, or near it.
        (Role::Stack { .. }, _) => {
            let offset = |guess: &Guess| match guess.value() {
                Some(Value::Address { offset, .. }) => offset.clamp(-STACK_BYTES, 0),
                _ => -UNKNOWN_DEPTH,
            };
            guesses.map(|(guess, _)| offset(guess)).min().unwrap_or(0)..ABOVE_THE_TOP
        }
        // Tests often keep 64 bits in a variable that has no type, and so is an `int`.
        (_, Some(end)) if object.is_scalar() => {
            0..guesses.filter(|(guess, _)| guess.admits(0)).map(|(_, width)| width).fold(end, i32::max)
        }
        (_, end) => 0..end.unwrap_or(0),
    };
    Extent { bytes, ..Extent::default() }
}

/// How deep a stack is at least, if some access to it has no known place.
const UNKNOWN_DEPTH: i32 = 128;

/// Whether the bytes of an access are accesses of their own. herd7 keeps each access whole, under its variant `unaligned`.
fn falls_apart(test: &Test, action: &Action, offset: i32, block: i32) -> bool {
    let width = i32::from(action.width);
    offset % width != 0
        && offset.div_euclid(block) != (offset + width - 1).div_euclid(block)
        && test.reading == Reading::Native
        && !test.has_variant("unaligned")
        && action.kind != Kind::Update
        && action.pairing == Pairing::None
}
