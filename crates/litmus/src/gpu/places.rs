//! A process's place in the hierarchy, such as `@cta 0,gpu 0`, and the scope tree that the places make.

use lisa_source::{Result, Scanner, Span};

use crate::{Platform, ScopeTree};

/// One scope of a place. Its number tells it apart only within the next wider one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub number: i64,
    pub span: Span,
}

/// Narrowest first.
pub(crate) type Place = Vec<Level>;

/// The scopes that a place names.
pub(crate) fn named_scopes(platform: &Platform) -> &'static [&'static str] {
    &platform.scopes[..platform.scopes.len() - 1]
}

pub(crate) fn read(scanner: &mut Scanner, platform: &Platform) -> Result<Place> {
    let scopes = named_scopes(platform);
    let help = || format!("a heading is written as in `P0@{} 0`", scopes.join(" 0, "));
    let mut place = Vec::new();
    for scope in scopes {
        scanner.expect(if place.is_empty() { "@" } else { "," }).map_err(|error| error.with_help(help()))?;
        let start = scanner.position();
        if !scanner.eat_word(scope) {
            return Err(scanner.expected(&format!("`{scope}`")).with_help(help()));
        }
        let number = if scanner.sees("-") { None } else { scanner.integer()? };
        let number = number.ok_or_else(|| scanner.expected(&format!("the number of the `{scope}`")))?;
        place.push(Level { number, span: scanner.span_from(start) });
    }
    Ok(place)
}

/// The span of each node is where a heading first names it.
pub(crate) fn tree(places: &[Place], platform: &Platform) -> ScopeTree {
    let root = places.first().map_or(Span::default(), |place| place[0].span);
    node(places, platform.scopes, (0..places.len()).collect(), root)
}

/// An instance of the last of `scopes`.
fn node(places: &[Place], scopes: &[&str], mut members: Vec<usize>, span: Span) -> ScopeTree {
    let (scope, narrower) = (scopes[scopes.len() - 1].to_owned(), &scopes[..scopes.len() - 1]);
    let mut children = Vec::new();
    while let (Some(depth), Some(&first)) = (narrower.len().checked_sub(1), members.first()) {
        let level = places[first][depth];
        let (inside, others) =
            members.iter().partition(|&&member| places[member][depth].number == level.number);
        children.push(node(places, narrower, inside, level.span));
        members = others;
    }
    ScopeTree { scope, span, processes: members, children }
}

/// What follows a process's name. With no tree, it shares only the widest of the named scopes with the others.
pub(crate) fn spell(tree: Option<&ScopeTree>, platform: &Platform, process: usize) -> String {
    let scopes = named_scopes(platform);
    let number = |depth: usize| match tree {
        Some(tree) => {
            let (parents, holds) = (tree.instances(platform.scopes[depth + 1]), |own: &&ScopeTree| {
                own.members().contains(&process)
            });
            let parent = parents.into_iter().find(holds).unwrap_or(tree);
            let siblings = parent.instances(scopes[depth]);
            // A process that the tree has in no such scope is alone in one.
            let alone =
                if siblings.is_empty() && depth + 1 == scopes.len() { 0 } else { siblings.len() + process };
            siblings.iter().position(holds).unwrap_or(alone)
        }
        None if depth + 2 == scopes.len() => process,
        None => 0,
    };
    let levels: Vec<_> =
        scopes.iter().enumerate().map(|(depth, scope)| format!("{scope} {}", number(depth))).collect();
    format!("@{}", levels.join(","))
}

/// The first process in the same instance of `scope`.
pub(crate) fn group_of(tree: &ScopeTree, scope: &str, process: usize) -> usize {
    let mut groups = tree.instances(scope).into_iter().map(ScopeTree::members);
    groups
        .find(|members| members.contains(&process))
        .and_then(|members| members.into_iter().min())
        .unwrap_or(process)
}
