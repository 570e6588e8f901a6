//! A candidate as a picture: what is in it here, where it goes in `layout`, and how it is written in
//! `svg` and `dot`.

mod dot;
mod geometry;
mod groups;
mod layout;
mod routing;
mod svg;
mod thinning;

pub use geometry::{Curve, Point, Rectangle};
pub use groups::{Group, GroupBox};
pub use layout::{Layout, Route};
use lisa_engine::explain::{Arrow, Candidate, EventKind, GapKind, Offence, Origin, Weakness};

use crate::abridge::{shorten, wrap};
use crate::explanation::state;

/// More would be a blot.
const MAX_EDGES: usize = 600;
/// In characters.
const NODE_WIDTH: usize = 34;
const LABEL_WIDTH: usize = 28;

/// The events to draw. Those of a stressed chain are always drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Events {
    Memory,
    /// Accesses, fences and the likes of lock operations.
    #[default]
    Usual,
    /// Branches too, and the implicit reads that play no part.
    NoRegisters,
    All,
}

#[derive(Clone, Debug, Default)]
pub struct Style {
    /// Drawn beside the usual relations and those that the model shows, if the candidate lists them.
    pub shown: Vec<String>,
    pub hidden: Vec<String>,
    /// Drawn with their transitive edges.
    pub raw: Vec<String>,
    pub events: Events,
    /// Whether initial writes get a column. Without it, a read of one comes from a dot.
    pub initial_writes: bool,
    /// For DOT: a relation, an attribute of its edges, and the value.
    pub attributes: Vec<[String; 3]>,
}

#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub caption: Vec<String>,
    /// Each column's heading.
    pub columns: Vec<String>,
    pub groups: Vec<Group>,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    attributes: Vec<[String; 3]>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub event: usize,
    pub column: usize,
    pub row: usize,
    /// None for the dot that stands for an initial write beside the read at its column and row.
    pub lines: Vec<String>,
    pub stressed: bool,
}

#[derive(Clone, Debug)]
pub struct Edge {
    /// An index into the nodes, as is the next.
    pub from: usize,
    pub to: usize,
    pub relation: String,
    pub stressed: bool,
    /// What is written in place of the relation.
    pub gloss: Option<String>,
    /// Whether it is where a cycle that is allowed gives way.
    pub is_gap: bool,
}

/// The chain that a picture is about.
#[derive(Clone, Copy, Debug)]
pub enum Stress<'a> {
    Offence(&'a Offence),
    Weakness(&'a Weakness),
}

impl Stress<'_> {
    /// Its edges, between events. They all run the way that the chain does.
    fn edges(self) -> Vec<Edge> {
        let edge = |arrow: &Arrow| Edge { stressed: true, ..Edge::new(arrow.from, arrow.to, arrow.label()) };
        match self {
            Self::Offence(offence) => {
                let gloss = |arrow| offence.is_section(arrow).then(|| "critical section".to_owned());
                let arrows = offence.outline.iter().chain(&offence.beside);
                arrows.map(|arrow| Edge { gloss: gloss(arrow), ..edge(arrow) }).collect()
            }
            Self::Weakness(weakness) => {
                let mut edges: Vec<_> = weakness.cycle.iter().map(edge).collect();
                for gap in &weakness.gaps {
                    let word = match gap.kind {
                        GapKind::Unsynchronised => "no sync",
                        GapKind::Unordered | GapKind::ProgramOrderOnly => "unordered",
                        GapKind::TooWeak => "too weak",
                    };
                    let edge = &mut edges[gap.arrow];
                    (edge.gloss, edge.is_gap) = (Some(format!("{}: {word}", edge.label())), true);
                }
                edges
            }
        }
    }
}

/// Edges differ in their dashes as well as their colours, which are after Okabe and Ito's palette.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Family {
    Order,
    Reads,
    Coherence,
    FromReads,
    Other,
}

impl Family {
    fn of(relation: &str) -> Self {
        match relation {
            "po" | "po-loc" => Self::Order,
            "rf" | "rfe" | "rfi" => Self::Reads,
            "co" | "coe" | "coi" => Self::Coherence,
            "fr" | "fre" | "fri" => Self::FromReads,
            _ => Self::Other,
        }
    }

    fn colour(self) -> &'static str {
        ["#444444", "#b84a00", "#0062a3", "#00704f", "#8e3a80"][self as usize]
    }
}

impl Edge {
    fn new(from: usize, to: usize, relation: String) -> Self {
        Self { from, to, relation, stressed: false, gloss: None, is_gap: false }
    }

    pub fn label(&self) -> String {
        self.gloss.clone().unwrap_or_else(|| shorten(&self.relation, LABEL_WIDTH))
    }
}

impl Picture {
    pub(crate) fn of_words(caption: Vec<String>) -> Self {
        Self { caption, ..Self::default() }
    }

    pub fn new(
        mut caption: Vec<String>,
        candidate: &Candidate,
        stress: Option<Stress>,
        style: &Style,
    ) -> Self {
        if !candidate.state.is_empty() {
            let thin_air = if candidate.thin_air { " (one solution, out of thin air)" } else { "" };
            caption.push(format!("Final state: {}{thin_air}", state(candidate)));
        }
        let edges = stress.map_or_else(Vec::new, Stress::edges);
        let mut stressed = vec![false; candidate.events.len()];
        // A chain that never leaves its event has no arrow.
        if let Some(Stress::Offence(offence)) = stress {
            offence.steps.first().into_iter().for_each(|step| stressed[step.from] |= edges.is_empty());
        }
        edges.iter().for_each(|edge| (stressed[edge.from], stressed[edge.to]) = (true, true));
        for event in 0..stressed.len() {
            stressed[candidate.leader(event)] |= stressed[event];
        }
        let mut picture = Self { caption, attributes: style.attributes.clone(), ..Self::default() };
        let nodes = picture.add_nodes(candidate, &stressed, style);
        for edge in edges {
            let gloss =
                edge.gloss.clone().or_else(|| with_bytes(candidate, &edge.relation, &[(edge.from, edge.to)]));
            if let Some((from, to)) = nodes[edge.from].zip(nodes[edge.to])
                && (from != to || edge.from == edge.to)
                && !picture
                    .edges
                    .iter()
                    .any(|known| (known.from, known.to, &known.relation) == (from, to, &edge.relation))
            {
                picture.edges.push(Edge { from, to, gloss, ..edge });
            }
        }
        picture.add_edges(candidate, &nodes, style);
        picture
    }

    /// Gives each event's node.
    fn add_nodes(&mut self, candidate: &Candidate, stressed: &[bool], style: &Style) -> Vec<Option<usize>> {
        let sets: Vec<_> = candidate
            .relations
            .iter()
            .filter(|set| set.is_set && style.draws(&set.name, set.origin))
            .collect();
        let is_drawn = |index: usize| match (candidate.events[index].process, candidate.events[index].kind) {
            _ if stressed[index] => true,
            (None, _) => style.initial_writes,
            (_, EventKind::Register) => style.events == Events::All,
            _ if candidate.events[index].is_minor() => {
                matches!(style.events, Events::All | Events::NoRegisters)
            }
            (_, EventKind::Fence) => style.events != Events::Memory,
            _ => true,
        };
        if (0..candidate.events.len())
            .any(|index| candidate.events[index].process.is_none() && is_drawn(index))
        {
            self.columns.push("initial".to_owned());
        }
        let (first, order) = (self.columns.len(), groups::in_order(&candidate.scopes));
        let scopes: Vec<_> = order.iter().map(|&process| &candidate.scopes[process][..]).collect();
        self.groups = groups::of_columns(&scopes, first);
        self.columns.extend(order.iter().map(|process| format!("P{process}")));
        if candidate.events.iter().any(|event| event.by_hardware) {
            self.columns.push("hardware".to_owned());
        }
        let (mut rows, mut nodes) = (vec![0; self.columns.len()], vec![None; candidate.events.len()]);
        for (index, event) in
            candidate.events.iter().enumerate().filter(|&(index, _)| is_drawn(candidate.leader(index)))
        {
            if candidate.leader(index) != index {
                nodes[index] = nodes[candidate.leader(index)];
                continue;
            }
            let column = event
                .process
                .map_or(0, |process| first + order.iter().take_while(|&&own| own != process).count());
            let title = if event.process.is_some() {
                format!("{}: {}", event.whole_name(), event.whole_label())
            } else {
                event.whole_label().to_owned()
            };
            let within: Vec<_> = sets
                .iter()
                .filter(|set| set.pairs.contains(&(index, index)))
                .map(|set| &set.name[..])
                .collect();
            let within = (!within.is_empty()).then(|| format!("in {}", within.join(", ")));
            let lines = [shorten(&title, 2 * NODE_WIDTH)]
                .into_iter()
                .chain(event.instruction.iter().flat_map(|instruction| wrap(instruction, NODE_WIDTH)))
                .chain(within.map(|line| shorten(&line, NODE_WIDTH)));
            nodes[index] = Some(self.nodes.len());
            self.nodes.push(Node {
                event: index,
                column,
                row: rows[column],
                lines: lines.collect(),
                stressed: stressed[index],
            });
            rows[column] += 1;
        }
        nodes
    }

    fn add_edges(&mut self, candidate: &Candidate, nodes: &[Option<usize>], style: &Style) {
        let (stressed, mut left_out) = (self.edges.clone(), 0);
        for relation in candidate
            .relations
            .iter()
            .filter(|relation| !relation.is_set && style.draws(&relation.name, relation.origin))
        {
            let name = &relation.name;
            let is_stub = |from: usize| {
                name == "rf" && nodes[from].is_none() && candidate.events[from].process.is_none()
            };
            let mut pairs = relation.pairs.clone();
            pairs.retain(|&(from, to)| (nodes[from].is_some() || is_stub(from)) && nodes[to].is_some());
            if name != "rf" && !style.raw.contains(name) {
                pairs = thinning::essential(candidate, name, &pairs);
            }
            for alike in by_ends(candidate, pairs) {
                let (from, to) = alike[0];
                let repeats = |edge: &Edge| {
                    let is_kin = name == "po"
                        && matches!(Family::of(&edge.relation), Family::Order | Family::Other)
                        || matches!(&name[..], "rf" | "co" | "fr")
                            && Family::of(&edge.relation) == Family::of(name);
                    (Some(edge.from), Some(edge.to)) == (nodes[from], nodes[to])
                        && (is_kin || edge.relation == *name)
                };
                let Some(to) = nodes[to].filter(|_| !stressed.iter().any(repeats)) else { continue };
                if self.edges.len() >= MAX_EDGES {
                    left_out += 1;
                    continue;
                }
                let from = nodes[from].unwrap_or_else(|| {
                    self.nodes.push(Node {
                        event: from,
                        lines: Vec::new(),
                        stressed: false,
                        ..self.nodes[to]
                    });
                    self.nodes.len() - 1
                });
                self.edges.push(Edge {
                    gloss: with_bytes(candidate, name, &alike),
                    ..Edge::new(from, to, name.clone())
                });
            }
        }
        if left_out > 0 {
            self.caption.push(format!("Incomplete: {left_out} more edges are not drawn."));
        }
    }
}

/// The pairs in groups that join the same two boxes, without those that stay inside one.
fn by_ends(candidate: &Candidate, mut pairs: Vec<(usize, usize)>) -> Vec<Vec<(usize, usize)>> {
    let ends = |&(from, to): &(usize, usize)| (candidate.leader(from), candidate.leader(to));
    pairs.retain(|pair| {
        pair.0 == pair.1 && candidate.events[pair.0].whole.is_none() || ends(pair).0 != ends(pair).1
    });
    pairs.sort_by_key(ends);
    pairs.chunk_by(|left, right| ends(left) == ends(right)).map(<[_]>::to_vec).collect()
}

/// The label of a communication between two boxes, if it is about only some of their bytes.
fn with_bytes(candidate: &Candidate, relation: &str, pairs: &[(usize, usize)]) -> Option<String> {
    let &(from, to) =
        pairs.first().filter(|_| !matches!(Family::of(relation), Family::Order | Family::Other))?;
    let pieces = |event: usize| {
        (0..candidate.events.len()).filter(move |&own| candidate.leader(own) == candidate.leader(event))
    };
    let bytes =
        pairs.iter().map(|&(from, to)| candidate.shared_bytes(from, to)).collect::<Option<Vec<_>>>()?;
    let is_whole = pieces(from).count().max(pieces(to).count()) == bytes.len();
    (!is_whole).then(|| shorten(&format!("{relation} {}", bytes.join(", ")), 2 * LABEL_WIDTH))
}

impl Style {
    fn draws(&self, name: &String, origin: Origin) -> bool {
        (origin >= Origin::Usual || self.shown.contains(name)) && !self.hidden.contains(name)
    }
}
