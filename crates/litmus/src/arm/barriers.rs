//! What a repair may write.

use crate::barriers::{Barrier, Barriers, Family, Instructions, Strength};

const COMPLETES: Strength = Strength::other(0);
const DMB: Barrier = Barrier::fence("DMB", 6, Strength::FULL);
const DSB: Barrier = Barrier::fence("DSB", 12, Strength::FULL.and(COMPLETES)).only_recognised();

const fn acquire(spelling: &'static str) -> Barrier {
    Barrier::order(spelling, "acquire", 2, Strength::ACQUIRE)
}

const fn release(spelling: &'static str) -> Barrier {
    Barrier::order(spelling, "release", 2, Strength::RELEASE)
}

const fn family(stems: &'static [&'static str], forms: &'static [Barrier]) -> Family {
    // An ordered access takes no offset.
    let suits = |operands: &str| operands.split_once('[').is_some_and(|(_, address)| !address.contains(','));
    Family { stems, forms, endings: &["", "B", "H"], suits }
}

pub(super) static BARRIERS: Barriers = Barriers::Instructions(Instructions {
    fences: &[&[
        // After a branch on a read, it orders that read before all that follows.
        Barrier::fence("ISB", 5, Strength::other(1)),
        Barrier::fence("DMB ST", 4, Strength::WRITE_WRITE),
        DMB,
        Barrier { spelling: "DMB SY", ..DMB }.only_recognised(),
        Barrier { spelling: "DMB ISH", ..DMB }.only_recognised(),
        Barrier::fence("DSB ST", 10, Strength::WRITE_WRITE.and(COMPLETES)).only_recognised(),
        Barrier::order("DMB ISHST", "DMB ST", 4, Strength::WRITE_WRITE).only_recognised(),
        Barrier::order("DSB ISHST", "DSB ST", 10, Strength::WRITE_WRITE.and(COMPLETES)).only_recognised(),
        DSB,
        Barrier { spelling: "DSB ISH", ..DSB },
        Barrier { spelling: "DSB SY", ..DSB },
    ]],
    families: &[
        family(&["LD"], &[Barrier::plain("R"), acquire("A")]),
        family(&["ST"], &[Barrier::plain("R"), release("L")]),
        family(&["LD"], &[Barrier::plain("REX"), acquire("AEX")]),
        family(&["ST"], &[Barrier::plain("REX"), release("LEX")]),
    ],
});
