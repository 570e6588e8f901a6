//! herd7 gives the accesses of some dialects no size: each moves a whole register, whatever its name says.

use super::Assembler;
use crate::mixed::MIXED;
use crate::{Op, Reading};

impl Assembler<'_, '_, '_> {
    pub fn follows_herd(&self) -> bool {
        self.builder.options.reading == Reading::Herd
    }

    fn is_sizeless(&self) -> bool {
        self.follows_herd() && !self.builder.test.has_variant(MIXED)
    }

    /// The bits that an access of this size moves in such a dialect.
    pub fn moved_bits(&self, bits: u8) -> u8 {
        if self.is_sizeless() { 64 } else { bits }
    }

    /// Ends an instruction of such a dialect.
    pub fn drop_sizes(&mut self) {
        if self.is_sizeless() {
            let process = &mut self.code.process;
            let entry = process.instructions.last().map_or(0, |instruction| instruction.entry);
            for step in &mut process.steps[entry..] {
                if let Op::Act(action) = &mut step.op {
                    action.width = 0;
                }
            }
        }
    }
}
