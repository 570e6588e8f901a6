//! Jumps between instructions, and which of them count towards the bound on unrolling.

use lisa_source::{Result, Span};

use super::{Assembler, Segment};
use crate::frame::{Builder, Code, Column, find_label};
use crate::{Bound, Expr, Op, Process, Reading, Trail};

pub(super) struct Jump {
    step: usize,
    target: Target,
    span: Span,
    segment: Segment,
    is_call: bool,
}

enum Target {
    Label(String),
    /// So many bytes on.
    Relative(i64),
    End,
}

/// How a dialect's jumps differ from another's.
#[derive(Clone, Copy)]
pub(crate) struct Jumps {
    /// Whether herd7 runs a loop that counts with constants to its end, as the native reading always does.
    pub counted_loops: bool,
    /// The bytes of an instruction, if all have the same.
    pub stride: Option<i64>,
}

impl Assembler<'_, '_, '_> {
    /// Reads a target, and goes there if the condition is not zero.
    pub fn jump_if(&mut self, condition: Expr, trail: Trail) -> Result<()> {
        let step = self.code.branch(condition, trail, Bound::UnlessConstant);
        self.target(step)
    }

    /// Reads a target, and goes there.
    pub fn jump(&mut self) -> Result<()> {
        let step = self.code.branch(Expr::int(1), Trail::Nothing, Bound::Always);
        self.target(step)
    }

    /// Reads a target, and goes there. Unlike a jump, a call of a function that stands earlier makes no loop.
    pub fn call(&mut self) -> Result<()> {
        let step = self.code.branch(Expr::int(1), Trail::Nothing, Bound::UnlessConstant);
        self.target(step)?;
        self.state.jumps.last_mut().into_iter().for_each(|jump| jump.is_call = true);
        Ok(())
    }

    /// Ends the process.
    pub fn exit(&mut self) {
        let step = self.code.jump();
        self.add_jump(step, Target::End, self.start);
    }

    /// A jump inside the instruction, to the next [`Assembler::land`] of it.
    pub fn skip_if(&mut self, condition: Expr) -> usize {
        self.code.branch(condition, Trail::Nothing, Bound::Never)
    }

    pub fn land(&mut self, step: usize) {
        self.code.aim(step, self.code.here());
    }

    /// Lowers two cases, of which `fork` picks the second by jumping.
    pub fn cases(&mut self, fork: usize, first: impl FnOnce(&mut Self), second: impl FnOnce(&mut Self)) {
        first(self);
        let end = self.code.jump();
        self.land(fork);
        second(self);
        self.land(end);
    }

    /// Lowers two cases that are both possible.
    pub fn either(&mut self, first: impl FnOnce(&mut Self), second: impl FnOnce(&mut Self)) {
        let fork = self.code.push(Op::Choose { target: 0 });
        self.cases(fork, first, second);
    }

    fn target(&mut self, step: usize) -> Result<()> {
        let start = self.scanner.position();
        let label = self.scanner.peek_word(b"./-");
        let target = if self.scanner.sees(".+") || self.scanner.sees(".-") {
            self.scanner.take(if self.scanner.sees(".+") { 2 } else { 1 });
            Target::Relative(self.integer()?)
        } else if label.is_empty() {
            return Err(self.scanner.expected("a label"));
        } else {
            Target::Label(self.scanner.take(label.len()).to_owned())
        };
        self.add_jump(step, target, start);
        Ok(())
    }

    fn add_jump(&mut self, step: usize, target: Target, start: usize) {
        let (span, segment) = (self.scanner.span_from(start), self.segment);
        self.state.jumps.push(Jump { step, target, span, segment, is_call: false });
    }
}

/// Gives each jump of a process its target and its bound.
pub(super) fn aim<T>(
    builder: &Builder,
    columns: &[Column<T>],
    code: &mut Code,
    jumps: &[Jump],
    rules: Jumps,
) -> Result<()> {
    let cut_all = !rules.counted_loops && builder.options.reading == Reading::Herd;
    let mut chosen = None;
    for Jump { step, target, span, segment, is_call } in jumps {
        let (process, count) = (segment.column, columns[segment.column].cells.len());
        let cell = match target {
            Target::Label(label) => find_label(builder, columns, process, label, *span)?,
            Target::Relative(bytes) => {
                let distance = rules.stride.filter(|stride| bytes % stride == 0).map(|stride| bytes / stride);
                let here = code.process.steps[*step].instruction - segment.first;
                let cell = distance.and_then(|distance| here.checked_add_signed(distance.try_into().ok()?));
                let lost =
                    || builder.error(*span, format!("this offset leads to no instruction of P{process}"));
                cell.filter(|&cell| cell <= count).ok_or_else(lost)?
            }
            Target::End => count,
        };
        let entry = code
            .process
            .instructions
            .get(segment.first + cell)
            .map_or(code.here(), |instruction| instruction.entry);
        code.aim(*step, entry);
        let counts = entry <= *step
            && !is_call
            && (cut_all || chosen.get_or_insert_with(|| chosen_branches(&code.process))[*step]);
        if let (true, Op::Branch(branch)) = (counts, &mut code.process.steps[*step].op) {
            branch.bound = Bound::Always;
        }
    }
    Ok(())
}

/// Whether each step is a branch on the outcome of an instruction with several cases. Such a
/// condition, a store-conditional's status say, is constant on each path and still counts nothing.
fn chosen_branches(process: &Process) -> Vec<bool> {
    let mut has_cases = vec![false; process.instructions.len()];
    for step in &process.steps {
        has_cases[step.instruction] |= matches!(&step.op, Op::Branch(branch) if branch.bound == Bound::Never);
    }
    let (mut chosen, mut branches) = (vec![false; process.registers.len()], vec![false; process.steps.len()]);
    // The second round sees what a loop carries.
    for (index, step) in [&process.steps; 2].into_iter().flat_map(|steps| steps.iter().enumerate()) {
        let uses_chosen = |value: &Expr| {
            let mut uses = false;
            value.leaves(&mut |leaf| {
                uses |= matches!(leaf, Expr::Register(register) if chosen[register.0 as usize])
            });
            uses
        };
        match &step.op {
            Op::Assign { register, value, .. } => {
                chosen[register.0 as usize] = has_cases[step.instruction] || uses_chosen(value);
            }
            Op::Act(action) => action.into.into_iter().for_each(|into| chosen[into.0 as usize] = false),
            Op::Branch(branch) => branches[index] |= uses_chosen(&branch.condition),
            _ => {}
        }
    }
    branches
}
