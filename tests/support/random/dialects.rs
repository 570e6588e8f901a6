//! A sketch as a litmus test of each dialect.

use fastrand::Rng;

use super::sketch::{Dialect, Sketch};
use super::{assembly, c, pick};

/// What a model calls a dialect's events. Each is a set, in cat.
#[derive(Clone, Copy)]
pub struct Vocabulary {
    pub acquire: &'static str,
    pub release: &'static str,
    pub full_fence: &'static str,
    pub light_fence: &'static str,
    pub atomic: &'static str,
}

/// The part of a test after its code, with `{0}` and `{1}` for the names of the registers.
#[derive(Clone, Debug)]
pub struct Postlude(String);

impl Postlude {
    pub fn new(random: &mut Rng) -> Self {
        let atom = |random: &mut Rng| {
            format!("{}={}", pick(random, &["0:{0}", "0:{1}", "1:{0}", "1:{1}", "x", "y"]), random.u8(..3))
        };
        let shown = pick(random, &["", "", "x; y", "x; v[1]"]);
        let filter = match random.u8(..8) {
            0 => format!("filter ({}{})\n", pick(random, &["", "not "]), atom(random)),
            _ => String::new(),
        };
        let (quantifier, first) = (pick(random, &["exists", "~exists", "forall"]), atom(random));
        let (joint, second) = (pick(random, &["/\\", "/\\", "\\/"]), atom(random));
        Self(format!(
            "locations [0:{{0}}; 0:{{1}}; 1:{{0}}; 1:{{1}}; {shown}]\n{filter}{quantifier} ({first} {joint} {second})"
        ))
    }
}

impl Dialect {
    pub const ALL: [Self; 10] = [
        Self::Lisa,
        Self::C11,
        Self::Kernel,
        Self::X86,
        Self::RiscV,
        Self::AArch64,
        Self::Power,
        Self::Arm,
        Self::Mips,
        Self::Bpf,
    ];

    /// Whether its events bear the tags of [`super::BELL`].
    pub fn has_tags(self) -> bool {
        matches!(self, Self::Lisa | Self::Kernel)
    }

    /// The bundled model of its machine or its standard.
    pub fn own_model(self) -> &'static str {
        match self {
            Self::Lisa | Self::Kernel => "sc.cat",
            Self::C11 => "rc11.cat",
            Self::X86 => "x86tso.cat",
            Self::RiscV => "riscv.cat",
            Self::AArch64 => "aarch64.cat",
            Self::Power => "ppc.cat",
            Self::Arm => "arm.cat",
            Self::Mips => "mips.cat",
            Self::Bpf => "bpf.cat",
        }
    }

    pub fn vocabulary(self) -> Vocabulary {
        let [acquire, release, full_fence, light_fence, atomic] = match self {
            Self::Lisa | Self::Kernel => ["(B & R)", "(B & W)", "(B & F)", "(A & F)", "RMW"],
            Self::C11 => ["(ACQ | ACQ_REL | SC)", "(REL | ACQ_REL | SC)", "(F & SC)", "(F & ACQ_REL)", "RMW"],
            Self::X86 => ["(X & R)", "(X & W)", "MFENCE", "SFENCE", "X"],
            Self::RiscV => ["(Acq | AcqRel)", "(Rel | AcqRel)", "Fence.rw.rw", "Fence.r.rw", "X"],
            Self::AArch64 => ["(A | Q)", "L", "DMB.SY", "DMB.LD", "X"],
            Self::Power => ["(X & R)", "(X & W)", "SYNC", "LWSYNC", "X"],
            Self::Arm => ["A", "L", "DMB", "DMB.ST", "X"],
            Self::Mips => ["(X & R)", "(X & W)", "SYNC", "SYNC.ACQUIRE", "X"],
            Self::Bpf => ["(AQ | SC)", "(RL | SC)", "F", "F", "X"],
        };
        Vocabulary { acquire, release, full_fence, light_fence, atomic }
    }

    /// The text of a test. Its variables are `x`, `y`, the array `v`, and the pointer `p`.
    pub fn write(self, sketch: &Sketch, postlude: &Postlude) -> String {
        let (code, [first, second]) = match self {
            Self::C11 | Self::Kernel => (c::write(self, sketch), ["r0", "r1"]),
            _ => assembly::write(self, sketch),
        };
        format!("{code}{}\n", postlude.0.replace("{0}", first).replace("{1}", second))
    }
}
