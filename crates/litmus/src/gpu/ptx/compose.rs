//! The forms of PTX that a sketch may take.

use crate::sketch::{Composer, Vocabulary};

/// The other proxies are there with their fences. A sketch has no aliases.
#[rustfmt::skip]
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &[
            "ld.weak", "ld.relaxed.cta", "ld.relaxed.gpu", "ld.relaxed.sys", "ld.acquire.cta",
            "ld.acquire.gpu", "ld.acquire.sys", "suld.weak", "tld.weak", "cold.weak",
        ],
        stores: &[
            "st.weak", "st.relaxed.cta", "st.relaxed.gpu", "st.relaxed.sys", "st.release.cta",
            "st.release.gpu", "st.release.sys", "sust.weak",
        ],
        exchanges: &[
            "atom.relaxed.cta.exch", "atom.relaxed.gpu.exch", "atom.relaxed.sys.exch",
            "atom.acquire.cta.exch", "atom.acquire.gpu.exch", "atom.acquire.sys.exch",
            "atom.release.cta.exch", "atom.release.gpu.exch", "atom.release.sys.exch",
            "atom.acq_rel.cta.exch", "atom.acq_rel.gpu.exch", "atom.acq_rel.sys.exch",
        ],
        fences: &[
            "fence.acq_rel.cta", "fence.acq_rel.gpu", "fence.acq_rel.sys", "fence.sc.cta", "fence.sc.gpu",
            "fence.sc.sys", "fence.proxy.surface", "fence.proxy.texture", "fence.proxy.constant",
        ],
        ladders: &[
            &["ld.relaxed.cta", "ld.relaxed.gpu", "ld.relaxed.sys"],
            &["ld.acquire.cta", "ld.acquire.gpu", "ld.acquire.sys"],
            &["st.relaxed.cta", "st.relaxed.gpu", "st.relaxed.sys"],
            &["st.release.cta", "st.release.gpu", "st.release.sys"],
            &["atom.relaxed.cta.exch", "atom.relaxed.gpu.exch", "atom.relaxed.sys.exch"],
            &["atom.acquire.cta.exch", "atom.acquire.gpu.exch", "atom.acquire.sys.exch"],
            &["atom.release.cta.exch", "atom.release.gpu.exch", "atom.release.sys.exch"],
            &["atom.acq_rel.cta.exch", "atom.acq_rel.gpu.exch", "atom.acq_rel.sys.exch"],
            &["fence.acq_rel.cta", "fence.acq_rel.gpu", "fence.acq_rel.sys"],
            &["fence.sc.cta", "fence.sc.gpu", "fence.sc.sys"],
            &["ld.relaxed.cta", "ld.acquire.cta", "atom.acquire.cta.exch", "atom.acq_rel.cta.exch"],
            &["st.relaxed.cta", "st.release.cta", "atom.release.cta.exch", "atom.acq_rel.cta.exch"],
            &["atom.relaxed.cta.exch", "atom.acquire.cta.exch"],
            &["atom.relaxed.cta.exch", "atom.release.cta.exch"], &["fence.acq_rel.cta", "fence.sc.cta"],
            &["ld.relaxed.gpu", "ld.acquire.gpu", "atom.acquire.gpu.exch", "atom.acq_rel.gpu.exch"],
            &["st.relaxed.gpu", "st.release.gpu", "atom.release.gpu.exch", "atom.acq_rel.gpu.exch"],
            &["atom.relaxed.gpu.exch", "atom.acquire.gpu.exch"],
            &["atom.relaxed.gpu.exch", "atom.release.gpu.exch"], &["fence.acq_rel.gpu", "fence.sc.gpu"],
            &["ld.relaxed.sys", "ld.acquire.sys", "atom.acquire.sys.exch", "atom.acq_rel.sys.exch"],
            &["st.relaxed.sys", "st.release.sys", "atom.release.sys.exch", "atom.acq_rel.sys.exch"],
            &["atom.relaxed.sys.exch", "atom.acquire.sys.exch"],
            &["atom.relaxed.sys.exch", "atom.release.sys.exch"], &["fence.acq_rel.sys", "fence.sc.sys"],
        ],
        nicknames: &[],
        has_fixed_addresses: true,
        ..Vocabulary::NONE
    },
    operation: crate::gpu::compose::operation,
    control: Some(crate::gpu::compose::control),
};
