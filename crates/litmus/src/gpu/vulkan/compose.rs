//! The forms of Vulkan that a sketch may take.

use crate::sketch::{Composer, Vocabulary};

/// They have one storage class, and the scopes of a workgroup and of the device.
#[rustfmt::skip]
pub(super) static COMPOSER: Composer = Composer {
    vocabulary: Vocabulary {
        loads: &[
            "ld.sc0", "ld.nonpriv.sc0", "ld.vis.wg.sc0", "ld.vis.dv.sc0", "ld.atom.wg.sc0", "ld.atom.dv.sc0",
            "ld.atom.acq.wg.sc0.semsc0", "ld.atom.acq.dv.sc0.semsc0", "ld.atom.acq.wg.sc0.semsc0.semvis",
            "ld.atom.acq.dv.sc0.semsc0.semvis",
        ],
        stores: &[
            "st.sc0", "st.nonpriv.sc0", "st.av.wg.sc0", "st.av.dv.sc0", "st.atom.wg.sc0", "st.atom.dv.sc0",
            "st.atom.rel.wg.sc0.semsc0", "st.atom.rel.dv.sc0.semsc0", "st.atom.rel.wg.sc0.semsc0.semav",
            "st.atom.rel.dv.sc0.semsc0.semav",
        ],
        exchanges: &[
            "rmw.atom.wg.sc0", "rmw.atom.dv.sc0", "rmw.atom.acq_rel.wg.sc0.semsc0",
            "rmw.atom.acq_rel.dv.sc0.semsc0", "rmw.atom.acq_rel.wg.sc0.semsc0.semav.semvis",
            "rmw.atom.acq_rel.dv.sc0.semsc0.semav.semvis",
        ],
        fences: &[
            "membar.acq.wg.semsc0", "membar.acq.dv.semsc0", "membar.rel.wg.semsc0", "membar.rel.dv.semsc0",
            "membar.acq_rel.wg.semsc0", "membar.acq_rel.dv.semsc0", "membar.acq_rel.wg.semsc0.semav.semvis",
            "membar.acq_rel.dv.semsc0.semav.semvis",
        ],
        ladders: &[
            &["ld.vis.wg.sc0", "ld.vis.dv.sc0"], &["ld.atom.wg.sc0", "ld.atom.dv.sc0"],
            &["ld.atom.acq.wg.sc0.semsc0", "ld.atom.acq.dv.sc0.semsc0"],
            &["ld.atom.acq.wg.sc0.semsc0.semvis", "ld.atom.acq.dv.sc0.semsc0.semvis"],
            &["st.av.wg.sc0", "st.av.dv.sc0"], &["st.atom.wg.sc0", "st.atom.dv.sc0"],
            &["st.atom.rel.wg.sc0.semsc0", "st.atom.rel.dv.sc0.semsc0"],
            &["st.atom.rel.wg.sc0.semsc0.semav", "st.atom.rel.dv.sc0.semsc0.semav"],
            &["rmw.atom.wg.sc0", "rmw.atom.dv.sc0"],
            &["rmw.atom.acq_rel.wg.sc0.semsc0", "rmw.atom.acq_rel.dv.sc0.semsc0"],
            &["rmw.atom.acq_rel.wg.sc0.semsc0.semav.semvis", "rmw.atom.acq_rel.dv.sc0.semsc0.semav.semvis"],
            &["membar.acq.wg.semsc0", "membar.acq.dv.semsc0"],
            &["membar.rel.wg.semsc0", "membar.rel.dv.semsc0"],
            &["membar.acq_rel.wg.semsc0", "membar.acq_rel.dv.semsc0"],
            &["membar.acq_rel.wg.semsc0.semav.semvis", "membar.acq_rel.dv.semsc0.semav.semvis"],
            &["ld.nonpriv.sc0", "ld.vis.wg.sc0", "ld.atom.wg.sc0", "ld.atom.acq.wg.sc0.semsc0", "ld.atom.acq.wg.sc0.semsc0.semvis"],
            &["st.nonpriv.sc0", "st.av.wg.sc0", "st.atom.wg.sc0", "st.atom.rel.wg.sc0.semsc0", "st.atom.rel.wg.sc0.semsc0.semav"],
            &["rmw.atom.wg.sc0", "rmw.atom.acq_rel.wg.sc0.semsc0", "rmw.atom.acq_rel.wg.sc0.semsc0.semav.semvis"],
            &["membar.acq.wg.semsc0", "membar.acq_rel.wg.semsc0", "membar.acq_rel.wg.semsc0.semav.semvis"],
            &["membar.rel.wg.semsc0", "membar.acq_rel.wg.semsc0"],
            &["ld.nonpriv.sc0", "ld.vis.dv.sc0", "ld.atom.dv.sc0", "ld.atom.acq.dv.sc0.semsc0", "ld.atom.acq.dv.sc0.semsc0.semvis"],
            &["st.nonpriv.sc0", "st.av.dv.sc0", "st.atom.dv.sc0", "st.atom.rel.dv.sc0.semsc0", "st.atom.rel.dv.sc0.semsc0.semav"],
            &["rmw.atom.dv.sc0", "rmw.atom.acq_rel.dv.sc0.semsc0", "rmw.atom.acq_rel.dv.sc0.semsc0.semav.semvis"],
            &["membar.acq.dv.semsc0", "membar.acq_rel.dv.semsc0", "membar.acq_rel.dv.semsc0.semav.semvis"],
            &["membar.rel.dv.semsc0", "membar.acq_rel.dv.semsc0"],
        ],
        nicknames: &[],
        has_fixed_addresses: true,
        ..Vocabulary::NONE
    },
    operation: crate::gpu::compose::operation,
    control: Some(crate::gpu::compose::control),
};
