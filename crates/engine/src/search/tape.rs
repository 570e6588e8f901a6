//! The circuit's bounds as straight-line code over matrices, compiled when first wanted.
//!
//! A slot is computed again only if an input that it depends on has changed. Operands come before
//! their users. A *latch* is a copy of a slot that seldom changes, and counts as an input to what follows it.

use lisa_cat::{Circuit, Form, Node, UnknownId, UnknownKind};
use lisa_relation::{Matrix, Operator, Store};
use rustc_hash::FxHashMap;

use super::changes::Changes;

/// A latch pays only in a search with at least so many open pairs, of which it sees one in so many at most.
/// A debug build asks for less, so that the small programs of property tests get latches.
const PAIRS_FOR_A_LATCH: u32 = if cfg!(debug_assertions) { 1 } else { 24 };
const PAIRS_PER_LATCHED_PAIR: u32 = if cfg!(debug_assertions) { 2 } else { 4 };

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Slot(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Must,
    May,
    /// Right only once all that the node needs is decided. It then needs no second bound.
    Exact,
}

#[derive(Clone, Copy)]
enum Work {
    /// A constant, or an input that the search writes.
    None,
    Apply(Operator, Slot, Slot),
    /// Solves one of the tape's loops.
    Loop(usize),
    /// A variable of the loop that the other slot solves.
    Solved(Slot),
    /// Copies the slot, and announces it if that is a change.
    Latch(Slot, Changes),
}

#[derive(Clone, Copy)]
struct Entry {
    work: Work,
    /// The target and the operands.
    matrices: [Matrix; 3],
    /// Its inverse, where that is known.
    inverse: Option<Slot>,
}

struct Loop {
    /// Each variable, the slots of its body that a round must compute, and the body.
    equations: Vec<(Matrix, Vec<Slot>, Matrix)>,
    /// What the bodies use and no round changes.
    fixed: Vec<Slot>,
}

/// The matrices in which the search keeps an unknown's bounds, and what announces a change to each.
#[derive(Clone, Copy)]
pub(super) struct Input {
    pub must: Matrix,
    pub must_inverse: Matrix,
    pub may: Matrix,
    pub must_change: Changes,
    pub may_change: Changes,
}

/// The slots to bring up to date, in order, for one result.
pub(super) struct Routine {
    slots: Vec<Slot>,
    pub result: Matrix,
}

#[derive(Default)]
pub(super) struct Tape {
    /// By unknown.
    inputs: Vec<Input>,
    /// The inputs that have changed since the last run.
    pub changed: Changes,
    entries: Vec<Entry>,
    /// By slot: the inputs that it depends on, and those of them that have changed since it was computed.
    depends: Vec<Changes>,
    stale: Vec<Changes>,
    /// By node and side.
    compiled: Vec<[Option<Slot>; 3]>,
    loops: Vec<Loop>,
    /// By node: whether a varying relation is subtracted anywhere below it.
    subtracts: Vec<bool>,
    latches: usize,
}

impl Tape {
    /// The must bound of each order, and of `mirrored`, has its inverse kept beside it.
    pub fn new(circuit: &mut Circuit, mirrored: Option<UnknownId>) -> Self {
        let mut tape = Self {
            compiled: vec![[None; 3]; circuit.gate_count()],
            subtracts: circuit.subtracts(),
            ..Self::default()
        };
        tape.entries.reserve(64);
        for unknown in (0..circuit.unknowns.len()).map(UnknownId::new) {
            let node = circuit[unknown].node;
            let order = if let UnknownKind::Orders { pairs, .. } = circuit[unknown].kind {
                Some(pairs)
            } else {
                None
            };
            let gate = *circuit.gate(node);
            let store = &mut circuit.store;
            let (must, must_inverse, may) =
                (store.duplicate(gate.must), store.reserve(), store.duplicate(gate.may));
            let (must_change, may_change) = (Changes::must(unknown), Changes::may(unknown));
            tape.inputs.push(Input { must, must_inverse, may, must_change, may_change });
            let lower = tape.input(must, must_change);
            let mut upper = tape.input(may, may_change);
            if order.is_some() || mirrored == Some(unknown) {
                store.compute(Operator::Inverse, must_inverse, must, must);
                let mirror = tape.input(must_inverse, must_change);
                tape.link_inverses(lower, mirror);
                if let Some(pairs) = order {
                    let pairs = tape.input(pairs, Changes::NONE);
                    upper = tape.apply(store, Operator::Difference, pairs, mirror);
                }
            }
            tape.compiled[node.index()] = [Some(lower), Some(upper), None];
        }
        tape
    }

    #[inline]
    pub fn bounds(&self, unknown: UnknownId) -> Input {
        self.inputs[unknown.index()]
    }

    fn push(&mut self, work: Work, matrices: [Matrix; 3], depends: Changes) -> Slot {
        self.entries.push(Entry { work, matrices, inverse: None });
        self.depends.push(depends);
        self.stale.push(Changes::ALL);
        Slot(self.entries.len() as u32 - 1)
    }

    /// A constant if nothing announces it.
    fn input(&mut self, matrix: Matrix, change: Changes) -> Slot {
        self.push(Work::None, [matrix; 3], change)
    }

    fn link_inverses(&mut self, slot: Slot, inverse: Slot) {
        self.entries[slot.0 as usize].inverse = Some(inverse);
        self.entries[inverse.0 as usize].inverse = Some(slot);
    }

    pub fn matrix(&self, slot: Slot) -> Matrix {
        self.entries[slot.0 as usize].matrices[0]
    }

    pub fn apply(&mut self, store: &mut Store, operator: Operator, left: Slot, right: Slot) -> Slot {
        if let Some(inverse) = self.entries[left.0 as usize].inverse.filter(|_| operator == Operator::Inverse)
        {
            return inverse;
        }
        let depends = self.announcement(left) | self.announcement(right);
        let slot = if depends.is_empty() {
            let matrix = store.apply(operator, self.matrix(left), self.matrix(right));
            self.input(matrix, Changes::NONE)
        } else {
            self.push(
                Work::Apply(operator, left, right),
                [store.reserve(), self.matrix(left), self.matrix(right)],
                depends,
            )
        };
        if operator == Operator::Inverse {
            self.link_inverses(left, slot);
        }
        slot
    }

    /// What tells the slot's users that it has changed.
    fn announcement(&self, slot: Slot) -> Changes {
        match self.entries[slot.0 as usize].work {
            Work::Latch(_, change) => change,
            _ => self.depends[slot.0 as usize],
        }
    }

    fn latch(&mut self, store: &mut Store, slot: Slot) -> Slot {
        self.latches += 1;
        let (work, source) = (Work::Latch(slot, Changes::latch(self.latches)), self.matrix(slot));
        self.push(work, [store.empty(), source, source], self.announcement(slot))
    }

    fn side_of(&self, circuit: &Circuit, node: Node, side: Side) -> Side {
        if circuit.value(node).is_some() || side == Side::Exact && !self.subtracts[node.index()] {
            Side::Must
        } else {
            side
        }
    }

    pub fn compile(&mut self, circuit: &mut Circuit, node: Node, side: Side) -> Slot {
        self.node(circuit, node, side, &mut FxHashMap::default(), 0)
    }

    /// `open` holds the slots of the nodes inside the `let rec` that is being compiled.
    fn node(
        &mut self,
        circuit: &mut Circuit,
        node: Node,
        side: Side,
        open: &mut FxHashMap<Node, Slot>,
        depth: usize,
    ) -> Slot {
        let gate = *circuit.gate(node);
        let side = if gate.open == 0 { self.side_of(circuit, node, side) } else { side };
        if let Some(slot) =
            if gate.open == 0 { self.compiled[node.index()][side as usize] } else { open.get(&node).copied() }
        {
            return slot;
        }
        let slot = lisa_cat::with_stack(depth, || match gate.form {
            Form::Apply(operator, left, right) => {
                let other = match (operator, side) {
                    (Operator::Difference, Side::Must) => Side::May,
                    (Operator::Difference, Side::May) => Side::Must,
                    _ => side,
                };
                let is_quiet = gate.open == 0 && hides_most_decisions(circuit, node, [left, right]);
                let (left, right) = (
                    self.node(circuit, left, side, open, depth + 1),
                    self.node(circuit, right, other, open, depth + 1),
                );
                let slot = self.apply(&mut circuit.store, operator, left, right);
                if is_quiet { self.latch(&mut circuit.store, slot) } else { slot }
            }
            Form::Solution(fixpoint, position) => {
                self.fixpoint(circuit, node, fixpoint as usize, position as usize, side, depth + 1)
            }
            Form::Constant | Form::Unknown(_) | Form::Variable => self.input(gate.must, Changes::NONE),
        });
        if gate.open == 0 {
            self.compiled[node.index()][side as usize] = Some(slot);
        } else {
            open.insert(node, slot);
        }
        slot
    }

    fn fixpoint(
        &mut self,
        circuit: &mut Circuit,
        node: Node,
        fixpoint: usize,
        position: usize,
        side: Side,
        depth: usize,
    ) -> Slot {
        let fixpoint = circuit.fixpoints[fixpoint].clone();
        let variables: Vec<_> = fixpoint
            .variables
            .iter()
            .map(|_| self.input(circuit.store.reserve(), Changes::VARIABLE))
            .collect();
        let mut open: FxHashMap<_, _> =
            fixpoint.variables.iter().copied().zip(variables.iter().copied()).collect();
        let bodies: Vec<_> =
            fixpoint.bodies.iter().map(|&body| self.node(circuit, body, side, &mut open, depth)).collect();
        let mut varying = vec![false; self.entries.len()];
        variables.iter().for_each(|variable| varying[variable.0 as usize] = true);
        for index in variables[0].0 as usize..varying.len() {
            if let Work::Apply(_, left, right) = self.entries[index].work {
                varying[index] = varying[left.0 as usize] || varying[right.0 as usize];
            }
        }
        let (mut equations, mut fixed) = (Vec::new(), Vec::new());
        for (&variable, &body) in variables.iter().zip(&bodies) {
            let (inner, outer): (Vec<_>, Vec<_>) =
                self.routine(body).slots.into_iter().partition(|slot| varying[slot.0 as usize]);
            equations.push((self.matrix(variable), inner, self.matrix(body)));
            fixed.extend(outer);
        }
        let depends = bodies.iter().fold(Changes::NONE, |all, body| all | self.announcement(*body));
        let solver = self.push(Work::Loop(self.loops.len()), [Store::EMPTY; 3], depends);
        self.loops.push(Loop { equations, fixed });
        // The solutions of one `let rec` are neighbours in the circuit.
        for (index, &variable) in variables.iter().enumerate() {
            let slot = self.push(Work::Solved(solver), [self.matrix(variable); 3], depends);
            self.compiled[node.index() - position + index][side as usize] = Some(slot);
        }
        Slot(solver.0 + 1 + position as u32)
    }

    pub fn routine(&self, result: Slot) -> Routine {
        let mut wanted = vec![false; result.0 as usize + 1];
        wanted[result.0 as usize] = true;
        let mut slots = Vec::new();
        for index in (0..wanted.len()).rev() {
            match self.entries[index].work {
                _ if !wanted[index] => continue,
                Work::None => continue,
                Work::Solved(solver) => {
                    wanted[solver.0 as usize] = true;
                    continue;
                }
                Work::Latch(source, _) => wanted[source.0 as usize] = true,
                Work::Apply(_, left, right) => {
                    (wanted[left.0 as usize], wanted[right.0 as usize]) = (true, true)
                }
                Work::Loop(index) => {
                    self.loops[index].fixed.iter().for_each(|slot| wanted[slot.0 as usize] = true)
                }
            }
            slots.push(Slot(index as u32));
        }
        slots.reverse();
        Routine { slots, result: self.matrix(result) }
    }

    #[inline]
    pub fn run(&mut self, store: &mut Store, routine: &Routine) -> Matrix {
        let changed = std::mem::take(&mut self.changed);
        self.spread(changed);
        for slot in &routine.slots {
            if !std::mem::take(&mut self.stale[slot.0 as usize]).is_empty() {
                let changed = self.compute(store, *slot);
                self.spread(changed);
            }
        }
        routine.result
    }

    #[inline]
    fn spread(&mut self, changed: Changes) {
        if !changed.is_empty() {
            self.stale
                .iter_mut()
                .zip(&self.depends)
                .for_each(|(stale, &depends)| *stale |= depends & changed);
        }
    }

    /// Gives what a latch has to announce.
    #[inline]
    fn compute(&self, store: &mut Store, slot: Slot) -> Changes {
        let Entry { work, matrices: [target, left, right], .. } = self.entries[slot.0 as usize];
        match work {
            Work::Apply(operator, ..) => _ = store.compute(operator, target, left, right),
            Work::Loop(index) => self.solve(store, &self.loops[index]),
            Work::Latch(_, change) if !store.equal(target, left) => {
                store.copy(target, left);
                return change;
            }
            Work::None | Work::Solved(_) | Work::Latch(..) => {}
        }
        Changes::NONE
    }

    #[inline(never)]
    fn solve(&self, store: &mut Store, equations: &Loop) {
        let equations = &equations.equations;
        equations.iter().for_each(|&(variable, ..)| store.copy(variable, Store::EMPTY));
        let mut settled = 0;
        for (variable, slots, body) in equations.iter().cycle() {
            slots.iter().for_each(|&slot| _ = self.compute(store, slot));
            settled = if store.is_subset(*body, *variable) { settled + 1 } else { 0 };
            if settled == equations.len() {
                return;
            }
            store.copy(*variable, *body);
        }
    }
}

/// Whether the node is a small part of a large unknown, as the reads of one flag are of `rf`.
fn hides_most_decisions(circuit: &Circuit, node: Node, operands: [Node; 2]) -> bool {
    let open_pairs = |node: Node| {
        let (gate, store) = (circuit.gate(node), &circuit.store);
        let words = store.words(gate.may).iter().zip(store.words(gate.must));
        words.map(|(may, must)| (may & !must).count_ones()).sum::<u32>()
    };
    let is_unknown = |node| {
        let mirrored = circuit.operands(Operator::Inverse, node).map_or(node, |(inner, _)| inner);
        matches!(circuit.gate(mirrored).form, Form::Unknown(_))
    };
    [operands, [operands[1], operands[0]]].into_iter().any(|[unknown, mask]| {
        circuit.value(mask).is_some()
            && is_unknown(unknown)
            && open_pairs(unknown) >= PAIRS_FOR_A_LATCH.max(PAIRS_PER_LATCHED_PAIR * open_pairs(node))
    })
}
