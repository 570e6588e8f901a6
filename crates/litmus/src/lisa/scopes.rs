//! `scopes:`, `levels:` and `regions:`, in any order.

use lisa_source::{Result, Scanner, Span};

use super::syntax::name;
use crate::ScopeTree;
use crate::frame::{Builder, process_number, starts_postlude};

pub(super) fn trees_and_regions(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    while let key @ ("scopes" | "levels" | "regions") = scanner.peek_word(b"") {
        let given = match key {
            "scopes" => builder.test.scopes.is_some(),
            "levels" => builder.test.levels.is_some(),
            _ => builder.test.regions.is_some(),
        };
        if given {
            return Err(scanner.error(format!("`{key}` is given twice")));
        }
        let start = scanner.position();
        scanner.take(key.len());
        scanner.expect(":")?;
        if key == "regions" {
            builder.test.regions = Some(regions(scanner, builder)?);
            continue;
        }
        let mut root = tree(scanner, builder, "", scanner.span_from(start), &mut Vec::new())?;
        if root.processes.is_empty() && root.children.len() < 2 {
            root = root.children.pop().ok_or_else(|| scanner.expected("a tree such as `(system P0 P1)`"))?;
        }
        *(if key == "scopes" { &mut builder.test.scopes } else { &mut builder.test.levels }) = Some(root);
    }
    Ok(())
}

/// The processes and subtrees of one scope.
fn tree(
    scanner: &mut Scanner,
    builder: &mut Builder,
    scope: &str,
    span: Span,
    seen: &mut Vec<usize>,
) -> Result<ScopeTree> {
    let mut node = ScopeTree { scope: scope.to_owned(), span, processes: Vec::new(), children: Vec::new() };
    scanner.enter()?;
    loop {
        let word = scanner.peek_word(b"");
        if let Some(process) = process_number(word).or(word.parse().ok()) {
            if process >= builder.code.len() {
                builder.violation(scanner.error(format!("there is no process P{process}")))?;
            } else if seen.contains(&process) {
                builder.violation(scanner.error(format!("P{process} appears twice in the scope tree")))?;
            }
            scanner.take(word.len());
            seen.push(process);
            node.processes.push(process);
        } else if scanner.eat("(") {
            let scope = name(scanner, "the name of a scope")?;
            node.children.push(tree(scanner, builder, scope.text, scope.span, seen)?);
            scanner.expect(")")?;
        } else {
            scanner.leave();
            return Ok(node);
        }
    }
}

/// `x: global, y: local shared`
fn regions(scanner: &mut Scanner, builder: &mut Builder) -> Result<Vec<(u32, String, Span)>> {
    let ends =
        |scanner: &Scanner| starts_postlude(scanner) || matches!(scanner.peek_word(b""), "scopes" | "levels");
    let mut regions = Vec::new();
    while !ends(scanner) {
        let variable = name(scanner, "a variable")?;
        let object = builder.mention(variable.text, variable.span);
        scanner.expect(":")?;
        loop {
            let region = name(scanner, "a region")?;
            regions.push((object, region.text.to_owned(), region.span));
            if scanner.eat(",") || ends(scanner) {
                break;
            }
        }
    }
    Ok(regions)
}
