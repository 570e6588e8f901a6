//! The compiler's state: which slot each visible name means.

use std::sync::Arc;

use lisa_source::{Source, Span};
use rustc_hash::FxHashMap;

use super::primitive::Primitive;
use super::{Code, CodeId, Program, Site, Slot, Symbol};
use crate::Model;
use crate::syntax::Name;

pub(super) struct Compiler<'m> {
    pub model: &'m Model,
    pub variants: &'m [String],
    pub program: Program,
    /// The files being compiled, outermost first, each with its index in the program.
    pub files: Vec<(&'m Arc<Source>, u32)>,
    pub depth: usize,
    symbols: FxHashMap<&'m str, Symbol>,
    /// By symbol: the frame and the slot that it means now.
    meanings: Vec<Option<(u32, Slot)>>,
    /// Each binding in scope, with the meaning that it hides.
    trail: Vec<(Symbol, Option<(u32, Slot)>)>,
    /// The slots used so far by each open frame.
    frames: Vec<u32>,
    /// The frame and the slot of each function in them that builds a product.
    pub products: Vec<(u32, Slot)>,
}

impl<'m> Compiler<'m> {
    pub fn new(model: &'m Model, variants: &'m [String]) -> Self {
        Self {
            model,
            variants,
            program: Program::default(),
            files: Vec::new(),
            depth: 0,
            symbols: FxHashMap::default(),
            meanings: Vec::new(),
            trail: Vec::new(),
            frames: vec![0],
            products: Vec::new(),
        }
    }

    pub fn source(&self) -> &'m Arc<Source> {
        self.files[self.files.len() - 1].0
    }

    pub fn site(&self, span: Span) -> Site {
        Site { file: self.files[self.files.len() - 1].1, span }
    }

    pub fn symbol(&mut self, name: Name) -> Symbol {
        let text = self.source().slice(name);
        *self.symbols.entry(text).or_insert_with(|| {
            self.program.symbols.push(text.into());
            self.meanings.push(None);
            self.program.symbols.len() as Symbol - 1
        })
    }

    pub fn emit(&mut self, span: Span, code: Code) -> CodeId {
        self.program.sites.push(self.site(span));
        self.program.defines.push(None);
        self.program.code.push(code);
        self.program.code.len() as CodeId - 1
    }

    /// The depth of the innermost frame.
    pub fn frame(&self) -> u32 {
        self.frames.len() as u32 - 1
    }

    pub fn slot(&mut self) -> Slot {
        let frame = self.frames.len() - 1;
        self.frames[frame] += 1;
        self.frames[frame] - 1
    }

    pub fn bind_symbol(&mut self, symbol: Symbol, slot: Slot) {
        let frame = self.frame();
        let hidden = self.meanings[symbol as usize].replace((frame, slot));
        self.trail.push((symbol, hidden));
    }

    /// A new slot, which `name` means from now on.
    pub fn bind(&mut self, name: Option<Name>) -> Slot {
        let slot = self.slot();
        if let Some(name) = name {
            let symbol = self.symbol(name);
            self.bind_symbol(symbol, slot);
        }
        slot
    }

    pub fn slot_code(&self, frame: u32, slot: Slot) -> Code {
        if frame == 0 { Code::Global(slot) } else { Code::Local(self.frame() - frame, slot) }
    }

    pub fn own_slot_code(&self, slot: Slot) -> Code {
        self.slot_code(self.frame(), slot)
    }

    pub fn resolve(&self, symbol: Symbol) -> Code {
        match self.meanings[symbol as usize] {
            Some((frame, slot)) => self.slot_code(frame, slot),
            None => Primitive::named(self.program.name(symbol)).map_or(Code::Base(symbol), Code::Primitive),
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn bound_since(&self, mark: usize) -> Vec<Symbol> {
        self.trail[mark..].iter().map(|&(symbol, _)| symbol).collect()
    }

    pub fn unbind(&mut self, mark: usize) {
        for (symbol, hidden) in self.trail.drain(mark..).rev() {
            self.meanings[symbol as usize] = hidden;
        }
    }

    /// Compiles `inner` in a new frame that starts with `parameters`, and gives the frame's size too.
    pub fn in_frame<T>(
        &mut self,
        parameters: &[Option<Name>],
        inner: impl FnOnce(&mut Self) -> T,
    ) -> (T, u32) {
        let mark = self.mark();
        self.frames.push(0);
        for &name in parameters {
            self.bind(name);
        }
        let result = inner(self);
        self.unbind(mark);
        let closed = self.frame();
        self.products.retain(|&(frame, _)| frame != closed);
        (result, self.frames.pop().unwrap_or(0))
    }

    /// Records the top-level scope as it stands.
    pub fn publish(&mut self) {
        self.program.global_slots = self.frames[0];
        self.program.globals = (0..)
            .zip(&self.meanings)
            .filter_map(|(symbol, meaning)| Some((symbol, meaning.as_ref()?.1)))
            .collect();
    }
}
