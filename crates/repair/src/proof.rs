//! Which of the dialect's "weaker than" the model bears out.
//!
//! The search skips a point that is weaker than one that fails. That is sound where each weakening leaves
//! the bad execution allowed, and still bad. The model's formula is read once, on a test that has the
//! events of every option, and asked about each weakening.

use lisa_engine::{At, Weakening};
use lisa_litmus::{Action, Bound, Branch, Expr, Instruction, Op, Process, Step, Test, Trail};

use crate::gaps::{action, extra_fences, have_same_labels};
use crate::lattice::{Lattice, members};
use crate::space::{Dimension, Space};

/// The test, with other versions of its processes behind a jump that skips them.
struct Showcase {
    test: Test,
    /// The process and the steps of each version.
    versions: Vec<Version>,
}

struct Version {
    /// Tells the variants of the test apart.
    variant: *const Test,
    first: At,
}

impl Showcase {
    /// Where a step of some variant of the test is.
    fn place(&mut self, variant: &Test, process: usize, step: usize) -> At {
        let known = self
            .versions
            .iter()
            .find(|own| std::ptr::eq(own.variant, variant) && own.first.process == process);
        let first = known.map(|own| own.first).unwrap_or_else(|| {
            let first =
                At { process, step: append(&mut self.test.processes[process], &variant.processes[process]) };
            self.versions.push(Version { variant, first });
            first
        });
        At { process, step: first.step + step }
    }
}

/// Gives the number of the first step of `version`. No run gets there.
fn append(process: &mut Process, version: &Process) -> usize {
    let span = version.instructions.first().map(|first| first.span).unwrap_or_default();
    let (jump, instructions) = (process.steps.len(), process.instructions.len() + 1);
    let (first, end) = (jump + 1, jump + 1 + version.steps.len());
    let skip = Branch {
        condition: Expr::int(1),
        target: end,
        trail: Trail::Nothing,
        bound: Bound::Never,
        only_one: false,
    };
    process.instructions.push(Instruction { span, labels: Vec::new(), entry: jump });
    process.steps.push(Step { instruction: instructions - 1, op: Op::Branch(skip) });
    let moved =
        |own: &Instruction| Instruction { span: own.span, labels: Vec::new(), entry: own.entry + first };
    process.instructions.extend(version.instructions.iter().map(moved));
    for step in &version.steps {
        let mut step = Step { instruction: step.instruction + instructions, op: step.op.clone() };
        if let Op::Branch(Branch { target, .. }) | Op::Choose { target } = &mut step.op {
            *target += first;
        }
        process.steps.push(step);
    }
    process.registers.extend(version.registers.iter().skip(process.registers.len()).cloned());
    first
}

/// The steps whose sets or tags differ, if nothing else does.
fn relabelled(strong: &Process, weak: &Process) -> Option<Vec<usize>> {
    let are_alike = |left: &Action, right: &Action| {
        (left.kind, &left.address, &left.value, left.into)
            == (right.kind, &right.address, &right.value, right.into)
            && (&left.links, left.pairing, left.width, left.tie)
                == (&right.links, right.pairing, right.width, right.tie)
            && left.between == right.between
    };
    let mut steps = Vec::new();
    (strong.steps.len() == weak.steps.len()).then_some(())?;
    for (index, (left, right)) in strong.steps.iter().zip(&weak.steps).enumerate() {
        match action(&left.op).zip(action(&right.op)) {
            Some((left, right)) if are_alike(left, right) => {
                steps.extend((!have_same_labels(left, right)).then_some(index))
            }
            None if std::mem::discriminant(&left.op) == std::mem::discriminant(&right.op) => {}
            _ => return None,
        }
    }
    Some(steps)
}

/// What turns an execution of one test into an execution of the other. `None` if that is no weakening.
fn weakenings(showcase: &mut Showcase, strong: &Test, weak: &Test) -> Option<Vec<Weakening>> {
    let mut all = Vec::new();
    for (process, (more, fewer)) in strong.processes.iter().zip(&weak.processes).enumerate() {
        match extra_fences(more, fewer) {
            Some(fences) => all.extend(
                fences.into_iter().map(|step| Weakening::Drop(showcase.place(strong, process, step))),
            ),
            None => all.extend(relabelled(more, fewer)?.into_iter().map(|step| Weakening::Replace {
                strong: showcase.place(strong, process, step),
                weak: showcase.place(weak, process, step),
            })),
        }
    }
    Some(all)
}

/// That an option is weaker than another, and what that rests on.
struct Edge {
    dimension: usize,
    strong: usize,
    weak: u8,
    needs: Option<Vec<Weakening>>,
}

/// The space's lattice, with only the order that is proved.
pub fn proved(space: &Space) -> Lattice {
    let (subject, mut lattice) = (space.subject, space.lattice.clone());
    // For each kind of fence, the test with it in every gap.
    let fenced = |kind: usize| {
        let is_own =
            |dimension: &Dimension| matches!(*dimension, Dimension::Fence { fence, .. } if fence == kind);
        let point = space
            .dimensions
            .iter()
            .zip(&space.origin)
            .map(|(own, &option)| if is_own(own) { 1 } else { option });
        space.dimensions.iter().any(is_own).then(|| space.read(&point.collect()).ok())?
    };
    let fenced: Vec<_> = (0..space.offer.fences.len()).map(fenced).collect();
    let (mut showcase, mut edges) =
        (Showcase { test: subject.test.clone(), versions: Vec::new() }, Vec::new());
    for (dimension, own) in space.dimensions.iter().enumerate() {
        for (strong, &below) in lattice.below[dimension].iter().enumerate() {
            for weak in members(below & !(1 << strong)) {
                let tests = match own {
                    Dimension::Site { forms, .. } => Some((&forms[strong].test, &forms[weak as usize].test)),
                    Dimension::Fence { fence, .. } => {
                        fenced[*fence].as_ref().map(|test| (test, subject.test))
                    }
                };
                let needs = tests.and_then(|(strong, weak)| weakenings(&mut showcase, strong, weak));
                edges.push(Edge { dimension, strong, weak, needs });
            }
        }
    }
    let asked: Vec<_> = edges.iter().flat_map(|edge| edge.needs.iter().flatten().copied()).collect();
    let answers = subject.problem(&showcase.test).map(|problem| problem.survives(&asked));
    let mut answers = answers.unwrap_or_else(|_| vec![false; asked.len()]).into_iter();
    for Edge { dimension, strong, weak, needs } in edges {
        let failures =
            needs.map(|needs| answers.by_ref().take(needs.len()).filter(|survives| !survives).count());
        if failures != Some(0) {
            lattice.below[dimension][strong] &= !(1 << weak);
        }
    }
    lattice
}
