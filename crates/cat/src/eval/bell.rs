//! Runs a bell file's declarations, with no events.

use lisa_relation::{EventSet, Matrix, Store};
use lisa_source::Result;

use super::{Base, Evaluator, Events, Flow, Settings, Value};
use crate::compile::{CodeId, Step};
use crate::{Bell, Circuit, Node, Program};

const CLASSES: [&str; 7] = ["R", "W", "F", "RMW", "B", "CALL", "SRCU"];

pub(crate) fn read_bell(program: &Program, steps: &[Step]) -> Result<Bell> {
    let mut circuit = Circuit::default();
    circuit.reset(0);
    let mut evaluator = Evaluator::new(program, &NoEvents, &mut circuit, Settings::default(), &[]);
    let declared = |name: &str| {
        let (_, tags) = program.enums.iter().find(|(known, _)| program.name(*known) == name)?;
        Some(tags.iter().map(|&tag| program.name(tag).to_owned()).collect())
    };
    let mut bell = Bell {
        scopes: declared("scopes"),
        levels: declared("levels"),
        regions: declared("regions"),
        ..Bell::default()
    };
    for step in steps {
        evaluator.declare(step).map_err(|stop| evaluator.diagnostic(stop))?;
        let Step::Instructions { class, sets, default, site } = step else { continue };
        let class = program.name(*class);
        if !CLASSES.contains(&class) {
            return Err(program.error(
                *site,
                format!("`{class}` is not a class of instruction: those are {}", CLASSES.join(", ")),
            ));
        }
        let class = if class == "CALL" { "F" } else { class }.to_owned();
        let positions = sets
            .iter()
            .map(|&set| evaluator.evaluate(set, 0).and_then(|value| tags(&mut evaluator, value, set)));
        let positions = positions.collect::<Flow<Vec<_>>>().map_err(|stop| evaluator.diagnostic(stop))?;
        if *default {
            if positions.iter().any(|tags| tags.len() != 1)
                || bell.defaults.iter().any(|(known, _)| *known == class)
            {
                return Err(
                    program.error(*site, "a class has at most one `default`, with one tag in each position")
                );
            }
            bell.defaults.push((class.clone(), positions.concat()));
        }
        bell.instructions.push((class, positions));
    }
    order_scopes(&mut bell, program, &mut evaluator)?;
    Ok(bell)
}

/// Reads the hierarchy off the functions `wider` and `narrower`, which may fail at its ends.
fn order_scopes(bell: &mut Bell, program: &Program, evaluator: &mut Evaluator) -> Result<()> {
    let Some((_, scopes)) = program.enums.iter().find(|(name, _)| program.name(*name) == "scopes") else {
        return Ok(());
    };
    for name in ["wider", "narrower"] {
        let Some(Ok(function @ Value::Closure(code, _))) =
            program.global(name).map(|slot| evaluator.cell(slot as usize))
        else {
            continue;
        };
        let mut pairs = Vec::new();
        for &scope in scopes {
            let result = evaluator
                .call(function, Value::Tag(scope), code)
                .and_then(|value| tags(evaluator, value, code));
            for other in result.unwrap_or_default() {
                let scope = program.name(scope).to_owned();
                pairs.push(if name == "wider" { (scope, other) } else { (other, scope) });
            }
        }
        pairs.sort();
        let parent =
            |scope: &str| pairs.iter().find(|(child, _)| child == scope).map(|(_, parent)| parent.as_str());
        let rooted = |scope: &str| {
            std::iter::successors(Some(scope), |scope| parent(scope)).nth(scopes.len()).is_none()
        };
        let one_parent = pairs.windows(2).all(|pair| pair[0].0 != pair[1].0);
        let site = program.sites[code as usize];
        if pairs.len() + 1 != scopes.len() || !one_parent || !pairs.iter().all(|(scope, _)| rooted(scope)) {
            return Err(program.error(site, format!("`{name}` must arrange the scopes in a tree")));
        }
        if !bell.wider.is_empty() && bell.wider != pairs {
            return Err(program.error(site, "`narrower` and `wider` disagree"));
        }
        bell.wider = pairs;
    }
    Ok(())
}

fn tags(evaluator: &mut Evaluator, set: Value, code: CodeId) -> Flow<Vec<String>> {
    evaluator
        .members(set, code)?
        .into_iter()
        .map(|tag| evaluator.tag_name(tag, code).map(str::to_owned))
        .collect()
}

struct NoEvents;

impl Events for NoEvents {
    fn base(&self, _: &str, _: &mut Circuit) -> Option<Base> {
        None
    }
    fn names(&self) -> Vec<String> {
        Vec::new()
    }
    fn fenced(&self, _: &EventSet, _: &mut Store) -> Matrix {
        Store::EMPTY
    }
    fn on_variable(&self, _: &str) -> EventSet {
        EventSet::new()
    }
    fn different_values(&self, _: &mut Circuit) -> Node {
        Node::EMPTY
    }
}
