//! Mixed sizes. A location of the core form holds one value, so a variable whose accesses overlap
//! without coinciding is cut into *pieces*, and each access becomes one event for each piece that it covers.
//!
//! The pass knows no dialect. It needs only the width of each access, and the order of bytes.

mod cuts;
mod stack;
mod steps;

use lisa_source::Result;

use self::cuts::{Cuts, Rules};
use self::steps::Splitter;
use crate::frame::{Leaps, rewrite};
use crate::survey::Survey;
use crate::{ByteOrder, Marker, Op, Options, Piece, Place, Reading, Reg, Role, Test, Tie, Type, Value};

/// The variant that a test has if any of its accesses is several events, as it must in herd7.
pub const MIXED: &str = "mixed";

/// What a dialect's manual says of the bytes of an access.
#[derive(Clone, Copy)]
pub(crate) struct Bytes {
    pub order: ByteOrder,
    /// A misaligned access is one access if it lies in an aligned block of so many bytes. Otherwise
    /// each of its bytes is an access.
    pub block: i32,
    /// Whether herd7 runs the dialect's mixed-size tests, so that its reading must print them as herd7 does.
    pub is_in_herd: bool,
}

impl Bytes {
    pub const LITTLE: Self = Self { order: ByteOrder::Little, block: 1, is_in_herd: true };
    pub const BIG: Self = Self { order: ByteOrder::Big, ..Self::LITTLE };
}

/// Splits what needs it, gives each stack its cells, and turns `leaps`, which is by process, into branches.
/// `typed` holds the registers that have a declared type, and `marks` the values that fill every piece.
pub(crate) fn split(
    test: &mut Test,
    leaps: &[Leaps],
    bytes: Bytes,
    typed: &[(usize, Reg)],
    marks: &[Value],
    options: &Options,
) -> Result<()> {
    let order = test.byte_order;
    let is_asked = test.has_variant(MIXED);
    let grain = options.grain.filter(|_| is_asked);
    if grain.is_some() || leaps.iter().any(|own| !own.steps.is_empty()) || may_overlap(test) {
        let survey = Survey::of(test, leaps)?;
        let is_strict = is_asked || options.byte_order.is_some();
        let cuts = Cuts::new(test, &survey, Rules { order, block: bytes.block, is_strict, grain });
        cuts.cut_objects(&mut test.objects, marks);
        let shows_all_bytes = test.reading == Reading::Native || !bytes.is_in_herd;
        if shows_all_bytes {
            widen_registers(test, &cuts, typed);
        }
        for (number, process) in test.processes.iter_mut().enumerate() {
            let (sites, leaps) = (&survey.sites[number], &leaps[number]);
            let mut splitter = Splitter::new(order, &survey.is_private, marks);
            rewrite(process, |step, op, out| match (op, leaps.at(step), cuts.pattern(number, step)) {
                // Functions that are never called must not be warned of, or make loops.
                _ if !sites[step].is_reached && !leaps.steps.is_empty() => out.push(Op::Mark(Marker::Nop)),
                (_, Some(leap), _) => leaps.expand(leap, &sites[step].address, out),
                (Op::Act(action), _, Some(pattern)) => splitter.split(*action, pattern, &sites[step], out),
                (op, ..) => out.push(op),
            });
        }
        observe_pieces(test, shows_all_bytes);
    }
    let is_tied = |step: &crate::Step| matches!(&step.op, Op::Act(action) if action.tie == Tie::Access);
    test.is_mixed = test.processes.iter().flat_map(|process| &process.steps).any(is_tied);
    if test.is_mixed && !is_asked {
        test.variants.push(MIXED.to_owned());
        test.variants.sort();
    }
    Ok(())
}

/// Most tests have one width, and only variables that it fills. An access then hits a whole variable, or strays.
fn may_overlap(test: &Test) -> bool {
    let widths =
        test.processes.iter().flat_map(|process| (0..process.steps.len()).map(|step| process.width(step)));
    let mut widths = widths.filter(|&width| width != 0);
    let Some(width) = widths.next() else { return false };
    let is_filled = |object: &crate::Object| match object.role {
        Role::Variable => {
            object.cells.len() <= 1 && object.fields.is_empty() && object.cell_type.bytes <= width
        }
        Role::Stack { .. } => false,
        _ => true,
    };
    widths.any(|other| other != width) || !test.objects.iter().all(is_filled)
}

/// A register with no type is an `int`. If it is loaded with 64 bits in pieces, that would hide some of them.
fn widen_registers(test: &mut Test, cuts: &Cuts, typed: &[(usize, Reg)]) {
    for observed in &mut test.observed {
        let Place::Register { process, register } = observed.place else { continue };
        let code = &test.processes[process];
        let loads_it = |step: usize| {
            matches!(&code.steps[step].op, Op::Act(action) if action.kind.reads() && action.width == 8)
                && cuts.pattern(process, step).is_some_and(|pattern| pattern.starts.len() > 1)
                && code.steps_beside(step).any(|op| op.assigns() == Some(register))
        };
        if observed.value_type == Type::INT
            && !typed.contains(&(process, register))
            && (0..code.steps.len()).any(loads_it)
        {
            observed.value_type = Type::WORD;
        }
    }
}

/// Tells each observed variable which pieces its final value is made of. One that is accessed more widely than
/// its type is observed at that width if `shows_all_bytes`.
fn observe_pieces(test: &mut Test, shows_all_bytes: bool) {
    let order = test.byte_order;
    for observed in &mut test.observed {
        let Place::Memory(Value::Address { object: number, offset: start }) = observed.place else {
            continue;
        };
        let object = &test.objects[number as usize];
        let Some(cell) = object.whole().cell_at(start) else { continue };
        let width = i32::from(object.whole().type_of(cell).bytes);
        let inside = object.fields.iter().filter(|field| (start..start + width).contains(&field.offset));
        observed.pieces = inside
            .map(|field| Piece {
                address: Value::Address { object: number, offset: field.offset },
                shift: order.shift(field.offset - start, field.cell_type.bytes.into(), width),
                bits: field.cell_type.bytes * 8,
            })
            .collect();
        if observed.pieces.len() == 1 {
            observed.pieces.clear();
        } else if shows_all_bytes && !observed.pieces.is_empty() {
            observed.value_type.bytes = width as u8;
        }
    }
}
