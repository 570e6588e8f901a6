//! From the text of a process to its statements in a draft.

use std::sync::Arc;

use lisa_source::{Comments, Source};

use super::read::{self, Preprocessing};
use super::syntax::{Item, Statement, StatementKind as Parsed};
use crate::draft::{self, Body, StatementKind, call, one_line, split};

/// Inside C code, `(*` opens a dereference.
const COMMENTS: Comments = Comments { ocaml: false, ..Comments::LITMUS };

/// The processes from `start` on, in a test of herd7's dialect that has been read without error.
pub(crate) fn bodies(source: &Arc<Source>, dialect: &crate::Dialect, start: usize) -> Vec<Body> {
    let Ok((parsed, _)) = read::litmus_body(source, start, &Preprocessing::default(), dialect.platform)
    else {
        return Vec::new();
    };
    let body = |item: &Item| {
        let Item::Process(function) = item else { return None };
        let head = one_line(source, function.signature.span, COMMENTS);
        let parameters = split(bracketed(&head), b',').into_iter().filter(|parameter| parameter != "void");
        Some(Body {
            sets: Vec::new(),
            parameters: parameters.collect(),
            statements: inside(source, &function.body),
        })
    };
    parsed.unit.items.iter().filter_map(body).collect()
}

/// What stands between the first `(` and the last `)`.
fn bracketed(head: &str) -> &str {
    let rest = head.split_once('(').map_or(head, |(_, rest)| rest);
    rest.rsplit_once(')').map_or(rest, |(inside, _)| inside).trim()
}

/// The statements of a block, or else the one statement.
fn inside(source: &Arc<Source>, whole: &Statement) -> Vec<draft::Statement> {
    let own = statement(source, whole);
    if let StatementKind::Block(statements) = own.kind { statements } else { vec![own] }
}

fn statement(source: &Arc<Source>, parsed: &Statement) -> draft::Statement {
    let text = || one_line(source, parsed.span, COMMENTS);
    let kind = match &parsed.kind {
        // A `for` is parsed as a block of its first statement and a loop.
        Parsed::Block(statements) => match &statements[..] {
            [_, Statement { span, kind: Parsed::Loop(parts) }] if *span == parsed.span => {
                StatementKind::Loop { head: text(), body: inside(source, &parts.body) }
            }
            _ if source.slice(parsed.span) == ";" => StatementKind::Simple(String::new()),
            _ => StatementKind::Block(statements.iter().map(|inner| statement(source, inner)).collect()),
        },
        Parsed::If(_, then, otherwise) => StatementKind::If {
            condition: bracketed(&text()).to_owned(),
            then: inside(source, then),
            otherwise: otherwise.as_ref().map_or_else(Vec::new, |otherwise| inside(source, otherwise)),
        },
        Parsed::Loop(parts) if parts.tests_first => {
            StatementKind::Loop { head: text(), body: inside(source, &parts.body) }
        }
        Parsed::Loop(parts) => StatementKind::DoWhile {
            body: inside(source, &parts.body),
            condition: bracketed(&text()).to_owned(),
        },
        Parsed::Label(name) => StatementKind::Simple(format!("{name}:")),
        _ => {
            let text = text();
            let text = text.trim_end_matches([';', ' ']);
            call(text).map_or_else(|| StatementKind::Simple(text.to_owned()), StatementKind::Command)
        }
    };
    draft::Statement { kind, origin: Some(parsed.span) }
}
