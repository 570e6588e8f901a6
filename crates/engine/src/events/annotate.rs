//! A test under its bell file: which steps emit the events of each named set, and which processes
//! share each scope.

use lisa_cat::Bell;
use lisa_litmus::{Op, ScopeTree, Test};
use lisa_relation::EventSet;
use lisa_source::{Result, Span};
use rustc_hash::FxHashMap;

use crate::policy::Scopes;

#[derive(Default)]
pub(crate) struct Annotations {
    /// Each set's steps, numbered through all processes.
    pub sets: FxHashMap<String, EventSet>,
    /// The number of each process's first step.
    pub first_step: Vec<usize>,
    /// Each scope or level, with pairs of groups of processes whose events it relates.
    pub relations: FxHashMap<String, Vec<[Vec<usize>; 2]>>,
}

impl Annotations {
    pub fn new(test: &Test, scopes: Scopes, bell: Option<&Bell>) -> Result<Self> {
        let mut annotations = Self::default();
        let declared: FxHashMap<&str, String> =
            bell.iter().flat_map(|bell| bell.tags()).map(|tag| (tag, Bell::set_name(tag))).collect();
        annotations.sets.extend(declared.values().map(|name| (name.clone(), EventSet::new())));
        let mut number = 0;
        for process in &test.processes {
            annotations.first_step.push(number);
            for step in &process.steps {
                process.sets.iter().for_each(|set| annotations.add(set, number));
                if let Op::Act(action) = &step.op {
                    let span = process.instructions[step.instruction].span;
                    let tags = match bell.zip(action.declared_as) {
                        Some((bell, class)) => checked_tags(test, bell, class, &action.tags, span)?,
                        None => &action.tags,
                    };
                    action.sets.iter().for_each(|set| annotations.add(set, number));
                    tags.iter()
                        .filter_map(|tag| declared.get(tag.as_str()))
                        .for_each(|set| annotations.add(set, number));
                }
                number += 1;
            }
        }
        if test.scopes.is_none() && scopes == Scopes::Trivial {
            annotations.relate("trivial", (0..test.processes.len()).collect());
        }
        // A dialect that places its processes names its scopes and regions itself.
        let bell = bell.filter(|bell| bell.scopes.is_some() || !test.dialect.platform.has_places());
        bell.map_or(Ok(()), |bell| annotations.hierarchies(test, bell)).map(|()| annotations)
    }

    fn add(&mut self, set: &str, step: usize) {
        match self.sets.get_mut(set) {
            Some(steps) => steps.insert(step),
            None => drop(self.sets.insert(set.to_owned(), EventSet::single(step))),
        }
    }

    fn relate(&mut self, name: &str, processes: Vec<usize>) {
        self.relations.entry(name.to_owned()).or_default().push([processes.clone(), processes]);
    }

    fn hierarchies(&mut self, test: &Test, bell: &Bell) -> Result<()> {
        for (tags, span) in &test.branch_tags {
            checked_tags(test, bell, "B", tags, *span)?;
        }
        for (_, region, span) in test.regions.iter().flatten() {
            declared(test, "regions", bell.regions.as_deref(), region, *span)?;
        }
        if let Some(tree) = &test.scopes {
            let scopes = bell.scopes.as_deref().unwrap_or_default();
            let mut widest = scopes.iter().filter(|scope| wider(bell, scope).is_none());
            let (Some(root), None) = (widest.next(), widest.next()) else {
                let cause =
                    if scopes.is_empty() { "`enum scopes`" } else { "function `wider` or `narrower`" };
                return Err(test.source.error(
                    tree.span,
                    format!("the test has a scope tree, but the bell file has no {cause}"),
                ));
            };
            if tree.scope.is_empty() || tree.scope == *root {
                self.scope(test, bell, tree, root)?;
            } else {
                let processes = self.nested_scope(test, bell, tree, root)?;
                self.relate(root, processes);
            }
        }
        test.levels.iter().try_for_each(|tree| self.level(test, bell.levels.as_deref(), tree))
    }

    /// Records an instance of `scope` and all below it, and gives its processes.
    fn scope(&mut self, test: &Test, bell: &Bell, tree: &ScopeTree, scope: &str) -> Result<Vec<usize>> {
        let mut processes = tree.processes.clone();
        // In every narrower scope, a process that is listed here is alone.
        let mut below = scope;
        while !tree.processes.is_empty() {
            let mut narrower = bell.wider.iter().filter(|(_, parent)| parent == below);
            match (narrower.next(), narrower.next()) {
                (None, _) => break,
                (Some((only, _)), None) => below = only,
                _ => {
                    return Err(test.source.error(
                        tree.span,
                        format!("several scopes are narrower than `{below}`: say which each process is in"),
                    ));
                }
            }
            tree.processes.iter().for_each(|&process| self.relate(below, vec![process]));
        }
        for child in &tree.children {
            processes.extend(self.nested_scope(test, bell, child, scope)?);
        }
        self.relate(scope, processes.clone());
        Ok(processes)
    }

    /// The scopes that the tree skips between `tree` and `parent` hold `tree` alone.
    fn nested_scope(
        &mut self,
        test: &Test,
        bell: &Bell,
        tree: &ScopeTree,
        parent: &str,
    ) -> Result<Vec<usize>> {
        declared(test, "scopes", bell.scopes.as_deref(), &tree.scope, tree.span)?;
        let processes = self.scope(test, bell, tree, &tree.scope)?;
        for skipped in std::iter::successors(wider(bell, &tree.scope), |scope| wider(bell, scope)) {
            if skipped == parent {
                return Ok(processes);
            }
            self.relate(skipped, processes.clone());
        }
        Err(test.source.error(
            tree.span,
            format!("in the bell file, the scope `{}` is not narrower than `{parent}`", tree.scope),
        ))
    }

    fn level(&mut self, test: &Test, levels: Option<&[String]>, tree: &ScopeTree) -> Result<()> {
        let Some((_, below)) =
            levels.and_then(<[String]>::split_last).filter(|(level, _)| **level == tree.scope)
        else {
            let message = format!(
                "`{}` is not the level that the bell file's `enum levels` has at this depth",
                tree.scope
            );
            return Err(test.source.error(tree.span, message));
        };
        self.relate(&tree.scope, tree.processes.clone());
        let next = self.relations.entry("next-level".to_owned()).or_default();
        next.extend(tree.children.iter().map(|child| [tree.processes.clone(), child.processes.clone()]));
        tree.children.iter().try_for_each(|child| self.level(test, Some(below), child))
    }
}

fn wider<'a>(bell: &'a Bell, scope: &str) -> Option<&'a str> {
    bell.wider.iter().find(|(child, _)| child == scope).map(|(_, parent)| parent.as_str())
}

fn declared(test: &Test, kind: &str, known: Option<&[String]>, name: &str, span: Span) -> Result<()> {
    let known = known.unwrap_or_default();
    if known.iter().any(|known| known == name) {
        return Ok(());
    }
    Err(test
        .source
        .error(span, format!("`{name}` is not in the bell file's `enum {kind}`"))
        .suggest(name, known.iter().map(String::as_str)))
}

/// The instruction's tags, or its class's default, if the bell file allows them.
fn checked_tags<'a>(
    test: &Test,
    bell: &'a Bell,
    class: &str,
    written: &'a [String],
    span: Span,
) -> Result<&'a [String]> {
    let default = bell.defaults.iter().find(|(known, _)| known == class && written.is_empty());
    let tags = default.map_or(written, |(_, tags)| tags);
    let forms = || bell.instructions.iter().filter(|(known, _)| known == class).map(|(_, form)| form);
    let fits = |form: &Vec<Vec<String>>| {
        form.len() == tags.len() && form.iter().zip(tags).all(|(allowed, tag)| allowed.contains(tag))
    };
    if forms().any(fits) || tags.is_empty() && forms().next().is_none() {
        return Ok(tags);
    }
    let show = |form: &Vec<Vec<String>>| {
        format!("[{}]", form.iter().map(|allowed| allowed.join("|")).collect::<Vec<_>>().join(", "))
    };
    let allowed =
        forms().map(show).reduce(|all, form| format!("{all} or {form}")).unwrap_or_else(|| "[]".to_owned());
    let error = test.source.error(
        span,
        format!(
            "the bell file does not allow the tags [{}] on {class}: it allows {allowed}",
            tags.join(", ")
        ),
    );
    let known = || forms().flatten().flatten().map(String::as_str);
    Err(match tags.iter().find(|tag| known().all(|known| known != *tag)) {
        Some(unknown) => error.suggest(unknown, known()),
        None => error,
    })
}
