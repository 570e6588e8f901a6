//! What is left of a model once an event structure is known: relation operators over unknowns.
//!
//! Every gate carries the pairs that it *must* hold and those that it *may* hold, whatever is chosen.
//! A gate whose bounds meet is a constant. Operands come before their users.

mod algebra;
mod check;
mod fixpoint;

pub use check::{Check, Property};
pub use fixpoint::Fixpoint;
use lisa_relation::{EventSet, Matrix, Operator, Store};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

impl Node {
    pub const EMPTY: Self = Self(0);
    /// The identity relation, which is also the set of all events.
    pub const IDENTITY: Self = Self(1);
    /// Every pair.
    pub const ALL: Self = Self(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One of a circuit's unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnknownId(u32);

impl UnknownId {
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of the things that a search decides: reads-from, final writes, and each `with`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Choices(u64);

impl Choices {
    pub const NONE: Self = Self(0);
    pub const READS: Self = Self(1);
    pub const FINALS: Self = Self(2);
    pub const ALL: Self = Self(u64::MAX);
    const MEMORY: u64 = Self::READS.0 | Self::FINALS.0;

    /// The `ordinal`th `with` to run. Late ones share a bit, and are then decided together.
    pub fn with(ordinal: usize) -> Self {
        Self(1 << (Self::MEMORY.count_ones() as usize + ordinal).min(u64::BITS as usize - 1))
    }

    pub fn without(self, other: Self) -> Self {
        // A decided `with` leaves no unknown behind, and its bit may be shared with later ones.
        Self(self.0 & !(other.0 & Self::MEMORY))
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl std::ops::BitOr for Choices {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Constant,
    Unknown(UnknownId),
    Apply(Operator, Node, Node),
    /// A name of a `let rec`, inside its bodies.
    Variable,
    /// An index into [`Circuit::fixpoints`], and one of its variables.
    Solution(u32, u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Gate {
    pub form: Form,
    pub must: Matrix,
    pub may: Matrix,
    pub needs: Choices,
    /// One bit for each enclosing `let rec` whose variables it depends on.
    pub open: u32,
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub kind: UnknownKind,
    pub node: Node,
    /// Which `with` it belongs to. The event structure's own have none.
    pub ordinal: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum UnknownKind {
    /// Supplied by the event structure.
    Input,
    /// A strict total order on each block, which contains `base`. `pairs` relates the distinct events of a block.
    Orders { blocks: Vec<EventSet>, pairs: Matrix, base: Node },
    /// One of a list of relations, or of sets.
    Among(Vec<Matrix>),
    /// One of so many values that are not relations. Evaluation waits for it.
    Index(usize),
}

pub struct Circuit {
    pub store: Store,
    pub unknowns: Vec<Unknown>,
    pub fixpoints: Vec<Fixpoint>,
    gates: Vec<Gate>,
    shared: FxHashMap<(Operator, Node, Node), Node>,
}

impl std::ops::Index<UnknownId> for Circuit {
    type Output = Unknown;
    #[inline]
    fn index(&self, id: UnknownId) -> &Unknown {
        &self.unknowns[id.index()]
    }
}

impl Default for Circuit {
    fn default() -> Self {
        Self {
            store: Store::new(0),
            unknowns: Vec::new(),
            fixpoints: Vec::new(),
            gates: Vec::new(),
            shared: FxHashMap::default(),
        }
    }
}

impl Circuit {
    /// Starts afresh for so many events, and keeps the memory.
    pub fn reset(&mut self, events: usize) {
        self.store.reset(events);
        self.unknowns.clear();
        self.fixpoints.clear();
        self.gates.clear();
        self.shared.clear();
        let everything = EventSet::range(0, events);
        let (identity, all) = (self.store.diagonal(&everything), self.store.empty());
        self.store.insert_product(all, &everything, &everything);
        for matrix in [Store::EMPTY, identity, all] {
            self.push(Gate {
                form: Form::Constant,
                must: matrix,
                may: matrix,
                needs: Choices::NONE,
                open: 0,
            });
        }
    }

    #[inline]
    pub fn gate(&self, node: Node) -> &Gate {
        &self.gates[node.index()]
    }

    pub fn each_unknown(&self) -> impl Iterator<Item = (UnknownId, &Unknown)> {
        (0..).map(UnknownId).zip(&self.unknowns)
    }

    pub fn as_unknown(&self, node: Node) -> Option<UnknownId> {
        if let Form::Unknown(id) = self.gate(node).form { Some(id) } else { None }
    }

    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    /// By node: whether something that varies is subtracted anywhere below it.
    pub fn subtracts(&self) -> Vec<bool> {
        let mut subtracts = Vec::<bool>::with_capacity(self.gates.len());
        for gate in &self.gates {
            subtracts.push(match gate.form {
                Form::Apply(operator, left, right) => {
                    operator == Operator::Difference || subtracts[left.index()] || subtracts[right.index()]
                }
                Form::Solution(fixpoint, _) => {
                    self.fixpoints[fixpoint as usize].bodies.iter().any(|body| subtracts[body.index()])
                }
                _ => false,
            });
        }
        subtracts
    }

    /// The node's value, if nothing that is still open can change it.
    #[inline]
    pub fn value(&self, node: Node) -> Option<Matrix> {
        let gate = self.gate(node);
        matches!(gate.form, Form::Constant).then_some(gate.must)
    }

    #[inline]
    fn push(&mut self, gate: Gate) -> Node {
        self.gates.push(gate);
        Node(self.gates.len() as u32 - 1)
    }

    /// A constant from a matrix that is [`Store::EMPTY`] if it is empty.
    #[inline]
    fn computed(&mut self, matrix: Matrix) -> Node {
        if matrix == Store::EMPTY {
            return Node::EMPTY;
        }
        self.push(Gate { form: Form::Constant, must: matrix, may: matrix, needs: Choices::NONE, open: 0 })
    }

    fn canonical(&self, matrix: Matrix) -> Matrix {
        if self.store.is_empty(matrix) { Store::EMPTY } else { matrix }
    }

    pub fn constant(&mut self, matrix: Matrix) -> Node {
        self.computed(self.canonical(matrix))
    }

    pub fn set(&mut self, events: &EventSet) -> Node {
        let matrix = if events.is_empty() { Store::EMPTY } else { self.store.diagonal(events) };
        self.computed(matrix)
    }

    /// A relation that the search decides between two bounds.
    pub fn unknown(
        &mut self,
        kind: UnknownKind,
        ordinal: Option<usize>,
        needs: Choices,
        must: Matrix,
        may: Matrix,
    ) -> Node {
        let form = Form::Unknown(UnknownId::new(self.unknowns.len()));
        let node =
            self.push(Gate { form, must: self.canonical(must), may: self.canonical(may), needs, open: 0 });
        self.unknowns.push(Unknown { kind, node, ordinal });
        node
    }
}
