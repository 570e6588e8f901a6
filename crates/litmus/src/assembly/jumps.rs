//! Jumps between instructions, and which of them count towards the bound on unrolling.

use lisa_source::{Result, Span};

use super::{Assembler, Segment, State};
use crate::frame::{Builder, Code, Column, find_label};
use crate::{BinOp, Bound, Expr, Marker, Op, Process, Reading, Refusal, Trail, Value};

pub(super) struct Jump {
    step: usize,
    target: Target,
    pub span: Span,
    segment: Segment,
    is_call: bool,
}

enum Target {
    Label(String),
    /// So many bytes on.
    Relative(i64),
    Handler,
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

    /// Goes so many bytes on from the start of this instruction.
    pub fn jump_by(&mut self, bytes: i64, bound: Bound) {
        let step = self.code.branch(Expr::int(1), Trail::Nothing, bound);
        self.add_jump(step, Target::Relative(bytes), self.start);
    }

    /// Whether an instruction of the column, or its end, lies so many bytes on.
    pub fn reaches(&self, bytes: i64) -> bool {
        let here = self.builder.links.address(self.segment.column, self.cell());
        here.and_then(|here| BinOp::Add.apply(here, Value::Int(bytes)))
            .is_some_and(|target| self.builder.links.holds(target))
    }

    /// It is known once the test is linked.
    pub fn has_handler(&self) -> bool {
        self.builder.links.partner(self.segment.process).is_some()
    }

    pub fn jump_to_handler(&mut self, bound: Bound) {
        let step = self.code.branch(Expr::int(1), Trail::Nothing, bound);
        self.add_jump(step, Target::Handler, self.start);
    }

    /// What `then` lowers runs only if the condition is not zero.
    pub fn when(&mut self, condition: Expr, then: impl FnOnce(&mut Self)) {
        let fork = self.skip_if(condition.test_zero(true));
        then(self);
        self.land(fork);
    }

    /// Ends the process, with an error if an allowed execution gets here.
    pub fn refuse(&mut self, cause: &'static str) {
        self.code.push(Op::Mark(Marker::Refusal(Refusal::Other(cause))));
        self.exit();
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

    /// Lowers a case for each option, all of which are possible.
    pub fn one_of<T: Copy>(&mut self, options: &[T], case: &dyn Fn(&mut Assembler, T)) {
        match *options {
            [] => {}
            [only] => case(self, only),
            [first, ref rest @ ..] => self.either(|asm| case(asm, first), |asm| asm.one_of(rest, case)),
        }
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
    State { jumps, segments, .. }: &State,
    rules: Jumps,
) -> Result<()> {
    let cut_all = !rules.counted_loops && builder.options.reading == Reading::Herd;
    let mut chosen = None;
    for Jump { step, target, span, segment, is_call } in jumps {
        let (process, count) = (segment.column, columns[segment.column].cells.len());
        let beside =
            |column: usize| segments.iter().find(|own| Some(own.column) == builder.links.partner(column));
        let mut first = segment.first;
        let cell = match target {
            Target::Label(label) => find_label(builder, columns, process, label, *span).or_else(|error| {
                let partner = beside(process).ok_or_else(|| error.clone())?;
                first = partner.first;
                find_label(builder, columns, partner.column, label, *span).map_err(|_| error)
            })?,
            Target::Handler => {
                first = beside(segment.process).expect("a process runs its own handler").first;
                0
            }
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
        let entry =
            code.process.instructions.get(first + cell).map_or(code.here(), |instruction| instruction.entry);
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
