//! The names of the functions that are built in.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Domain,
    Range,
    Linearisations,
    Orientations,
    Cross,
    Classes,
    ClassesLoc,
    Lift,
    Delift,
    DeliftInter,
    Bisimulation,
    FromTo,
    TagToRelation,
    TagToEvents,
    TagToFenced,
    LocToEvents,
    DifferentValues,
    AsTransitive,
    InterTransitive,
    /// About page-table entries. In a test that has none, no pairs and no events qualify.
    SameOutput,
    OneWritable,
    OutputChanges,
    Fail,
}

impl Primitive {
    pub const ALL: [(&str, Self); 24] = [
        ("domain", Self::Domain),
        ("range", Self::Range),
        ("linearisations", Self::Linearisations),
        ("orientations", Self::Orientations),
        ("cross", Self::Cross),
        ("classes", Self::Classes),
        ("classes-loc", Self::ClassesLoc),
        ("lift", Self::Lift),
        ("delift", Self::Delift),
        ("deliftinter", Self::DeliftInter),
        ("bisimulation", Self::Bisimulation),
        ("fromto", Self::FromTo),
        ("tag2scope", Self::TagToRelation),
        ("tag2level", Self::TagToRelation),
        ("tag2events", Self::TagToEvents),
        ("tag2fenced", Self::TagToFenced),
        ("loc2events", Self::LocToEvents),
        ("different-values", Self::DifferentValues),
        ("as_transitive", Self::AsTransitive),
        ("inter_transitive", Self::InterTransitive),
        ("same-oa", Self::SameOutput),
        ("oa-changes", Self::OutputChanges),
        ("at-least-one-writable", Self::OneWritable),
        ("fail", Self::Fail),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(known, _)| *known == name).map(|&(_, primitive)| primitive)
    }
}
