//! The test of one cycle in diy's notation, such as `PodWR Fre PodWR Fre`.

use lisa_litmus::Dialect;
use lisa_litmus::draft::Draft;
use lisa_source::{Diagnostic, Result};

use super::case::{Access, Case, Source};
use super::forms::{Class, FormId, Forms};
use super::probe::Link;
use crate::Side;

const MAX_EDGES: usize = 64;
const NOTATION: &str = "an edge is Rfe, Fre, Coe or one of them with i; Pod or Pos and two of R and W; a fence in place \
    of Po; DpAddr, DpData, DpCtrl or DpCtrl and a fence, then d or s, then R or W; or Rmw. Two annotations may follow";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Communication {
    ReadsFrom,
    FromReads,
    Coherence,
}

#[derive(Clone, Default)]
struct Edge {
    /// At its start and at its end: whether the access writes, and its form if that is not the ordinary one.
    writes: [bool; 2],
    forms: [Option<FormId>; 2],
    communication: Option<Communication>,
    changes_process: bool,
    changes_variable: bool,
    is_rmw: bool,
    link: Option<Link>,
    fence: Option<FormId>,
}

/// The test is named for its cycle, and its condition asks for the cycle. The side says which forms there are.
pub fn from_cycle(cycle: &str, dialect: &'static Dialect, side: &Side) -> Result<Draft> {
    let mut forms = Forms::new(dialect, &[side])?;
    forms.scopes.clear();
    let words: Vec<_> = cycle.split([' ', '\t', '\n', ',']).filter(|word| !word.is_empty()).collect();
    if !(2..=MAX_EDGES).contains(&words.len()) {
        return Err(Diagnostic::new(format!("a cycle has from 2 to {MAX_EDGES} edges")).with_help(NOTATION));
    }
    let read = |word: &&str| {
        let unknown =
            || Diagnostic::new(format!("`{}` is no edge of {} tests", word.escape_debug(), dialect.name()));
        edge(word, &forms).ok_or_else(|| unknown().with_help(NOTATION))
    };
    let mut edges = words.iter().map(read).collect::<Result<Vec<_>>>()?;
    for (index, next) in (0..edges.len()).map(|index| (index, (index + 1) % words.len())) {
        let (end, start) = (edges[index].forms[1], edges[next].forms[0]);
        if edges[index].writes[1] != edges[next].writes[0]
            || end.zip(start).is_some_and(|(end, start)| end != start)
        {
            let cause =
                format!("`{}` ends at another kind of access than `{}` starts at", words[index], words[next]);
            return Err(Diagnostic::new(cause));
        }
        edges[next].forms[0] = start.or(end);
    }
    let (case, name) =
        build(edges, &forms).map_err(|cause| Diagnostic::new(format!("this cycle {cause}")))?.named(&forms);
    let mut draft = case.draft(&forms, &name)?;
    draft.info.push(("Cycle".to_owned(), words.join(" ")));
    Ok(draft)
}

fn edge(word: &str, forms: &Forms) -> Option<Edge> {
    let mut splits = word.char_indices().map(|(at, _)| at).chain([word.len()]);
    splits.find_map(|at| {
        let (edge, annotations) = (bare_edge(&word[..at], forms)?, &word[at..]);
        if annotations.is_empty() {
            return Some(edge);
        }
        annotations.char_indices().find_map(|(middle, _)| {
            let [first, second] = [(0, &annotations[..middle]), (1, &annotations[middle..])]
                .map(|(end, name)| annotated(name, edge.writes[end], forms));
            Some(Edge { forms: [first?, second?], ..edge.clone() })
        })
    })
}

/// The form that an annotation means, which is `None` for the ordinary one.
fn annotated(name: &str, writes: bool, forms: &Forms) -> Option<Option<FormId>> {
    let class = if writes { Class::Store } else { Class::Load };
    match named(name, class, forms) {
        Some(form) => Some(Some(form).filter(|&form| !forms[form].is_ordinary)),
        None => (name == "P").then_some(None),
    }
}

fn named(name: &str, class: Class, forms: &Forms) -> Option<FormId> {
    let letters =
        |text: &str| text.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase();
    let wanted = Some(letters(name)).filter(|wanted| !wanted.is_empty())?;
    forms.all.iter().position(|form| {
        form.class == class && [&form.nickname, &form.name].into_iter().any(|own| letters(own) == wanted)
    })
}

fn fence(name: &str, forms: &Forms) -> Option<FormId> {
    match name.strip_prefix("Fence") {
        Some("") => forms.ordinary(Class::Fence),
        rest => named(name, Class::Fence, forms).or_else(|| named(rest?, Class::Fence, forms)),
    }
}

/// One with no annotations.
fn bare_edge(word: &str, forms: &Forms) -> Option<Edge> {
    let communication = match word.get(..2) {
        Some("Rf") => Some((Communication::ReadsFrom, [true, false])),
        Some("Fr") => Some((Communication::FromReads, [false, true])),
        Some("Co" | "Ws") => Some((Communication::Coherence, [true, true])),
        _ => None,
    };
    if let (Some((communication, writes)), Some(end @ ("e" | "i"))) = (communication, word.get(2..)) {
        return Some(Edge {
            writes,
            communication: Some(communication),
            changes_process: end == "e",
            ..Edge::default()
        });
    }
    if word == "Rmw" {
        return forms.ordinary(Class::Exchange).map(|_| Edge {
            writes: [false, true],
            is_rmw: true,
            ..Edge::default()
        });
    }
    let (rest, to) = direction(word)?;
    let (rest, from) = if word.starts_with("Dp") { (rest, false) } else { direction(rest)? };
    let name = rest.strip_suffix(['d', 's'])?;
    let edge = Edge { writes: [from, to], changes_variable: rest.ends_with('d'), ..Edge::default() };
    let (link, fence) = match (name, name.strip_prefix("DpCtrl")) {
        ("Po", _) => (None, None),
        ("DpAddr", _) => (Some(Link::Address), None),
        ("DpData", _) if to => (Some(Link::Data), None),
        (_, Some("")) => (Some(Link::Control), None),
        (_, Some(name)) => (
            Some(Link::Control),
            Some(fence(name, forms).or_else(|| fence(&name.replace("FenceI", "fence.i"), forms))?),
        ),
        _ => (None, Some(fence(name, forms)?)),
    };
    (link.is_none() || forms.dialect.has_dependencies()).then_some(Edge { link, fence, ..edge })
}

fn direction(word: &str) -> Option<(&str, bool)> {
    word.strip_suffix(['R', 'W']).map(|rest| (rest, word.ends_with('W')))
}

/// Access `n` is the one that edge `n` starts at. The two halves of an `Rmw` are joined at the end.
fn build(mut edges: Vec<Edge>, forms: &Forms) -> std::result::Result<Case, &'static str> {
    let count = |wanted: fn(&Edge) -> bool| edges.iter().filter(|edge| wanted(edge)).count();
    let (processes, variables) = (count(|edge| edge.changes_process), count(|edge| edge.changes_variable));
    if processes < 2 {
        return Err("needs at least two edges between processes");
    }
    if variables == 1 {
        return Err("changes its variable once, and so cannot come back to it");
    }
    let last = edges.iter().rposition(|edge| edge.changes_process).unwrap_or(0);
    edges.rotate_left(last + 1);
    let mut accesses = Vec::new();
    let (mut process, mut variable) = (0, 0);
    for (index, edge) in edges.iter().enumerate() {
        let class = if edge.writes[0] { Class::Store } else { Class::Load };
        let form = edge.forms[0].or(forms.ordinary(class)).ok_or("needs loads and stores")?;
        let mut access = Access { process, form, variable: variable % variables.max(1), ..Access::default() };
        if let Some(before) = index.checked_sub(1) {
            edges[before].link.into_iter().for_each(|link| access.links[link as usize] = Some(before));
            access.fences.extend(edges[before].fence);
        }
        accesses.push(access);
        (process, variable) =
            (process + usize::from(edge.changes_process), variable + usize::from(edge.changes_variable));
    }
    ask_for_cycle(&edges, &mut accesses)?;
    let case = Case {
        accesses,
        closing: vec![Vec::new(); processes],
        distances: vec![vec![0; processes]; processes],
    };
    join_halves(case, &edges, forms)
}

/// On each variable, coherence follows the cycle, and a read takes the latest write before it.
fn ask_for_cycle(edges: &[Edge], accesses: &mut [Access]) -> std::result::Result<(), &'static str> {
    let count = edges.len();
    let into = |access: usize| &edges[(access + count - 1) % count];
    // On one variable alone, the cycle is cut where program order goes against coherence.
    let is_cut = |edge: &Edge| edge.communication.is_none() && !edge.is_rmw;
    let has_several = edges.iter().any(|edge| edge.changes_variable);
    let mut starts: Vec<_> = (0..count)
        .filter(|&access| if has_several { into(access).changes_variable } else { is_cut(into(access)) })
        .collect();
    starts.truncate(if has_several { count } else { 1 });
    if starts.is_empty() {
        return Err("has only communications, which no execution can have in a cycle");
    }
    for &start in &starts {
        let run = (start..start + count).map(|access| access % count);
        let (mut latest, mut writes) = (Source::Initial, 0);
        for access in run.take_while(|access| *access == start || !starts.contains(access)) {
            match edges[access].writes[0] {
                true => (latest, writes) = (Source::Access(access), writes + 1),
                false => accesses[access].source = Some(latest),
            }
        }
        if let (Source::Access(last), 2..) = (latest, writes) {
            accesses[last].is_final = true;
        }
        let is_shown = |write: usize| {
            let next = &edges[write];
            next.communication != Some(Communication::Coherence)
                || !next.changes_process
                || writes <= 2
                || accesses[(write + 1) % count].is_final
        };
        let own = (0..count).filter(|&access| accesses[access].variable == accesses[start].variable);
        if !own.into_iter().all(is_shown) {
            return Err("orders three writes to one variable, which no final state can show");
        }
    }
    Ok(())
}

fn join_halves(mut case: Case, edges: &[Edge], forms: &Forms) -> std::result::Result<Case, &'static str> {
    let is_second_half = |access: usize| access > 0 && edges[access - 1].is_rmw;
    for write in (0..edges.len()).filter(|&access| is_second_half(access)) {
        let halves = [write - 1, write].map(|half| case.accesses[half].form);
        let fits = |&form: &FormId| {
            forms[form].class == Class::Exchange && halves.iter().all(|&half| forms.is_at_least(form, half))
        };
        let form =
            (0..forms.all.len()).find(fits).ok_or("has an Rmw with annotations that no instruction has")?;
        (case.accesses[write - 1].form, case.accesses[write - 1].is_final) =
            (form, case.accesses[write].is_final);
        for access in case.accesses.iter_mut().filter(|access| access.source == Some(Source::Access(write))) {
            access.source = Some(Source::Access(write - 1));
        }
    }
    let kept: Vec<_> = (0..edges.len()).filter(|&access| !is_second_half(access)).collect();
    Ok(case.select(&kept, &Vec::from_iter(0..case.processes())))
}
