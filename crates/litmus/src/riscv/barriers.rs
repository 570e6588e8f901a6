//! What a repair may write. Of the fences, these are the six that the manual asks programmers to keep to.

use crate::barriers::{Barrier, Barriers, Family, Instructions, Strength};

const READ_READ: Strength = Strength::READ_READ;
const WRITE_READ: Strength = Strength::WRITE_READ;
const FULL: Barrier = Barrier::fence("fence rw,rw", 6, Strength::FULL);
const BOTH: Barrier = Barrier::order(".aq.rl", "acq_rel", 2, Strength::ACQUIRE_RELEASE);

#[rustfmt::skip]
pub(super) static BARRIERS: Barriers = Barriers::Instructions(Instructions {
    fences: &[&[
        Barrier::fence("fence r,r", 2, READ_READ),
        Barrier::fence("fence w,w", 2, Strength::WRITE_WRITE),
        Barrier::fence("fence r,rw", 3, Strength::ACQUIRE),
        Barrier::fence("fence rw,w", 3, Strength::RELEASE),
        Barrier::fence("fence.tso", 4, Strength::ACQUIRE_RELEASE),
        FULL,
        Barrier { spelling: "fence", ..FULL }.only_recognised(),
        Barrier { spelling: "fence iorw,iorw", ..FULL }.only_recognised(),
        Barrier::fence("fence r,w", 2, Strength::READ_WRITE).only_recognised(),
        Barrier::fence("fence w,r", 5, WRITE_READ).only_recognised(),
        Barrier::fence("fence rw,r", 5, WRITE_READ.and(READ_READ)).only_recognised(),
        Barrier::fence("fence w,rw", 5, WRITE_READ.and(Strength::WRITE_WRITE)).only_recognised(),
    ]],
    families: &[
        // Ordered loads and stores need the extension Zalasr, so a fence is preferred.
        Family::new(
            &["lb", "lh", "lw", "ld", "lbu", "lhu", "lwu"],
            &[Barrier::plain(""), Barrier::order(".aq", "load-acquire", 4, Strength::ACQUIRE)],
        ),
        Family::new(
            &["sb", "sh", "sw", "sd"],
            &[Barrier::plain(""), Barrier::order(".rl", "store-release", 4, Strength::RELEASE)],
        ),
        // The manual advises against `lr.rl` and `sc.aq`.
        Family::new(&["lr.w", "lr.d"], &[Barrier::plain(""), ACQUIRE, BOTH, SHORT]),
        Family::new(&["sc.w", "sc.d"], &[Barrier::plain(""), RELEASE, BOTH, SHORT]),
        Family::new(
            &[
                "amoswap.w", "amoadd.w", "amoand.w", "amoor.w", "amoxor.w", "amocas.w",
                "amomin.w", "amomax.w", "amominu.w", "amomaxu.w",
                "amoswap.d", "amoadd.d", "amoand.d", "amoor.d", "amoxor.d", "amocas.d",
                "amomin.d", "amomax.d", "amominu.d", "amomaxu.d",
            ],
            &[Barrier::plain(""), ACQUIRE, RELEASE, BOTH, SHORT],
        ),
    ],
});

const ACQUIRE: Barrier = Barrier::order(".aq", "acquire", 1, Strength::ACQUIRE);
const RELEASE: Barrier = Barrier::order(".rl", "release", 1, Strength::RELEASE);
const SHORT: Barrier = Barrier { spelling: ".aqrl", ..BOTH }.only_recognised();
