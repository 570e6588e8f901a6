//! What a repair may write.

use crate::barriers::{Barrier, Barriers, Family, Instructions, Strength};

/// It also waits for an earlier release, which `LDAPR` does not.
const SEQUENTIAL: Strength = Strength::ACQUIRE.and(Strength::WRITE_READ);
const COMPLETES: Strength = Strength::other(0);

const fn acquire(spelling: &'static str) -> Barrier {
    Barrier::order(spelling, "acquire", 2, SEQUENTIAL)
}

const fn release(spelling: &'static str) -> Barrier {
    Barrier::order(spelling, "release", 2, Strength::RELEASE)
}

const fn family(stems: &'static [&'static str], forms: &'static [Barrier]) -> Family {
    // An ordered access takes no offset.
    let suits = |operands: &str| operands.split_once('[').is_some_and(|(_, address)| !address.contains(','));
    Family { stems, forms, endings: &["", "B", "H"], suits }
}

#[rustfmt::skip]
pub(super) static BARRIERS: Barriers = Barriers::Instructions(Instructions {
    fences: &[
        &[
            // After a branch on a read, it orders that read before all that follows.
            Barrier::fence("ISB", 5, Strength::other(1)),
            Barrier::fence("DMB LD", 4, Strength::ACQUIRE),
            Barrier::fence("DMB ST", 4, Strength::WRITE_WRITE),
            Barrier::fence("DMB SY", 6, Strength::FULL),
            Barrier::fence("DSB LD", 10, Strength::ACQUIRE.and(COMPLETES)).only_recognised(),
            Barrier::fence("DSB ST", 10, Strength::WRITE_WRITE.and(COMPLETES)).only_recognised(),
            Barrier::fence("DSB SY", 12, Strength::FULL.and(COMPLETES)).only_recognised(),
        ],
        &[
            Barrier::order("DMB ISHLD", "DMB LD", 4, Strength::ACQUIRE),
            Barrier::order("DMB ISHST", "DMB ST", 4, Strength::WRITE_WRITE),
            Barrier::order("DMB ISH", "DMB SY", 6, Strength::FULL),
            Barrier::order("DSB ISHLD", "DSB LD", 10, Strength::ACQUIRE.and(COMPLETES)).only_recognised(),
            Barrier::order("DSB ISHST", "DSB ST", 10, Strength::WRITE_WRITE.and(COMPLETES)).only_recognised(),
            Barrier::order("DSB ISH", "DSB SY", 12, Strength::FULL.and(COMPLETES)).only_recognised(),
        ],
        &[
            Barrier::order("DMB OSHLD", "DMB LD", 4, Strength::ACQUIRE),
            Barrier::order("DMB OSHST", "DMB ST", 4, Strength::WRITE_WRITE),
            Barrier::order("DMB OSH", "DMB SY", 6, Strength::FULL),
            Barrier::order("DSB OSHLD", "DSB LD", 10, Strength::ACQUIRE.and(COMPLETES)).only_recognised(),
            Barrier::order("DSB OSHST", "DSB ST", 10, Strength::WRITE_WRITE.and(COMPLETES)).only_recognised(),
            Barrier::order("DSB OSH", "DSB SY", 12, Strength::FULL.and(COMPLETES)).only_recognised(),
        ],
    ],
    families: &[
        family(&["LD"], &[Barrier::plain("R"), Barrier::order("APR", "acquire-pc", 1, Strength::ACQUIRE), acquire("AR")]),
        family(&["ST"], &[Barrier::plain("R"), release("LR")]),
        family(&["LD"], &[Barrier::plain("XR"), acquire("AXR")]),
        family(&["ST"], &[Barrier::plain("XR"), release("LXR")]),
        family(&["LD"], &[Barrier::plain("XP"), acquire("AXP")]),
        family(&["ST"], &[Barrier::plain("XP"), release("LXP")]),
        family(
            &["SWP", "CAS", "CASP", "LDADD", "LDEOR", "LDSET", "LDCLR", "LDSMIN", "LDSMAX", "LDUMIN", "LDUMAX"],
            &[Barrier::plain(""), acquire("A"), release("L"), Barrier::order("AL", "acq_rel", 4, Strength::FULL)],
        ),
        family(
            &["STADD", "STEOR", "STSET", "STCLR", "STSMIN", "STSMAX", "STUMIN", "STUMAX"],
            &[Barrier::plain(""), release("L")],
        ),
    ],
});
