//! The names that a model needs from outside, found without running it.

use lisa_source::Diagnostic;

use super::primitive::Primitive;
use super::{Code, CodeId, Program, Recursion, Site, Step};
use crate::syntax::Binary;

impl Program {
    /// Each use of a name that the model does not define, and of a tag that it does not declare,
    /// that a check may reach outside a `try`. A tag keeps its quote.
    pub fn free_names(&self) -> Vec<(&str, Site)> {
        let is_free = |&code: &CodeId| matches!(self.code[code as usize], Code::Base(_) | Code::UndefinedTag);
        let sites = self.reached(false).into_iter().filter(is_free).map(|code| self.sites[code as usize]);
        sites.map(|site| (self.text(site), site)).collect()
    }

    /// The code that a check may reach, in order. `tried` takes in what a `try` tries.
    pub(super) fn reached(&self, tried: bool) -> Vec<CodeId> {
        self.reached_within(tried, &|_| true)
    }

    /// The same, by way of only the code that `is_open` picks.
    pub(super) fn reached_within(&self, tried: bool, is_open: &dyn Fn(CodeId) -> bool) -> Vec<CodeId> {
        let mut walk = Walk {
            program: self,
            tried,
            pending: Vec::new(),
            definitions: vec![Vec::new(); self.global_slots as usize],
        };
        walk.steps(&self.steps, true);
        self.procedures.iter().for_each(|procedure| walk.steps(&procedure.body, false));
        let (mut seen, mut found) = (vec![false; self.code.len()], Vec::new());
        while let Some(code) = walk.pending.pop() {
            if !std::mem::replace(&mut seen[code as usize], true) && is_open(code) {
                found.push(code);
                walk.code(code);
            }
        }
        found.sort_unstable();
        found
    }

    /// The error for a name or a tag that means nothing. `supplied` are the names from outside the model.
    pub fn unbound(&self, site: Site, supplied: &[String]) -> Diagnostic {
        let name = self.text(site);
        if let Some(tag) = name.strip_prefix('\'') {
            let known = self.enums.iter().flat_map(|(_, tags)| tags).map(|&tag| self.name(tag));
            return self
                .error(site, format!("no `enum` above declares the tag `{name}`"))
                .suggest(tag, known);
        }
        let mut error = self.error(site, format!("unbound name `{name}`"));
        if matches!(name, "co" | "coe" | "coi" | "fr" | "fre" | "fri") {
            return error.with_help("coherence is not built in: add `include \"cos.cat\"` above");
        }
        if name.starts_with(|first: char| first.is_ascii_uppercase()) && self.bell.is_none() {
            error = error.with_help("if it is the set of a tag, give the bell file that declares the tag");
        }
        error.suggest(
            name,
            self.names()
                .chain(supplied.iter().map(String::as_str))
                .chain(Primitive::ALL.map(|(name, _)| name)),
        )
    }
}

struct Walk<'a> {
    program: &'a Program,
    tried: bool,
    pending: Vec<CodeId>,
    /// By top-level slot. They count once something uses the slot.
    definitions: Vec<Vec<CodeId>>,
}

impl Walk<'_> {
    fn steps(&mut self, steps: &[Step], top: bool) {
        for step in steps {
            match step {
                Step::Let(definition) if top => {
                    self.definitions[definition.slot as usize].push(definition.value)
                }
                Step::Let(definition) => self.pending.push(definition.value),
                Step::LetRec(recursion) => self.recursion(recursion),
                Step::Test(test) => self.pending.push(test.subject),
                Step::Match(subject, clauses) => {
                    self.pending.push(*subject);
                    clauses.iter().for_each(|(_, body)| self.steps(body, top));
                }
                Step::Call { procedure, argument, .. } => self.pending.extend([procedure, argument]),
                Step::Forall(set, block) => {
                    self.pending.push(*set);
                    self.steps(&block.body, false);
                }
                Step::With(_, set) => self.pending.push(*set),
                Step::Procedure(..) | Step::Instructions { .. } | Step::Show(..) => {}
            }
        }
    }

    fn recursion(&mut self, recursion: &Recursion) {
        self.pending.extend(recursion.functions.iter().map(|function| function.value));
        self.pending.extend(
            recursion
                .values
                .iter()
                .map(|(_, value)| value)
                .chain(recursion.when.as_ref().map(|test| &test.subject)),
        );
    }

    fn code(&mut self, code: CodeId) {
        match &self.program.code[code as usize] {
            Code::Global(slot) => self.pending.append(&mut self.definitions[*slot as usize]),
            Code::Unary(_, only) | Code::Part(only, _) | Code::Fun { body: only, .. } => {
                self.pending.push(*only)
            }
            Code::Binary(Binary::Try, _, fallback) if !self.tried => self.pending.push(*fallback),
            Code::Binary(_, left, right) => self.pending.extend([left, right]),
            Code::List(_, parts) => self.pending.extend(parts),
            Code::Let(definitions, body) => {
                self.pending.extend(definitions.iter().map(|definition| &definition.value).chain([body]))
            }
            Code::LetRec(recursion, body) => {
                self.recursion(recursion);
                self.pending.push(*body);
            }
            Code::Match(subject, clauses) => {
                self.pending.extend(clauses.iter().map(|(_, body)| body).chain([subject]))
            }
            Code::MatchSet { subject, empty, otherwise, .. } => {
                self.pending.extend([subject, empty, otherwise])
            }
            Code::If(_, parts) => self.pending.extend(parts),
            _ => {}
        }
    }
}
