//! The sets and relations that every test gives a model. A dialect and a bell file add their own.

/// A name that a model may use without defining it.
#[derive(Clone, Copy, Debug)]
pub struct Predefined {
    pub name: &'static str,
    pub description: &'static str,
    meaning: Meaning,
}

impl Predefined {
    /// Else it is a relation.
    pub fn is_set(&self) -> bool {
        matches!(self.meaning, Meaning::Set(_) | Meaning::FinalWrites)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Set(FixedSet),
    Relation(FixedRelation),
    Identity,
    ReadsFrom,
    FinalWrites,
    LeastCoherence,
}

/// A set that the event structure alone decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FixedSet {
    Accesses,
    Explicit,
    Reads,
    Writes,
    InitialWrites,
    Fences,
    Decisions,
    Branches,
    Predicates,
    RegisterReads,
    RegisterWrites,
    DataPorts,
    OutsideDataPorts,
    AddressPorts,
    Atomics,
    Exclusives,
    Cuts,
    /// Empty, unless the test's steps put events in a set of that name.
    Nothing,
}

/// A relation that the event structure alone decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FixedRelation {
    ProgramOrder,
    SameLocation,
    Internal,
    External,
    Rmw,
    Amo,
    Address,
    Data,
    Control,
    SameAccess,
    Aligned,
    InsideData,
    InsideControl,
    InsideOrder,
    RegisterReadsFrom,
    SameInstance,
    SameInstruction,
    SameStatic,
    SameOffset,
    RegisterFlow,
    ConditionControl,
    Unrelated,
}

/// Makes the table, and a `match` on it that is quicker than a search of it.
macro_rules! predefined {
    ($($name:literal => $meaning:expr, $description:literal;)*) => {
        pub const PREDEFINED: &[Predefined] =
            &[$(Predefined { name: $name, description: $description, meaning: $meaning }),*];

        impl Meaning {
            pub fn of(name: &str) -> Option<Self> {
                match name {
                    $($name => Some($meaning),)*
                    _ => None,
                }
            }
        }
    };
}

use FixedRelation::*;
use FixedSet::*;
use Meaning::*;

predefined! {
    "M" => Set(Accesses), "the reads and writes of memory";
    "R" => Set(Reads), "the reads";
    "W" => Set(Writes), "the writes, initial ones included";
    "IW" => Set(InitialWrites), "the initial writes";
    "FW" => FinalWrites, "the last write to each variable that the test observes";
    "F" => Set(Fences), "the fences";
    "B" => Set(Decisions), "`BCC | PRED`";
    "BCC" => Set(Branches), "the conditional branches";
    "PRED" => Set(Predicates), "the decisions inside one instruction, such as a conditional select's";
    "Rreg" => Set(RegisterReads), "under `catdep`, the reads of registers";
    "Wreg" => Set(RegisterWrites), "under `catdep`, the writes to registers";
    "DATA" => Set(DataPorts), "the register reads that feed a written value";
    "NDATA" => Set(OutsideDataPorts), "all events outside `DATA`";
    "Exp" => Set(Explicit), "`M \\ NExp`";
    "EXEC" => Set(Accesses), "the accesses that are not speculative, which are all of `M`";
    "NExp" => Set(Nothing), "the implicit accesses, of translations, tag checks and fetches";
    "SPEC" => Set(Nothing), "empty: no event is speculative";
    "SPURIOUS" => Set(Nothing), "the hardware updates that no instruction causes";
    "AMO" => Set(Nothing), "the accesses of atomic instructions, in a dialect that marks them";
    "X" => Set(Atomics), "the accesses of read-modify-writes; without `EX`, if the model knows that set";
    "EX" => Set(Exclusives), "the accesses of reserved loads and store-conditionals";
    "ADDR" => Set(AddressPorts), "the register reads that feed an address";
    "PTE" => Set(Nothing), "the accesses to page-table entries";
    "UB" => Set(Nothing), "empty: undefined behaviour is no event";
    "CutOff" => Set(Cuts), "where the bound on unrolling ends a process";
    "po" => Relation(ProgramOrder), "program order";
    "rf" => ReadsFrom, "from a write to each read that takes its value";
    "loc" => Relation(SameLocation), "events on the same variable or register";
    "int" => Relation(Internal), "events of the same process";
    "ext" => Relation(External), "events of different processes; the initial writes count as one more";
    "id" => Identity, "each event to itself";
    "rmw" => Relation(Rmw), "from the read of a read-modify-write to its write";
    "amo" => Relation(Amo), "the pairs of `rmw` that lie in one instruction";
    "addr" => Relation(Address), "from a read to each access whose address depends on it";
    "data" => Relation(Data), "from a read to each write whose value depends on it";
    "ctrl" => Relation(Control), "from a read to each event under a branch that depends on it";
    "sm" => Relation(SameAccess), "the pieces of one single-copy atomic access; `[M]` without mixed sizes";
    "si" => Relation(SameAccess), "the same as `sm`";
    "pco" => LeastCoherence, "on each variable, the initial write before the others, and those before `FW`";
    "iico_data" => Relation(InsideData), "the flow of values inside one instruction";
    "iico_ctrl" => Relation(InsideControl), "the flow of control inside one instruction";
    "iico_order" => Relation(InsideOrder), "any other order inside one instruction";
    "rf-reg" => Relation(RegisterReadsFrom), "from a register's write to each read that takes its value";
    "same-instance" => Relation(SameInstance), "events of one run of an instruction";
    "same-instr" => Relation(SameInstruction), "events of one instruction, in any round of a loop";
    "same-low-order-bits" => Relation(SameOffset), "events at the same offset in their variables or arrays";
    "tst" => Relation(Unrelated), "empty";
    "success" => Relation(Unrelated), "empty";
    "aligned" => Relation(Aligned), "under the variant `mixed`, `sm` on the aligned reads and writes of processes";
    "same-static" => Relation(SameStatic), "the copies of one event in the rounds of a loop";
    "depend" => Relation(RegisterFlow), "from a read to each register event that its value passes through";
    "control" => Relation(ConditionControl), "the pairs of `ctrl` whose read stands in a C condition";
    "partial_po" => Relation(Unrelated), "empty";
}
