//! C text to syntax trees: tokens, the preprocessor, and the parser.
//!
//! No crate fits. A repair needs the place where each token is written, even inside a macro, and herd7's
//! dialect has what C lacks: tags in braces, operators as arguments, and types that nothing declares.

mod declarations;
mod expand;
mod expressions;
mod headers;
mod items;
mod literals;
mod opencl;
mod parser;
mod preprocess;
mod statements;
mod tokens;

use std::sync::Arc;

pub use headers::Includes;
pub(super) use headers::PREFIX as BUILT_IN;
use lisa_source::{Result, Source, Span};
use parser::Parser;
use preprocess::Preprocessor;
use rustc_hash::FxHashMap;
use tokens::{Lexer, Token};

use super::syntax::{Macro, Name, Unit};

/// What the command line of a compiler would say.
#[derive(Clone, Debug, Default)]
pub struct Preprocessing {
    /// Each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    pub includes: Option<Arc<dyn Includes>>,
}

impl Preprocessing {
    /// `first` is read before the tokens.
    fn run(
        &self,
        source: &Arc<Source>,
        first: Option<Arc<Source>>,
        tokens: Vec<Token>,
    ) -> Result<(Vec<Token>, Arc<Source>)> {
        let mut preprocessor = Preprocessor::new(source, tokens, self.includes.as_deref());
        first.into_iter().for_each(|file| preprocessor.insert(file));
        let line = |define: &String| {
            let (name, value) = define.split_once('=').unwrap_or((define, "1"));
            format!("#define {name} {value}\n")
        };
        preprocessor.insert(Source::new(
            &format!("{BUILT_IN}-D"),
            &self.defines.iter().map(line).collect::<String>(),
        ));
        preprocessor.run()
    }
}

/// A unit, with the source that its spans point into.
pub(crate) struct Parsed {
    pub unit: Unit,
    pub source: Arc<Source>,
}

/// The body of a litmus test from `start` on, and where its postlude begins.
pub(crate) fn litmus_body(
    source: &Arc<Source>,
    start: usize,
    settings: &Preprocessing,
    platform: &crate::Platform,
) -> Result<(Parsed, usize)> {
    let (tokens, end) = tokens::of_litmus_body(source, start);
    let has_directives = tokens.iter().any(|token| token.starts_line && token.is("#"));
    let is_preprocessed = has_directives || !settings.defines.is_empty();
    let (tokens, source) =
        if is_preprocessed { settings.run(source, None, tokens)? } else { (tokens, source.clone()) };
    let (tokens, kernel) = match platform.has_places() {
        true => opencl::strip(&source, tokens, platform).map(|(tokens, kernel)| (tokens, Some(kernel)))?,
        false => (tokens, None),
    };
    let mut parser = Parser::new(&source, tokens, Span::new(start, start));
    (parser.is_litmus, parser.is_extended) = (true, is_preprocessed);
    Ok((Parsed { unit: Unit { kernel, ..parser.unit()? }, source }, end))
}

/// A whole file of C. With `is_kernel`, threads synchronise by the Linux kernel's primitives.
pub(super) fn program(source: &Arc<Source>, settings: &Preprocessing, is_kernel: bool) -> Result<Parsed> {
    let mut settings = settings.clone();
    settings.defines.extend(is_kernel.then(|| "__LISA_KERNEL__".to_owned()));
    let tokens = Lexer::new(source.text(), 0).collect();
    let (tokens, source) = settings.run(source, headers::built_in("builtin.h"), tokens)?;
    Ok(Parsed { unit: Parser::new(&source, tokens, Span::default()).unit()?, source })
}

/// The macros of a `.def` file.
pub(super) fn macros(source: &Arc<Source>) -> Result<FxHashMap<Name, Macro>> {
    let mut parser = Parser::new(source, Lexer::inside(source.text(), 0).collect(), Span::default());
    std::iter::from_fn(|| (!parser.at_end()).then(|| parser.named_macro())).collect()
}
