//! All that the programs of one search are made of, with what each model sees of it.

use lisa_cat::Bell;
use lisa_cat::code::Code;
use lisa_litmus::{Dialect, Kind};
use lisa_source::{Diagnostic, Result};

use super::forms::{Class, Form, FormId, Forms};
use super::probe::{Link, Prober, Template, Traits, Variant};
use super::shape::Shape;
use crate::Side;

pub const MAX_ACCESSES: usize = 8;
pub const MAX_FENCES: usize = 4;

/// Which programs to search.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub accesses: usize,
    pub processes: Option<usize>,
    pub variables: Option<usize>,
    /// The most fences in a row.
    pub fences: usize,
    /// The groups and the nicknames of the forms to leave out.
    pub without: Vec<String>,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { accesses: 5, processes: None, variables: None, fences: 1, without: Vec::new() }
    }
}

const GROUPS: [&str; 10] =
    ["annotations", "rmw", "locks", "rcu", "fences", "dependencies", "addr", "data", "ctrl", "scopes"];

impl Bounds {
    fn lacks(&self, name: &str) -> bool {
        self.without.iter().any(|own| own == name)
    }

    fn keeps(&self, form: &Form) -> bool {
        let is_annotated = !form.is_ordinary && !matches!(form.class, Class::Fence | Class::Lock);
        let lacks_class = match form.class {
            Class::Load | Class::Store if form.is_ordinary => return true,
            Class::Load | Class::Store => false,
            Class::Exchange => self.lacks("rmw"),
            Class::Lock => self.lacks("locks"),
            Class::Fence => self.lacks("fences") || self.fences == 0 || form.is_rcu && self.lacks("rcu"),
        };
        !(lacks_class || is_annotated && self.lacks("annotations") || self.lacks(&form.nickname))
    }

    fn check(&self, forms: &Forms) -> Result<()> {
        let fault = |cause: String| Err(Diagnostic::new(cause));
        if !(1..=MAX_ACCESSES).contains(&self.accesses) {
            return fault(format!("the number of accesses must be from 1 to {MAX_ACCESSES}"));
        }
        if self.fences > MAX_FENCES {
            return fault(format!("the number of fences in a row must be at most {MAX_FENCES}"));
        }
        if [self.processes, self.variables].contains(&Some(0)) {
            return fault("a program needs at least one process and one variable".to_owned());
        }
        let mut known = GROUPS.to_vec();
        for form in forms.all.iter().filter(|form| !form.is_ordinary || form.class > Class::Store) {
            if !form.nickname.is_empty() && !known.contains(&&*form.nickname) {
                known.push(&form.nickname);
            }
        }
        let Some(unknown) = self.without.iter().find(|name| !known.contains(&name.as_str())) else {
            return Ok(());
        };
        Err(Diagnostic::new(format!(
            "there is no `{unknown}` to leave out of {} programs",
            forms.dialect.name()
        ))
        .with_help(format!("these can be left out: {}", known.join(", ")))
        .suggest(unknown, known))
    }
}

/// The operations that can stand in one place of a program, laid over each other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Overlay {
    /// By the value of the place's choice. One with no events stands for nothing in that place.
    pub templates: Vec<Template>,
    /// By template and event: its position.
    pub positions: Vec<Vec<usize>>,
    /// By position: the kind of one of its events.
    pub kinds: Vec<Kind>,
}

impl Overlay {
    /// Events of different templates share a position where they can, so that matrices stay small.
    fn new(templates: Vec<Template>) -> Self {
        let mut longest_first: Vec<_> = templates.iter().map(|template| &template.events).collect();
        longest_first.sort_by_key(|events| std::cmp::Reverse(events.len()));
        let mut kinds = Vec::new();
        longest_first.into_iter().for_each(|events| _ = align(&mut kinds, events));
        let positions = templates.iter().map(|template| align(&mut kinds, &template.events)).collect();
        Self { templates, positions, kinds }
    }
}

/// Gives each event a position, in order, and inserts as few new ones as it can.
fn align(kinds: &mut Vec<Kind>, events: &[Kind]) -> Vec<usize> {
    let is_located = |kind: Kind| kind.is_memory() || kind == Kind::Special;
    let fit = |old: Kind, new: Kind| {
        if old == new { 101 } else { 100 * usize::from(is_located(old) && is_located(new)) }
    };
    let mut best = vec![vec![0; events.len() + 1]; kinds.len() + 1];
    for (old, new) in
        (0..kinds.len()).rev().flat_map(|old| (0..events.len()).rev().map(move |new| (old, new)))
    {
        let matched = fit(kinds[old], events[new]) + best[old + 1][new + 1];
        best[old][new] = matched.max(best[old + 1][new]).max(best[old][new + 1]);
    }
    let (mut merged, mut positions, mut old) = (Vec::new(), Vec::new(), 0);
    while let Some(&event) = events.get(positions.len()) {
        let new = positions.len();
        let gain = kinds.get(old).map_or(0, |&kind| fit(kind, event));
        let matches = gain > 0 && best[old][new] == gain + best[old + 1][new + 1];
        let takes_old = matches || old < kinds.len() && best[old][new] == best[old + 1][new];
        if matches || !takes_old {
            positions.push(merged.len());
        }
        merged.push(if takes_old { kinds[old] } else { event });
        old += usize::from(takes_old);
    }
    merged.extend(&kinds[old..]);
    *kinds = merged;
    positions
}

/// What one model sees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sight {
    /// By the number of accesses, less one.
    pub accesses: [Overlay; 2],
    pub fence: Overlay,
    pub branch: Overlay,
    /// By name.
    pub traits: Vec<Traits>,
    /// Whether the model has a bell file to make sense of a scope tree.
    pub has_scopes: bool,
}

pub(crate) struct Lexicon {
    pub bounds: Bounds,
    /// All that are covered, and one of each kind that the models can tell apart.
    pub covered: Forms,
    pub forms: Forms,
    pub links: Vec<Link>,
    /// By the number of accesses, less one: the values of an access's choice.
    pub variants: [Vec<Variant>; 2],
    /// The values of a fence's choice, after 0 for none.
    pub fences: Vec<FormId>,
    /// The predefined names that the models mention, sorted.
    pub names: Vec<String>,
    /// By side.
    pub sights: Vec<Sight>,
    /// By form, side and variant.
    templates: Vec<Vec<Vec<Template>>>,
}

impl Lexicon {
    pub fn new(dialect: &'static Dialect, sides: &[&Side], bounds: &Bounds) -> Result<Self> {
        let all = Forms::new(dialect, sides)?;
        bounds.check(&all)?;
        let mut covered = all.only(|form| bounds.keeps(&all[form]) && all[form].accesses <= 2);
        if bounds.lacks("scopes") {
            covered.scopes.clear();
        }
        let named = [(Link::Address, "addr"), (Link::Data, "data"), (Link::Control, "ctrl")];
        let is_possible = |name| name != "addr" || !dialect.vocabulary().has_fixed_addresses;
        let is_kept = |name| {
            dialect.has_dependencies()
                && is_possible(name)
                && !bounds.lacks("dependencies")
                && !bounds.lacks(name)
        };
        let links: Vec<_> =
            named.into_iter().filter(|(_, name)| is_kept(name)).map(|(link, _)| link).collect();
        let names = mentioned_names(sides);

        let mut probers =
            sides.iter().map(|side| Prober::new(&covered, side, &names)).collect::<Result<Vec<_>>>()?;
        let mut distinct: Vec<(FormId, Vec<Vec<Template>>)> = Vec::new();
        for (id, form) in covered.all.iter().enumerate() {
            let variants = variants_of(&covered, id, &links);
            let probe =
                |prober: &mut Prober| variants.iter().map(|&variant| prober.variant(variant)).collect();
            let templates = probers.iter_mut().map(probe).collect::<Result<Vec<Vec<_>>>>()?;
            let stands_for_it = |(known, theirs): &(FormId, Vec<Vec<Template>>)| {
                let known = &covered[*known];
                let shows_as_much = known.returns >= form.returns && known.adds <= form.adds;
                (known.class, known.accesses) == (form.class, form.accesses)
                    && shows_as_much
                    && *theirs == templates
            };
            if !distinct.iter().any(stands_for_it) {
                distinct.push((id, templates));
            }
        }

        let forms = covered.only(|form| distinct.iter().any(|(kept, _)| *kept == form));
        let mut sights = Vec::new();
        for (side, mut prober) in sides.iter().zip(probers) {
            let branch = links.contains(&Link::Control).then(|| prober.branch()).transpose()?;
            sights.push(Sight {
                accesses: Default::default(),
                fence: Overlay::default(),
                branch: Overlay::new([nothing(&names)].into_iter().chain(branch).collect()),
                traits: prober.traits,
                has_scopes: side.program.bell.is_some() && !forms.scopes.is_empty(),
            });
        }
        let (templates, (variants, fences)) =
            (distinct.into_iter().map(|(_, templates)| templates).collect(), Default::default());
        Ok(Self { bounds: bounds.clone(), covered, forms, links, variants, fences, names, sights, templates }
            .laid_out())
    }

    /// Fills in what follows from the forms and their templates.
    fn laid_out(mut self) -> Self {
        let forms = &self.forms;
        let [fences, singles, pairs] = [0, 1, 2].map(|count| {
            (0..forms.all.len()).filter(|&form| forms[form].accesses == count).collect::<Vec<_>>()
        });
        for (side, sight) in self.sights.iter_mut().enumerate() {
            let templates = |forms: &[FormId]| {
                forms.iter().flat_map(|&form| self.templates[form][side].clone()).collect::<Vec<_>>()
            };
            sight.accesses = [&singles, &pairs].map(|forms| Overlay::new(templates(forms)));
            sight.fence = Overlay::new([vec![nothing(&self.names)], templates(&fences)].concat());
        }
        self.variants = [singles, pairs]
            .map(|own| own.into_iter().flat_map(|form| variants_of(forms, form, &self.links)).collect());
        Self { fences, ..self }
    }

    /// The same with these groups left out too.
    pub fn without(&self, groups: &[&str]) -> Self {
        let mut bounds = self.bounds.clone();
        bounds.without.extend(groups.iter().map(|&group| group.to_owned()));
        let keeps = |&form: &FormId| bounds.keeps(&self.forms[form]);
        let templates =
            (0..self.forms.all.len()).filter(keeps).map(|form| self.templates[form].clone()).collect();
        let (forms, covered) = (
            self.forms.only(|form| keeps(&form)),
            self.covered.only(|form| bounds.keeps(&self.covered[form])),
        );
        let (links, names, sights, (variants, fences)) =
            (self.links.clone(), self.names.clone(), self.sights.clone(), Default::default());
        Self { bounds, covered, forms, links, variants, fences, names, sights, templates }.laid_out()
    }

    /// Whether leaving out the group would leave out any form.
    pub fn has(&self, group: &str) -> bool {
        let bounds = Bounds { without: vec![group.to_owned()], ..Bounds::default() };
        !self.covered.all.iter().all(|form| bounds.keeps(form))
    }

    /// Whether it has a program of the shape.
    pub fn fills(&self, shape: &Shape) -> bool {
        !shape.has_pairs() || !self.variants[1].is_empty()
    }
}

/// Of an empty place.
fn nothing(names: &[String]) -> Template {
    Template { parts: vec![Default::default(); names.len()], ..Template::default() }
}

fn variants_of(forms: &Forms, form: FormId, links: &[Link]) -> Vec<Variant> {
    let class = forms[form].class;
    let may_address = links.contains(&Link::Address) && class != Class::Fence;
    let may_data = links.contains(&Link::Data) && class.writes();
    let all = [(false, false), (true, false), (false, true), (true, true)].into_iter();
    let possible = all.filter(|&(address, data)| address <= may_address && data <= may_data);
    possible.map(|(address, data)| Variant { form, address, data }).collect()
}

fn mentioned_names(sides: &[&Side]) -> Vec<String> {
    let mut names = vec!["po".to_owned()];
    for program in sides.iter().map(|side| &side.program) {
        for code in &program.code {
            match *code {
                Code::Base(symbol) => names.push(program.name(symbol).to_owned()),
                Code::Tag(tag) => {
                    names.extend([program.name(tag).to_owned(), Bell::set_name(program.name(tag))])
                }
                _ => {}
            }
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}
