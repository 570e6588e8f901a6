//! cat's built-in functions, by their definitions.

use lisa_cat::Bell;
use lisa_litmus::{Kind, Value as Datum};

use super::value::{closure, inverse, product};
use super::{Interpreter, Value};
use crate::flow::{Relation, Set};

pub(super) const PRIMITIVES: [&str; 22] = [
    "domain",
    "range",
    "linearisations",
    "orientations",
    "cross",
    "classes",
    "classes-loc",
    "lift",
    "delift",
    "deliftinter",
    "bisimulation",
    "fromto",
    "tag2scope",
    "tag2level",
    "tag2events",
    "tag2fenced",
    "loc2events",
    "different-values",
    "same-oa",
    "at-least-one-writable",
    "as_transitive",
    "inter_transitive",
];

/// The most orders or unions that are listed at once.
const MAX_LISTED: usize = 100_000;
const TOO_MANY: &str = "there are too many orders here to list one by one";

impl<'a> Interpreter<'a> {
    pub(super) fn primitive(&self, name: &str, argument: Value<'a>) -> Result<Value<'a>, String> {
        let candidate = self.candidate;
        let (first, second) = match &argument {
            Value::Tuple(parts) if parts.len() == 2 => (&parts[0], &parts[1]),
            _ => (&argument, &argument),
        };
        let (pairs, tag) = (self.pairs(second), if let Value::Tag(tag) = argument { tag } else { "" });
        let tagged = || candidate.sets.get(&Bell::set_name(tag)).ok_or(format!("no set has the tag `{tag}`"));
        Ok(match name {
            "domain" => Value::set(pairs.iter().map(|&(from, _)| from).collect()),
            "range" => Value::set(pairs.iter().map(|&(_, to)| to).collect()),
            "linearisations" => Value::from_elements(
                linearisations(&self.nodes(first), &closure(&pairs))?.into_iter().map(Value::relation),
            ),
            "orientations" => Value::from_elements(
                orientations(&self.pairs(first), pairs)?.into_iter().map(Value::relation),
            ),
            "cross" => {
                let unions =
                    argument.elements().into_iter().try_fold(vec![Relation::new()], |unions, options| {
                        let options = options.elements();
                        let next = options
                            .iter()
                            .flat_map(|option| unions.iter().map(|union| union | &self.pairs(option)));
                        (unions.len() * options.len() <= MAX_LISTED).then(|| next.collect()).ok_or(TOO_MANY)
                    });
                Value::from_elements(unions?.into_iter().map(Value::relation))
            }
            "classes" => classes(&closure(&(&pairs | &inverse(&pairs)))),
            "classes-loc" => {
                classes(&(&candidate.relations["loc"] & &product(&self.events(first), &self.events(first))))
            }
            "lift" => {
                let nodes = self.nodes(first);
                let meet = |&(from, to): &(usize, usize)| {
                    !product(&self.class(from), &self.class(to)).is_disjoint(&pairs)
                };
                Value::relation(product(&nodes, &nodes).into_iter().filter(meet).collect())
            }
            "delift" | "deliftinter" => {
                let whole: Relation = pairs
                    .iter()
                    .flat_map(|&(from, to)| product(&self.class(from), &self.class(to)))
                    .collect();
                Value::relation(if name == "delift" { whole } else { &whole & &self.pairs(first) })
            }
            "bisimulation" => Value::relation(bisimulation(&self.pairs(first), pairs)),
            "fromto" => self.fenced(&self.events(first)),
            "tag2fenced" => self.fenced(tagged()?),
            "tag2events" => Value::set(tagged()?.clone()),
            "tag2scope" | "tag2level" => Value::relation(
                candidate
                    .relations
                    .get(tag)
                    .ok_or(format!("the test has no scope or level `{tag}`"))?
                    .clone(),
            ),
            "loc2events" => Value::set(candidate.set(|event| {
                event.variable.is_some_and(|variable: Datum| candidate.test.show(variable) == tag)
            })),
            "different-values" => Value::relation(
                &pairs & &candidate.relation(|from, to| from.value.is_none() || from.value != to.value),
            ),
            "same-oa" | "at-least-one-writable" => {
                Value::relation(candidate.relations.get(name).map(|own| own & &pairs).unwrap_or_default())
            }
            "as_transitive" => Value::relation(closure(&pairs)),
            _ => Value::relation(&closure(&self.pairs(first)) & &pairs),
        })
    }

    /// The events of a set, or the numbers of a set of classes.
    fn nodes(&self, value: &Value<'a>) -> Set {
        let Value::Values(sets) = value else { return self.events(value) };
        let mut classes = self.classes.borrow_mut();
        let mut number = |class: Set| {
            classes.iter().position(|known| *known == class).unwrap_or_else(|| {
                classes.push(class);
                classes.len() - 1
            })
        };
        sets.iter().map(|class| self.candidate.event_count() + number(self.events(class))).collect()
    }

    fn class(&self, node: usize) -> Set {
        node.checked_sub(self.candidate.event_count())
            .map_or_else(Set::new, |class| self.classes.borrow()[class].clone())
    }

    fn fenced(&self, fences: &Set) -> Value<'a> {
        let (events, po) = (&self.candidate.events, &self.candidate.relations["po"]);
        let covers = |fence: usize, from: usize, to: usize| {
            let labels = events[fence].action.and_then(|action| action.between.as_ref());
            let named = |side: usize, event: usize| {
                labels.is_none_or(|labels| {
                    events[event].labels.iter().any(|label| labels[side].contains(label))
                })
            };
            events[fence].kind == Kind::Fence
                && po.contains(&(from, fence))
                && po.contains(&(fence, to))
                && named(0, from)
                && named(1, to)
        };
        Value::relation(
            po.iter()
                .copied()
                .filter(|&(from, to)| fences.iter().any(|&fence| covers(fence, from, to)))
                .collect(),
        )
    }
}

fn classes<'a>(equivalence: &Relation) -> Value<'a> {
    Value::from_elements(equivalence.iter().map(|&(event, _)| {
        Value::set(equivalence.iter().filter(|pair| pair.0 == event).map(|pair| pair.1).collect())
    }))
}

fn linearisations(nodes: &Set, before: &Relation) -> Result<Vec<Relation>, &'static str> {
    let mut partial = vec![(Relation::new(), nodes.clone())];
    for _ in nodes {
        let extend = |(order, rest): &(Relation, Set)| {
            let least =
                rest.iter().filter(|&&node| rest.iter().all(|&other| !before.contains(&(other, node))));
            least
                .map(|&node| (rest - &[node].into(), node))
                .map(|(rest, node)| (order | &product(&[node].into(), &rest), rest))
                .collect::<Vec<_>>()
        };
        partial = partial.iter().flat_map(extend).take(MAX_LISTED + 1).collect();
        if partial.len() > MAX_LISTED {
            return Err(TOO_MANY);
        }
    }
    Ok(partial.into_iter().map(|(order, _)| order).collect())
}

fn orientations(within: &Relation, base: Relation) -> Result<Vec<Relation>, &'static str> {
    within.iter().filter(|(from, to)| from != to).try_fold(vec![base], |mut all, &(from, to)| {
        let open = all.iter().filter(|own| !own.contains(&(from, to)) && !own.contains(&(to, from)));
        all.extend(open.map(|own| own | &[(from, to)].into()).collect::<Vec<_>>());
        if all.len() > MAX_LISTED { Err(TOO_MANY) } else { Ok(all) }
    })
}

fn bisimulation(steps: &Relation, mut related: Relation) -> Relation {
    let next = |node: usize| steps.iter().filter(move |step| step.0 == node).map(|step| step.1);
    loop {
        let follows = |leader: usize, follower: usize| {
            next(leader).all(|step| next(follower).any(|answer| related.contains(&(answer, step))))
        };
        let kept: Relation = related
            .iter()
            .copied()
            .filter(|&(left, right)| left == right || follows(left, right) && follows(right, left))
            .collect();
        if kept == related {
            return kept;
        }
        related = kept;
    }
}
