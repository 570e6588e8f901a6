//! A random test of some dialect under a random model, and the way to the smallest that still fails.

use std::fmt;

use fastrand::Rng;
use lisa_cat::{Model, NoFiles};
use lisa_litmus::{Reading, Test};
use lisa_source::Source;

use super::dialects::Postlude;
use super::sketch::{Dialect, Recipe, Sketch, Statement};
use super::{BELL, compiled, tame, wild};

/// What kind of model a case has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Temper {
    /// One that is bundled.
    Published,
    Tame,
    /// Tame, but for its last statements.
    Twisted,
    Wild,
}

#[derive(Clone)]
pub struct Case {
    pub seed: u64,
    pub dialect: Dialect,
    pub temper: Temper,
    pub reading: Reading,
    /// Whether the model sees register events.
    pub catdep: bool,
    /// How many unused variables lie between `x` and `y`, to push events across the end of a word.
    pub padding: usize,
    pub model: Vec<String>,
    /// Whether the kernel's strong exchanges have a fence on either side, and its tags no bell file.
    is_fenced: bool,
    is_narrowed: bool,
    /// Whether each process is a function.
    pub is_called: bool,
    sketch: Sketch,
    postlude: Postlude,
}

impl Case {
    /// The seeds take turns at the dialects.
    pub fn new(seed: u64, recipe: Recipe) -> Self {
        let random = &mut Rng::with_seed(seed);
        let dialect = Dialect::ALL[seed as usize % Dialect::ALL.len()];
        let recipe = Recipe { copies: recipe.copies && random.bool(), ..recipe };
        let (sketch, postlude, words) =
            (Sketch::new(random, recipe), Postlude::new(random), dialect.vocabulary());
        let (temper, mut model) = match random.u8(..10) {
            0 => (Temper::Published, vec![format!("include \"{}\"", dialect.own_model())]),
            1..6 => (Temper::Tame, tame::model(random, words)),
            6..9 => (Temper::Twisted, [tame::model(random, words), wild::twist(random, words)].concat()),
            _ => (Temper::Wild, wild::model(random, words)),
        };
        let catdep = temper != Temper::Published && random.u8(..8) == 0;
        if catdep {
            model.push("acyclic [R] ; (iico_data | iico_ctrl | rf-reg)+ ; [M] | rfe | coe | fre".to_owned());
        }
        Self {
            seed,
            dialect,
            temper,
            reading: Reading::Native,
            catdep,
            padding: 0,
            is_fenced: false,
            is_narrowed: false,
            is_called: false,
            model,
            sketch,
            postlude,
        }
    }

    /// Those of the seeds that give a machine's dialect, with mixed sizes. Most models then use `sm`.
    pub fn mixed(seeds: std::ops::Range<u64>, recipe: Recipe) -> impl Iterator<Item = Self> {
        Self::of_machines(seeds, recipe).map(|mut case| {
            if case.temper != Temper::Published && case.seed % 3 > 0 {
                case.model.push("acyclic ([R] ; po) | (rfe | coe | fre) ; sm".to_owned());
            }
            Self { is_narrowed: true, is_called: case.seed % 11 == 0, ..case }
        })
    }

    pub fn of_machines(seeds: std::ops::Range<u64>, recipe: Recipe) -> impl Iterator<Item = Self> {
        let machines = [Dialect::X86, Dialect::RiscV, Dialect::AArch64, Dialect::Power];
        seeds.map(move |seed| Self::new(seed, recipe)).filter(move |case| machines.contains(&case.dialect))
    }

    /// Under the bundled model of its dialect.
    pub fn published(self) -> Self {
        let model = vec![format!("include \"{}\"", self.dialect.own_model())];
        Self { model, temper: Temper::Published, catdep: false, ..self }
    }

    /// With the laws that most models have, and that let growth do the most on its own.
    pub fn lawful(mut self) -> Self {
        let laws = [
            "acyclic po-loc | rmw | rf | co | fr",
            "empty (rmw | [R & W]) & (fr ; co)",
            "acyclic po | rmw | rf",
        ];
        if self.temper != Temper::Published {
            // Now and then one is missing.
            let missing = self.seed / 7 % 8;
            let kept = (0..).zip(laws).filter(|(index, _)| *index != missing).map(|(_, law)| law.to_owned());
            self.model.splice(1..1, kept);
        }
        self
    }

    /// Under a model that forbids cycles of `po` and `rf`, blocks no process, and is wholly monitored.
    pub fn causal(self) -> Self {
        let words = self.dialect.vocabulary();
        let synchronises = format!("[{}] ; rf ; [{}]", words.release, words.acquire);
        let model = match (self.dialect, self.seed / 7 % 3) {
            (Dialect::C11 | Dialect::X86, 0 | 1) => vec![format!("include \"{}\"", self.dialect.own_model())],
            (_, 0) => vec!["include \"sc.cat\"".to_owned()],
            (_, kind) => vec![
                "include \"cos.cat\"".to_owned(),
                "acyclic po | rmw | rf".to_owned(),
                "empty (rmw | [R & W]) & (fr ; co)".to_owned(),
                "acyclic po-loc | rmw | rf | co | fr".to_owned(),
                match kind {
                    1 => "acyclic (po \\ (W * R)) | rmw | rfe | co | fr".to_owned(),
                    _ => format!("irreflexive (po | {synchronises})+ ; (rf | co | fr)*"),
                },
            ],
        };
        let is_fenced = self.dialect == Dialect::Kernel && (self.seed / 7).is_multiple_of(3);
        Self { model, temper: Temper::Published, is_fenced, ..self }
    }

    /// Whether the program has a loop that the bound on unrolling may cut.
    pub fn has_open_loop(&self) -> bool {
        self.sketch.processes.iter().flatten().any(Statement::has_open_loop)
    }

    fn test_text(&self) -> String {
        let mut text = self.dialect.write(&self.sketch, &self.postlude);
        if self.is_fenced {
            text = text.replace("Variant=lkmmv2\n", "").replace("xchg{b}", "xchg{mb}");
        }
        if self.is_narrowed {
            text = compiled::narrowed(self.dialect, &text, self.seed);
        }
        if self.is_called {
            text = compiled::called(self.dialect, &text);
        }
        match self.padding {
            0 => text,
            cells => text.replacen("int y", &format!("int xx[{cells}]; int y"), 1),
        }
    }

    fn model_text(&self) -> String {
        format!("\"random\"\n{}{}\n", if self.catdep { "catdep\n" } else { "" }, self.model.join("\n"))
    }

    pub fn load(&self) -> lisa_source::Result<(Test, Model)> {
        let options = lisa_litmus::Options { reading: self.reading, ..Default::default() };
        let text = self.test_text();
        let bell = (self.dialect.has_tags() && !self.is_fenced).then(|| Source::new("bell", BELL));
        let model = Model::load(&Source::new("model", &self.model_text()), bell.as_ref(), &NoFiles)?;
        Ok((lisa_litmus::parse(&Source::new("test", &text), &options)?, model))
    }

    /// Panics with a small case, if this one does not have the property.
    pub fn assert(&self, mut property: impl FnMut(&Test, &Model) -> Result<(), String>) {
        let (test, model) = self.load().unwrap_or_else(|error| panic!("{error}\n{self}"));
        let Err(mut fault) = property(&test, &model) else { return };
        let mut small = self.clone();
        // A fault's kind is what comes before its colon. Another kind may be the doing of the cut.
        let kind = |fault: &str| fault.split(':').next().map(str::to_owned);
        while let Some((smaller, own)) = small.smaller().into_iter().find_map(|case| {
            let (test, model) = case.load().ok()?;
            // A cut may leave a model that does not run, on which a property panics.
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| property(&test, &model)));
            outcome.ok()?.err().filter(|own| kind(own) == kind(&fault)).map(|own| (case, own))
        }) {
            (small, fault) = (smaller, own);
        }
        panic!("{fault}\n{small}");
    }

    fn smaller(&self) -> Vec<Self> {
        let programs = self.sketch.smaller().into_iter().map(|sketch| Self { sketch, ..self.clone() });
        let models = (0..self.model.len()).map(|line| Self {
            model: [&self.model[..line], &self.model[line + 1..]].concat(),
            ..self.clone()
        });
        programs.chain(models).collect()
    }
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (program, bell) = (self.test_text(), if self.dialect.has_tags() { BELL } else { "" });
        write!(
            out,
            "seed {}, {:?} reading\n{program}\n{bell}\n{}",
            self.seed,
            self.reading,
            self.model_text()
        )
    }
}
