//! The parts of a model that can be taken out one at a time: its checks, and the alternatives of its unions.

use lisa_source::{Result, Source, Span};

use super::{Code, CodeId, Definition, Program, Site, Step, Uses};
use crate::Model;
use crate::syntax::{Binary, List, Role, Unary};

/// A file that is included twice has its parts once.
#[derive(Clone, Debug)]
pub struct Part {
    pub source: std::sync::Arc<Source>,
    pub span: Span,
    /// `None` for an alternative.
    pub role: Option<Role>,
    /// A check's own name, or that of the definition or the check that an alternative stands in.
    pub name: Option<String>,
    /// The code of the alternative, wherever it was compiled.
    copies: Vec<CodeId>,
}

impl Part {
    fn is_at(&self, program: &Program, site: Site) -> bool {
        let (source, span) = program.place(site);
        span == self.span && source.name() == self.source.name()
    }

    /// `relevant` is what [`Program::relevant`] gave for the program that this is a part of.
    pub fn may_matter(&self, relevant: &[bool]) -> bool {
        self.role.is_some() || self.copies.iter().any(|&code| relevant[code as usize])
    }
}

fn each_step<'p>(steps: &'p [Step], visit: &mut impl FnMut(&'p Step)) {
    for step in steps {
        visit(step);
        match step {
            Step::Match(_, clauses) => clauses.iter().for_each(|(_, body)| each_step(body, visit)),
            Step::Forall(_, block) => each_step(&block.body, visit),
            _ => {}
        }
    }
}

fn retain_steps(steps: &mut Vec<Step>, keep: &impl Fn(&Step) -> bool) {
    steps.retain(keep);
    for step in steps {
        match step {
            Step::Match(_, clauses) => clauses.iter_mut().for_each(|(_, body)| retain_steps(body, keep)),
            Step::Forall(_, block) => retain_steps(&mut block.body, keep),
            _ => {}
        }
    }
}

impl Program {
    fn tests(&self) -> Vec<&super::Test> {
        let mut tests = Vec::new();
        for steps in self.procedures.iter().map(|block| &block.body).chain([&self.steps]) {
            each_step(steps, &mut |step| {
                tests.extend(if let Step::Test(test) = step { Some(test) } else { None })
            });
        }
        tests
    }

    /// Every check and flag, and each alternative that one of them may reach.
    pub fn parts(&self) -> Vec<Part> {
        let (tests, mut parts) = (self.tests(), Vec::<Part>::new());
        let mut add = |site: Site, role, name: Option<&str>, copy: Option<CodeId>| {
            let (source, span) = self.place(site);
            match parts.iter_mut().find(|known| known.is_at(self, site)) {
                Some(known) => known.copies.extend(copy),
                None => {
                    let (name, copies) = (name.map(str::to_owned), copy.into_iter().collect());
                    parts.push(Part { source: source.clone(), span, role, name, copies })
                }
            }
        };
        for test in tests.iter().filter(|test| test.role != Role::Assert) {
            add(test.site, Some(test.role), test.name.map(|name| self.name(name)), None);
        }
        let definitions =
            self.defines.iter().zip(&self.sites).filter_map(|(name, &site)| Some((site, (*name)?)));
        let homes: Vec<_> =
            definitions.chain(tests.iter().filter_map(|test| Some((test.site, test.name?)))).collect();
        for code in self.reached(true) {
            let Code::List(List::Union, alternatives) = &self.code[code as usize] else { continue };
            let Site { file, span } = self.sites[code as usize];
            let around = homes.iter().filter(|(home, _)| {
                home.file == file && home.span.start <= span.start && span.end <= home.span.end
            });
            let home = around
                .min_by_key(|(home, _)| home.span.end - home.span.start)
                .map(|&(_, name)| self.name(name));
            alternatives.iter().for_each(|&own| add(self.sites[own as usize], None, home, Some(own)));
        }
        parts
    }

    /// By code: `false` if its value cannot matter on a test that has no event in the sets that `lacks` picks,
    /// because it is empty, or because all that uses it is.
    pub fn relevant(&self, lacks: &dyn Fn(&str) -> bool) -> Vec<bool> {
        let mut globals = vec![None; self.global_slots as usize];
        for step in &self.steps {
            if let Step::Let(Definition { slot, value }) = *step {
                globals[slot as usize] = Some(value);
            }
        }
        let mut emptiness = Emptiness { program: self, lacks, globals, known: vec![false; self.code.len()] };
        // Code comes after its operands, and after the definitions that it uses.
        for code in 0..self.code.len() {
            emptiness.known[code] = emptiness.is_empty(code as CodeId, None);
        }
        let mut relevant = vec![false; self.code.len()];
        for code in self.reached_within(true, &|code| !emptiness.known[code as usize]) {
            relevant[code as usize] = true;
        }
        relevant
    }
}

/// Finds code that is empty, and stays so whatever alternative is taken out of it.
struct Emptiness<'a> {
    program: &'a Program,
    lacks: &'a dyn Fn(&str) -> bool,
    globals: Vec<Option<CodeId>>,
    known: Vec<bool>,
}

impl Emptiness<'_> {
    /// Inside the body of a top-level function, `arguments` says which of them are empty.
    fn is_empty(&self, code: CodeId, arguments: Option<&[bool]>) -> bool {
        let of = |&inner: &CodeId| {
            self.known[inner as usize] || arguments.is_some() && self.is_empty(inner, arguments)
        };
        let program = self.program;
        match &program.code[code as usize] {
            Code::EmptyRelation => true,
            Code::Base(name) => (self.lacks)(program.name(*name)),
            Code::Global(slot) => {
                self.globals[*slot as usize].is_some_and(|value| self.known[value as usize])
            }
            Code::Local(0, slot) => arguments.and_then(|all| all.get(*slot as usize)) == Some(&true),
            Code::Unary(Unary::Plus | Unary::Inverse | Unary::Identity, only) => of(only),
            Code::Binary(Binary::Intersection | Binary::Product, left, right) => of(left) || of(right),
            Code::Binary(Binary::Difference, left, _) => of(left),
            // A name that the test supplies cannot fail.
            Code::Binary(Binary::Try, tried, fallback) => {
                of(tried) && (matches!(program.code[*tried as usize], Code::Base(_)) || of(fallback))
            }
            Code::List(List::Union, parts) => parts.iter().all(of),
            Code::List(List::Sequence, parts) => parts.iter().any(of),
            &Code::Binary(Binary::Apply, function, argument) if arguments.is_none() => {
                let Code::Global(slot) = program.code[function as usize] else { return false };
                let definition = self.globals[slot as usize].map(|value| &program.code[value as usize]);
                let Some(&Code::Fun { parameters, body, .. }) = definition else { return false };
                let arguments: Vec<_> = match &program.code[argument as usize] {
                    Code::List(List::Tuple, parts) => parts.iter().map(of).collect(),
                    _ => vec![of(&argument)],
                };
                // An empty call has no say in what the function's body does for others.
                arguments.len() == parameters as usize && self.is_empty(body, Some(&arguments))
            }
            _ => false,
        }
    }
}

impl Model {
    /// The model compiled for these variants, without one of its parts.
    pub fn program_without(&self, variants: &[String], offered: &[&str], part: &Part) -> Result<Program> {
        let mut program = self.compile_with(variants, offered)?;
        let sites = program.sites.iter().copied().chain(program.tests().into_iter().map(|test| test.site));
        let sites: Vec<_> = sites.filter(|&site| part.is_at(&program, site)).collect();
        if part.role.is_some() {
            let keep = |step: &Step| !matches!(step, Step::Test(test) if sites.contains(&test.site));
            retain_steps(&mut program.steps, &keep);
            program.procedures.iter_mut().for_each(|block| retain_steps(&mut block.body, &keep));
        } else {
            for code in &mut program.code {
                if let Code::List(List::Union, alternatives) = code {
                    let kept = alternatives
                        .iter()
                        .copied()
                        .filter(|&own| !sites.contains(&program.sites[own as usize]));
                    let kept: Vec<_> = kept.collect();
                    // Every reader of a union counts on two operands.
                    *alternatives = if let [only] = kept[..] { [only, only].into() } else { kept.into() };
                }
            }
        }
        Ok(Program { uses: Uses::of(&program), ..program })
    }
}
