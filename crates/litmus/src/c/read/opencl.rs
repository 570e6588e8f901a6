//! What OpenCL adds to the text of a C test. It is taken out of the tokens, so that the parser sees only C.

use std::sync::Arc;

use lisa_source::{Comments, Result, Scanner, Source};

use super::tokens::{Class, Token};
use crate::Platform;
use crate::c::syntax::{Kernel, Space};
use crate::frame::process_number;
use crate::gpu::places;

const BARRIERS: [&str; 2] = ["barrier", "work_group_barrier"];

fn space_named(word: &str) -> Option<&'static str> {
    match word.strip_prefix("__").unwrap_or(word) {
        "global" => Some("GLOBAL"),
        "local" => Some("LOCAL"),
        _ => None,
    }
}

/// Gives the tokens without the places of processes and the address spaces of parameters. `B1: barrier(…)`
/// becomes a call of `__barrier` with the tag `B1`.
pub(super) fn strip(
    source: &Arc<Source>,
    tokens: Vec<Token>,
    platform: &Platform,
) -> Result<(Vec<Token>, Kernel)> {
    let (mut kept, mut kernel) = (Vec::<Token>::with_capacity(tokens.len()), Kernel::default());
    let (mut index, mut braces) = (0, 0usize);
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text.as_str());
    while let Some(token) = tokens.get(index) {
        index += 1;
        braces = (braces + usize::from(token.is("{"))).saturating_sub(usize::from(token.is("}")));
        if braces == 0 && process_number(&token.text).is_some() {
            let mut scanner = Scanner::at(source, token.span.range().end, Comments::LITMUS);
            scanner.set_comments(Comments { ocaml: false, ..Comments::LITMUS });
            kernel.places.push(places::read(&mut scanner, platform)?);
            index += tokens[index..]
                .iter()
                .take_while(|next| next.span.range().start < scanner.position())
                .count();
        } else if let Some(set) = space_named(&token.text)
            .filter(|_| tokens.get(index).is_some_and(|next| next.class == Class::Word))
        {
            // Outside the head of a process, a pointer's space is that of what it is given.
            let declarator = tokens[index..]
                .iter()
                .take_while(|next| ![",", ")", ";", "=", "["].contains(&next.text.as_str()));
            let name = declarator.last().filter(|_| braces == 0);
            kernel.spaces.extend(name.map(|name| Space { name: name.span, set }));
            continue;
        } else if braces > 0
            && token.class != Class::Symbol
            && text(index) == ":"
            && BARRIERS.contains(&text(index + 1))
        {
            let made = |class, text: &str| Token::new(class, text, token.span);
            kept.extend([made(Class::Word, "__barrier"), made(Class::Symbol, "{")]);
            kept.extend([made(Class::Word, &token.text), made(Class::Symbol, "}")]);
            index += 2;
            continue;
        }
        kept.push(token.clone());
    }
    Ok((kept, kernel))
}
