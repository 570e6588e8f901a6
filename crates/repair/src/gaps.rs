//! Which gaps are worth a fence, seen from the steps of the test with a fence in the gap.
//!
//! A gap counts if some process passes it between two accesses. Of gaps that the same runs pass
//! between the same events, as on both sides of an addition, only the first counts.

use lisa_litmus::{Action, Expr, Kind, Op, Pairing, Process, Test, Trail, Value};

/// What lies around one fence. Events are numbered as [`landmarks`] has them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Neighbours {
    pub process: usize,
    before: Vec<Way>,
    after: Vec<usize>,
}

/// A way on from an event or a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    from: usize,
    jumps: bool,
}

pub fn action(op: &Op) -> Option<&Action> {
    if let Op::Act(action) = op { Some(action) } else { None }
}

pub fn is_fence(op: &Op) -> bool {
    action(op).is_some_and(|action| action.kind == Kind::Fence)
}

pub fn have_same_labels(left: &Action, right: &Action) -> bool {
    left.kind == right.kind && left.sets == right.sets && left.tags == right.tags
}

/// The fences that `more` has beyond `fewer`, if its events are otherwise the same.
pub fn extra_fences(more: &Process, fewer: &Process) -> Option<Vec<usize>> {
    let (mut known, mut extra) =
        (fewer.steps.iter().filter_map(|step| action(&step.op)).peekable(), Vec::new());
    for (index, step) in more.steps.iter().enumerate() {
        let Some(own) = action(&step.op) else { continue };
        if known.next_if(|known| have_same_labels(known, own)).is_none() {
            is_fence(&step.op).then(|| extra.push(index))?;
        }
    }
    known.next().is_none().then_some(extra)
}

/// By step, and for the end: how many branches and events other than fences come before it.
fn landmarks(process: &Process) -> Vec<usize> {
    let counts = process.steps.iter().scan(0, |count, step| {
        *count += usize::from(matches!(step.op, Op::Act(_) | Op::Branch(_)) && !is_fence(&step.op));
        Some(*count)
    });
    [0].into_iter().chain(counts).collect()
}

/// Whether every jump goes where it went. One that counts instructions, as `B .+8` does, may not.
pub fn have_same_jumps(left: &Test, right: &Test) -> bool {
    // Other instructions count too, since a jump may skip nothing but a move.
    let jumps = |process: &Process| {
        let is_counted = |op: &Op| !is_fence(op) && !matches!(op, Op::Mark(_));
        let place =
            |target: usize| process.steps[..target].iter().filter(|step| is_counted(&step.op)).count();
        let targets = process.steps.iter().filter_map(|step| match &step.op {
            Op::Branch(branch) => Some(place(branch.target.min(process.steps.len()))),
            _ => None,
        });
        targets.collect::<Vec<_>>()
    };
    left.processes.iter().map(jumps).eq(right.processes.iter().map(jumps))
}

struct Flow<'a> {
    process: &'a Process,
    /// By step.
    next: Vec<Vec<usize>>,
    previous: Vec<Vec<usize>>,
}

impl<'a> Flow<'a> {
    fn new(process: &'a Process) -> Self {
        let count = process.steps.len();
        let successors = |step: usize| match process.steps.get(step).map(|step| &step.op) {
            None => Vec::new(),
            Some(Op::Branch(branch)) if branch.condition == Expr::Constant(Value::Int(1)) => {
                vec![branch.target]
            }
            Some(Op::Branch(branch)) => vec![step + 1, branch.target],
            Some(&Op::Choose { target }) => vec![step + 1, target],
            Some(_) => vec![step + 1],
        };
        let (next, mut previous): (Vec<_>, _) =
            ((0..=count).map(successors).collect(), vec![Vec::new(); count + 1]);
        for (step, targets) in next.iter().enumerate() {
            targets.iter().for_each(|&target| previous[target].push(step));
        }
        Self { process, next, previous }
    }

    /// The first steps that `wanted` picks on the ways from `start`.
    fn nearest(&self, start: usize, ways: &[Vec<usize>], wanted: impl Fn(&Op) -> bool) -> Vec<usize> {
        let (mut seen, mut pending, mut found) = (vec![false; ways.len()], ways[start].clone(), Vec::new());
        while let Some(step) = pending.pop() {
            if std::mem::replace(&mut seen[step], true) {
                continue;
            }
            match self.process.steps.get(step) {
                Some(own) if !wanted(&own.op) => pending.extend(&ways[step]),
                Some(_) => found.push(step),
                None => {}
            }
        }
        found.sort_unstable();
        found
    }

    /// The ways from the last steps that `wanted` picks to `end`.
    fn ways_to(&self, end: usize, wanted: impl Fn(&Op) -> bool) -> Vec<Way> {
        let (mut seen, mut pending, mut found) = (vec![false; self.previous.len()], vec![end], Vec::new());
        while let Some(step) = pending.pop() {
            for &from in &self.previous[step] {
                if wanted(&self.process.steps[from].op) {
                    found.push(Way { from, jumps: from + 1 != step });
                } else if !std::mem::replace(&mut seen[from], true) {
                    pending.push(from);
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    fn is_between_accesses(&self, fence: usize) -> bool {
        let is_access = |op: &Op| action(op).is_some_and(|action| action.address.is_some());
        let [before, after] = [&self.previous, &self.next].map(|ways| self.nearest(fence, ways, is_access));
        let are_all = |steps: &[usize], pairing| {
            steps
                .iter()
                .all(|&step| action(&self.process.steps[step].op).is_some_and(|own| own.pairing == pairing))
        };
        // A fence between a reserved load and its store may keep the store from ever succeeding.
        let is_reserved = are_all(&before, Pairing::Opens)
            && after.iter().any(|&step| are_all(&[step], Pairing::Closes) && self.process.is_exclusive(step));
        !before.is_empty() && !after.is_empty() && !is_reserved
    }
}

/// What lies around each copy of the fence that `fenced` has beyond `plain`. Empty if it is of no use.
pub fn neighbours(fenced: &Test, plain: &Test) -> Vec<Neighbours> {
    let is_event = |op: &Op| match op {
        Op::Branch(branch) => branch.trail == Trail::Event || !matches!(branch.condition, Expr::Constant(_)),
        _ => action(op).is_some() && !is_fence(op),
    };
    let mut all = Vec::new();
    for (process, (more, fewer)) in fenced.processes.iter().zip(&plain.processes).enumerate() {
        let fences = extra_fences(more, fewer).unwrap_or_default();
        if fences.is_empty() {
            continue;
        }
        let (flow, landmarks) = (Flow::new(more), landmarks(more));
        for fence in fences.into_iter().filter(|&fence| flow.is_between_accesses(fence)) {
            let ways = flow.ways_to(fence, is_event).into_iter();
            let before = ways.map(|way| Way { from: landmarks[way.from], ..way }).collect();
            let after =
                flow.nearest(fence, &flow.next, is_event).into_iter().map(|step| landmarks[step]).collect();
            all.push(Neighbours { process, before, after });
        }
    }
    all
}
