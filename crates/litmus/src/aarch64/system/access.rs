//! The way from an instruction's address to its access: through the translation or the tag check, if the test has one.

use super::lookup::{Intent, Passed};
use super::tagging::check_tag;
use super::translation::translate;
use crate::assembly::{Access, Assembler, feature};
use crate::{Link, Op, Reg};

/// An access that has passed its checks.
#[derive(Clone, Copy)]
pub(in crate::aarch64) struct Checked {
    pub access: Access,
    decision: Option<Reg>,
}

impl Checked {
    /// The links of whatever else happens only if the checks pass.
    pub fn links(self) -> Vec<(Link, Reg)> {
        self.decision.map(|decision| (Link::Control, decision)).into_iter().collect()
    }
}

/// Lowers the checks, and then `operation`, which a fault leaves out.
pub(in crate::aarch64) fn checked(
    asm: &mut Assembler,
    access: Access,
    intent: Intent,
    operation: impl FnOnce(&mut Assembler, Checked),
) {
    let test = &asm.builder.test;
    let Passed { address, decision } = match () {
        () if test.uses(feature::VIRTUAL) => translate(asm, access.address, intent),
        () if test.uses(feature::TAGS) => check_tag(asm, access.address, intent),
        () => return operation(asm, Checked { access, decision: None }),
    };
    let (start, checked) = (asm.code.here(), Checked { access: Access { address, ..access }, decision });
    operation(asm, checked);
    for step in &mut asm.code.process.steps[start..] {
        if let Op::Act(action) = &mut step.op
            && action.address.is_some()
        {
            action.links.extend(checked.links());
        }
    }
}
