//! What the dialect OpenCL has that C has not. `read/opencl.rs` and `lower/opencl.rs` do the work.

mod barriers;
mod compose;

pub(super) use barriers::BARRIERS;
pub(super) use compose::COMPOSER;

use crate::{Platform, Supplied};

pub(super) const SETS: &[&str] = &[
    "RMW", "A", "NA", "RLX", "CON", "ACQ", "REL", "ACQ_REL", "SC", "WI", "SG", "WG", "DV", "ALL", "GLOBAL",
    "LOCAL", "GENERIC", "NAL", "CBAR",
];

/// A test cannot name sub-groups, so each work-group is one.
pub(super) static PLATFORM: Platform = Platform {
    scopes: &["wg", "dev", "all"],
    relations: &[
        ("ssg", Supplied::Scope("wg")),
        ("swg", Supplied::Scope("wg")),
        ("sdv", Supplied::Scope("dev")),
        ("sall", Supplied::Scope("all")),
        ("syncbar", Supplied::Meeting),
    ],
    regions: &["GLOBAL", "LOCAL", "GENERIC", "NAL"],
    definitions: &["supplied/opencl-scopes.cat", "supplied/coherence.cat"],
    waits_only_at_barriers: true,
    prelude: None,
};
