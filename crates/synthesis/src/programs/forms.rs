//! The forms of operation that a dialect and its bell files offer, and which is weaker than which.

use lisa_cat::Bell;
use lisa_engine::{Control, Judge, Query};
use lisa_litmus::Dialect;
use lisa_litmus::draft::Draft;
use lisa_litmus::sketch::{Dependency, Effect, Operation, Sketch};
use lisa_source::Result;

use crate::Side;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Class {
    Load,
    Store,
    Exchange,
    Lock,
    Fence,
}

impl Class {
    pub const ALL: [Self; 5] = [Self::Load, Self::Store, Self::Exchange, Self::Lock, Self::Fence];

    pub fn reads(self) -> bool {
        matches!(self, Self::Load | Self::Exchange)
    }

    pub fn writes(self) -> bool {
        matches!(self, Self::Store | Self::Exchange)
    }

    pub fn effect(self, variable: &str, value: i32) -> Effect {
        let variable = variable.to_owned();
        match self {
            Self::Load => Effect::Load { variable },
            Self::Store => Effect::Store { variable, value },
            Self::Exchange => Effect::Exchange { variable, value },
            Self::Lock => Effect::Lock { variable },
            Self::Fence => Effect::Fence,
        }
    }

    /// What a bell file calls it.
    fn declared_as(self) -> Option<&'static str> {
        [Some("R"), Some("W"), Some("RMW"), None, Some("F")][self as usize]
    }
}

/// An index into [`Forms::all`].
pub(crate) type FormId = usize;

#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub class: Class,
    /// As a sketch takes it.
    pub name: String,
    pub nickname: String,
    /// How many of its instructions touch memory.
    pub accesses: usize,
    /// Whether a register shows what it read, and whether it adds to that.
    pub returns: bool,
    pub adds: bool,
    /// Whether it is the first of its class.
    pub is_ordinary: bool,
    /// Whether it belongs to RCU.
    pub is_rcu: bool,
    /// For a fence: whether it is tried before a process's first access, and after its last.
    pub may_stand: [bool; 2],
    /// All that are strictly weaker.
    pub weaker: Vec<FormId>,
}

impl Form {
    pub fn operation(&self, variable: &str, value: i32, dependencies: Vec<Dependency>) -> Operation {
        Operation { effect: self.class.effect(variable, value), form: self.name.clone(), dependencies }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Forms {
    pub dialect: &'static Dialect,
    pub all: Vec<Form>,
    /// From the narrowest: the dialect's scopes, or the bell's if each lies within the next.
    pub scopes: Vec<String>,
}

impl std::ops::Index<FormId> for Forms {
    type Output = Form;
    fn index(&self, form: FormId) -> &Form {
        &self.all[form]
    }
}

impl Forms {
    /// Those that every side can run.
    pub fn new(dialect: &'static Dialect, sides: &[&Side]) -> Result<Self> {
        let bells: Vec<_> = sides.iter().filter_map(|side| side.program.bell.as_ref()).collect();
        let vocabulary = dialect.vocabulary();
        let is_tagged = vocabulary.loads.is_empty();
        let (mut accepted, mut first_error) = (Vec::new(), None);
        for class in Class::ALL {
            let listed = vocabulary.forms(&class.effect("", 0)).iter().map(|&name| name.to_owned());
            for name in if is_tagged { tag_lists(class, &bells) } else { listed.collect() } {
                match try_form(dialect, class, name, sides) {
                    Ok(trial) => accepted.push(trial),
                    Err(error) => first_error = first_error.or(Some(error)),
                }
            }
        }
        // Primitives that need a model of their own, as the kernel's do, take the place of the dialect's.
        if accepted.iter().any(|trial| trial.needs_model) {
            accepted.retain(|trial| trial.needs_model || vocabulary.neutral.contains(&&*trial.form.name));
            accepted.sort_by_key(|trial| (trial.form.class, !trial.needs_model));
        }
        let mut all: Vec<_> = accepted.into_iter().map(|trial| trial.form).collect();
        // Sections must be able to hold a whole process. Other fences there would only slow the search down.
        if let ([opening, closing, ..], true) = (vocabulary.rcu, all.iter().any(|form| form.is_rcu)) {
            for form in all.iter_mut().filter(|form| form.class == Class::Fence) {
                form.may_stand = [opening, closing].map(|name| *name == form.name);
            }
        }
        let has = |class| all.iter().any(|form| form.class == class);
        if let Some(error) = first_error.filter(|_| !has(Class::Load) || !has(Class::Store)) {
            return Err(error);
        }
        for form in 0..all.len() {
            all[form].is_ordinary = form == 0 || all[form - 1].class != all[form].class;
        }
        let scopes = match is_tagged {
            true => scope_chain(&bells).unwrap_or_default(),
            false => dialect.platform.scopes.iter().map(|&scope| scope.to_owned()).collect(),
        };
        let mut forms = Self { dialect, all, scopes };
        forms.order();
        Ok(forms)
    }

    pub fn ordinary(&self, class: Class) -> Option<FormId> {
        self.all.iter().position(|form| form.class == class)
    }

    pub fn is_at_least(&self, form: FormId, weak: FormId) -> bool {
        form == weak || self[form].weaker.contains(&weak)
    }

    fn order(&mut self) {
        let count = self.all.len();
        let row = |strong: &Form| self.all.iter().map(|weak| self.is_step_below(weak, strong)).collect();
        let mut above: Vec<Vec<bool>> = self.all.iter().map(row).collect();
        for middle in 0..count {
            let onward = above[middle].clone();
            for row in above.iter_mut().filter(|row| row[middle]) {
                row.iter_mut().zip(&onward).for_each(|(own, &onward)| *own |= onward);
            }
        }
        for (strong, form) in self.all.iter_mut().enumerate() {
            form.weaker = (0..count).filter(|&weak| above[strong][weak] && !above[weak][strong]).collect();
        }
    }

    fn is_step_below(&self, weak: &Form, strong: &Form) -> bool {
        let is_half = strong.class == Class::Exchange && matches!(weak.class, Class::Load | Class::Store);
        if !(weak.class == strong.class || is_half)
            || weak.class == Class::Lock
            || weak.accesses > strong.accesses
        {
            return false;
        }
        let is_on = |ladder: &&[&str]| {
            let rung = |form: &Form| ladder.iter().position(|&name| name == form.name);
            rung(weak).zip(rung(strong)).is_some_and(|(weak, strong)| weak < strong)
        };
        let vocabulary = self.dialect.vocabulary();
        weak.is_ordinary && weak.class != Class::Fence
            || weak.name == strong.name
            || vocabulary.ladders.iter().any(is_on)
            || vocabulary.loads.is_empty() && self.has_weaker_tags(weak, strong)
    }

    /// Of tags it is only known that a narrower scope is weaker, and a relaxed access than any other.
    fn has_weaker_tags(&self, weak: &Form, strong: &Form) -> bool {
        let rank = |tag: &str| self.scopes.iter().position(|scope| scope == tag);
        let is_below = |(weak, strong): (&str, &str)| {
            let is_narrower = rank(weak).zip(rank(strong)).is_some_and(|(weak, strong)| weak < strong);
            weak == strong || is_narrower || weak == "relaxed" && strong != "plain"
        };
        let (weak, strong) = (weak.name.split(','), strong.name.split(','));
        weak.clone().count() == strong.clone().count() && weak.zip(strong).all(is_below)
    }

    /// Only the forms that `keep` accepts.
    pub fn only(&self, keep: impl Fn(FormId) -> bool) -> Self {
        let kept: Vec<_> = (0..self.all.len()).filter(|&form| keep(form)).collect();
        let renumber = |form: &FormId| kept.binary_search(form).ok();
        let form = |&form: &FormId| Form {
            weaker: self[form].weaker.iter().filter_map(renumber).collect(),
            ..self[form].clone()
        };
        Self { all: kept.iter().map(form).collect(), ..self.clone() }
    }

    pub fn draft(&self, processes: Vec<Vec<Operation>>) -> Result<Draft> {
        Sketch { dialect: self.dialect, name: "probe".to_owned(), processes, outcome: Vec::new() }.draft()
    }
}

struct Trial {
    form: Form,
    needs_model: bool,
}

/// Runs a program of the one operation.
fn try_form(dialect: &'static Dialect, class: Class, name: String, sides: &[&Side]) -> Result<Trial> {
    let vocabulary = dialect.vocabulary();
    let nickname = match vocabulary.nicknames.iter().find(|(known, _)| *known == name) {
        Some(&(_, nickname)) => nickname.to_owned(),
        None if class == Class::Fence && vocabulary.fences.is_empty() => {
            format!("f{}", name.replace(',', "."))
        }
        None => name.to_lowercase().replace([' ', ','], "."),
    };
    let is_rcu = vocabulary.rcu.contains(&&*name);
    let adds = vocabulary.additions.contains(&&*name);
    let mut form = Form {
        class,
        name,
        nickname,
        accesses: 0,
        returns: false,
        adds,
        is_ordinary: false,
        is_rcu,
        may_stand: [true; 2],
        weaker: Vec::new(),
    };
    let processes = vec![vec![form.operation("x", 1, Vec::new())]];
    let draft = Sketch { dialect, name: "probe".to_owned(), processes, outcome: Vec::new() }.draft()?;
    form.returns = draft.locations.len() > usize::from(class.writes());
    let (mut needs_model, control) = (false, Control::default());
    for side in sides {
        side.with_problem(&draft, &control, |problem| {
            let found = problem.search(
                &Query { judge: Judge::Anarchy, amount: lisa_engine::Amount::First, ..Query::default() },
                &control,
            )?;
            let structure = found.first.as_ref().map(|execution| execution.structure(problem));
            let events = structure.iter().flat_map(|structure| &structure.events);
            let mut instances: Vec<_> = events
                .filter(|event| event.process.is_some() && event.location.is_some())
                .map(|event| event.instance)
                .collect();
            instances.dedup();
            (form.accesses, needs_model) = (instances.len(), problem.test.needs_model);
            Ok(())
        })?;
    }
    Ok(Trial { form, needs_model })
}

/// No tags, and each list of tags that some bell declares for the class.
fn tag_lists(class: Class, bells: &[&Bell]) -> Vec<String> {
    let Some(declared_as) = class.declared_as() else { return Vec::new() };
    let mut lists = vec![String::new()];
    for (_, positions) in
        bells.iter().flat_map(|bell| &bell.instructions).filter(|(known, _)| known == declared_as)
    {
        let mut own = vec![Vec::new()];
        for tags in positions {
            own = own
                .iter()
                .flat_map(|list: &Vec<&str>| tags.iter().map(move |tag| [&list[..], &[tag]].concat()))
                .collect();
        }
        for list in own.iter().map(|list| list.join(",")) {
            if !lists.contains(&list) {
                lists.push(list);
            }
        }
    }
    lists
}

fn scope_chain(bells: &[&Bell]) -> Option<Vec<String>> {
    let chain = |bell: &Bell| {
        let scopes = bell.scopes.as_ref()?;
        let wider =
            |scope: &String| bell.wider.iter().find(|(own, _)| own == scope).map(|(_, wider)| wider.clone());
        let from = |scope: &String| {
            std::iter::successors(Some(scope.clone()), wider).take(scopes.len() + 1).collect()
        };
        scopes.iter().map(from).find(|chain: &Vec<String>| chain.len() == scopes.len())
    };
    let first = chain(bells.first()?)?;
    bells.iter().all(|bell| chain(bell).as_ref() == Some(&first)).then_some(first)
}
