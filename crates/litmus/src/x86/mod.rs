//! x86: `X86` has 32 bits and Intel's order of operands, `X86_64` has 64 and AT&T's.

mod barriers;
mod bits;
mod compose;
mod decode;
mod lower;
mod operands;
mod place;
mod stack;
mod wide;

use lisa_source::{Result, Scanner};

use crate::assembly::{self, Assembler, Jumps};
use crate::dialect::Layout;
use crate::frame::Builder;
use crate::{Dialect, Reading};

const JUMPS: Jumps = Jumps { counted_loops: false, stride: None };

pub(crate) static INTEL: Dialect = Dialect {
    names: &["X86"],
    model: "x86tso.cat",
    herd_model: Some("x86tso.cat"),
    sets: SETS,
    orders: &[],
    idle_fences: &["LFENCE", "SFENCE", "ClFlush", "ClFlushOpt"],
    complements: &[],
    empty_relations: &[],
    platform: &crate::Platform::NONE,
    system: None,
    po_inside_instructions: false,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| Syntax::Intel.whole_register(name),
    layout: Layout::Table,
    composer: &compose::INTEL,
    barriers: &barriers::BARRIERS,
    whole_of: |name| Syntax::Intel.whole_of(name),
    spare_register: |index| (index < 6).then(|| Syntax::Intel.register_name(index as usize)),
    body: |scanner, builder| {
        body(scanner, builder, &NATIVE_INTEL, |asm| lower::instruction(asm, Syntax::Intel))
    },
};

pub(crate) static ATT: Dialect = Dialect {
    names: &["X86_64"],
    herd_model: Some("x86tso-mixed.cat"),
    register: |name| Syntax::Att.whole_register(name),
    composer: &compose::ATT,
    whole_of: |name| Syntax::Att.whole_of(name),
    spare_register: |index| (index < 16).then(|| Syntax::Att.register_name(index as usize)),
    body: |scanner, builder| body(scanner, builder, &NATIVE_ATT, |asm| lower::instruction(asm, Syntax::Att)),
    ..INTEL
};

// herd7 leaves the read and the write of one instruction out of `po`, and the x86 models order them
// by nothing else. It then lets two exchanges read from each other, which no machine does.
static NATIVE_INTEL: Dialect = Dialect { po_inside_instructions: true, ..INTEL };
static NATIVE_ATT: Dialect = Dialect { po_inside_instructions: true, ..ATT };

fn body(
    scanner: &mut Scanner,
    builder: &mut Builder,
    native: &'static Dialect,
    instruction: fn(&mut Assembler) -> Result<()>,
) -> Result<()> {
    if builder.options.reading == Reading::Native {
        builder.test.dialect = native;
    }
    // Intel promises more, up to a cache line, and AMD does not.
    builder.bytes.block = 8;
    assembly::body(scanner, builder, JUMPS, instruction)
}

const SETS: &[&str] = &["X", "NT", "MFENCE", "LFENCE", "SFENCE", "ClFlush", "ClFlushOpt"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Syntax {
    Intel,
    Att,
}

/// The first eight registers, in the order of printing.
const STEMS: [&str; 8] = ["ax", "bx", "cx", "dx", "si", "di", "bp", "sp"];

/// Some bits of a register.
#[derive(Clone, Copy)]
struct Part {
    number: usize,
    bits: u8,
    /// 8 for `ah`, else 0.
    shift: u8,
}

impl Syntax {
    fn word_bits(self) -> u8 {
        if self == Self::Intel { 32 } else { 64 }
    }

    fn register_name(self, number: usize) -> String {
        match (self, STEMS.get(number)) {
            (Self::Intel, Some(stem)) => format!("E{}", stem.to_ascii_uppercase()),
            (_, Some(stem)) => format!("r{stem}"),
            (_, None) => format!("r{number}"),
        }
    }

    fn part(self, name: &str) -> Option<Part> {
        let name = name.to_ascii_lowercase();
        let stem = |stem: &str| STEMS.iter().position(|&known| known == stem);
        let letter = |letter: &str| STEMS[..4].iter().position(|known| known[..1] == *letter);
        let digits = name.trim_end_matches(['d', 'w', 'b']);
        let (number, bits) = match assembly::numbered(digits, "r", 16) {
            Some(number @ 8..) => (
                number as usize,
                64 >> ["", "d", "w", "b"].iter().position(|&end| end == &name[digits.len()..])?,
            ),
            _ => None
                .or_else(|| Some((stem(name.strip_prefix('r')?)?, 64)))
                .or_else(|| Some((stem(name.strip_prefix('e')?)?, 32)))
                .or_else(|| Some((stem(&name)?, 16)))
                .or_else(|| Some((letter(name.strip_suffix(['l', 'h'])?)?, 8)))
                .or_else(|| Some((stem(name.strip_suffix('l')?).filter(|&number| number >= 4)?, 8)))?,
        };
        let exists = self == Self::Att || bits <= 32 && number < if bits == 8 { 4 } else { 8 };
        exists.then_some(Part { number, bits, shift: if name.ends_with('h') { 8 } else { 0 } })
    }

    fn whole_of(self, name: &str) -> Option<String> {
        self.part(name.strip_prefix('%').unwrap_or(name)).map(|part| self.register_name(part.number))
    }

    /// What the prelude and the postlude may name. No instruction uses `rip` or `cs` as a register.
    fn whole_register(self, name: &str) -> Option<(String, u32)> {
        let unused = ["rip", "cs"].into_iter().zip(0..).find(|(known, _)| known.eq_ignore_ascii_case(name));
        if let (Self::Att, Some((name, rank))) = (self, unused) {
            return Some((name.to_owned(), rank));
        }
        let part =
            self.part(name.strip_prefix('%').unwrap_or(name)).filter(|part| part.bits == self.word_bits())?;
        Some((self.register_name(part.number), part.number as u32 + 2))
    }
}
