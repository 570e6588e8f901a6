//! The edits that a search chooses among: what the dialect offers, as far as it can be read and is of use.

use lisa_litmus::Test;
use lisa_litmus::barriers::{Edit, Form, Offer, Site, Strength};
use lisa_source::Result;

use crate::costs::Costs;
use crate::gaps::{self, Neighbours};
use crate::lattice::{Halt, Lattice, Options, Point, Step, Weight};
use crate::patch::Patch;
use crate::subject::Subject;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    /// Adds fences, and strengthens what is there. A cost is what that adds.
    #[default]
    Strengthen,
    /// Weakens and removes. A cost is that of what stays.
    Relax,
}

pub enum Dimension {
    /// An option is one of these forms of the site.
    Site { site: usize, forms: Vec<Variant> },
    /// Option 0 leaves the fence out, and option 1 puts it in.
    Fence { gap: usize, fence: usize },
}

pub struct Variant {
    /// An index into the site's forms.
    pub form: usize,
    /// The test with this one change.
    pub test: Test,
}

pub struct Space<'a> {
    pub subject: Subject<'a>,
    pub offer: Offer,
    /// In the order of the text.
    pub dimensions: Vec<Dimension>,
    /// Which option is weaker than which is as the dialect has it.
    pub lattice: Lattice,
    /// The test as it is written.
    pub origin: Point,
}

/// Of two repairs with one cost, the one with fewer edits is better, and then the weaker.
const EDIT: u32 = 64;

/// One dimension, before they are sorted.
struct Draft {
    start: u32,
    dimension: Dimension,
    options: Vec<(Weight, Strength)>,
    written: usize,
}

impl<'a> Space<'a> {
    pub fn new(subject: Subject<'a>, direction: Direction, costs: &Costs) -> Step<Self> {
        let offer = subject
            .offer()
            .and_then(|offer| costs.check(&offer.prices).map(|()| offer))
            .map_err(Halt::Error)?;
        let mut drafts = Vec::new();
        for (index, site) in offer.sites.iter().enumerate() {
            subject.control.stopped().map_or(Ok(()), |why| Err(Halt::Stopped(why)))?;
            drafts.extend(of_site(subject, index, site, direction, costs));
        }
        if direction == Direction::Strengthen {
            drafts.extend(of_gaps(subject, &offer, costs)?);
        }
        drafts.sort_by_key(|draft| draft.start);
        let below = |draft: &Draft| {
            let of = |(own, &(_, strength)): (usize, &(Weight, Strength))| {
                let weaker =
                    draft.options.iter().enumerate().filter(|(_, (_, other))| other.is_below(strength));
                weaker.fold(1 << own, |all: Options, (option, _)| all | 1 << option)
            };
            match draft.dimension {
                Dimension::Site { .. } => draft.options.iter().enumerate().map(of).collect(),
                Dimension::Fence { .. } => vec![0b01, 0b11],
            }
        };
        let weights = |draft: &Draft| draft.options.iter().map(|&(weight, _)| weight).collect();
        let lattice = Lattice {
            weights: drafts.iter().map(weights).collect(),
            below: drafts.iter().map(below).collect(),
        };
        let origin = drafts.iter().map(|draft| draft.written as u8).collect();
        Ok(Self {
            subject,
            offer,
            dimensions: drafts.into_iter().map(|draft| draft.dimension).collect(),
            lattice,
            origin,
        })
    }

    /// The form that an option of a site stands for.
    pub fn form(&self, dimension: usize, option: u8) -> Option<(&Site, &Form)> {
        let Dimension::Site { site, forms } = &self.dimensions[dimension] else { return None };
        let site = &self.offer.sites[*site];
        Some((site, &site.forms[forms[option as usize].form]))
    }

    pub fn edits(&self, point: &Point) -> Vec<Edit> {
        let (mut fences, mut forms) = (Vec::new(), Vec::new());
        for dimension in (0..point.len()).filter(|&dimension| point[dimension] != self.origin[dimension]) {
            match self.dimensions[dimension] {
                Dimension::Fence { gap, fence } => fences.push((gap, fence)),
                Dimension::Site { .. } => forms.extend(self.form(dimension, point[dimension])),
            }
        }
        fences.sort_unstable();
        let by_gap = fences.chunk_by(|left, right| left.0 == right.0);
        let filled: Vec<_> =
            by_gap.map(|own| (own[0].0, own.iter().map(|&(_, fence)| fence).collect())).collect();
        let mut edits = self.offer.fill(&self.subject.test.source, &filled);
        edits.extend(forms.into_iter().flat_map(|(_, form)| form.edits.iter().cloned()));
        self.subject.test.without_empty_rows(edits)
    }

    pub fn patch(&self, point: &Point) -> Patch<'a> {
        Patch::new(&self.subject.test.source, self.edits(point))
    }

    pub fn read(&self, point: &Point) -> Result<Test> {
        self.subject.read(&self.patch(point))
    }

    pub fn top_without_fences(&self) -> Point {
        let own = |(option, dimension)| if let &Dimension::Site { .. } = dimension { option } else { 0 };
        self.top().into_iter().zip(&self.dimensions).map(own).collect()
    }

    /// The strongest option of each dimension.
    pub fn top(&self) -> Point {
        let strongest = |dimension| self.lattice.strongest_first(dimension, self.lattice.all(dimension))[0];
        (0..self.dimensions.len()).map(strongest).collect()
    }
}

fn of_site(
    subject: Subject,
    index: usize,
    site: &Site,
    direction: Direction,
    costs: &Costs,
) -> Option<Draft> {
    let written = &site.forms[site.current];
    let weight = |form: usize| {
        let own = &site.forms[form];
        match direction {
            Direction::Strengthen if form == site.current => Weight::default(),
            Direction::Strengthen => Weight::new(
                costs.sum(&own.prices).saturating_sub(costs.sum(&written.prices)),
                EDIT + own.strength.size(),
            ),
            Direction::Relax => Weight::new(costs.sum(&own.prices), own.strength.size()),
        }
    };
    let variant = |(form, own): (usize, &Form)| {
        if form == site.current {
            return Some(Variant { form, test: subject.test.clone() });
        }
        let is_wanted = match direction {
            Direction::Strengthen => written.strength.is_below(own.strength),
            Direction::Relax => own.strength.is_below(written.strength),
        };
        let is_allowed = own.is_offered
            && own
                .prices
                .iter()
                .all(|price| written.prices.contains(price) || costs.allow(std::slice::from_ref(price)));
        let test = (is_wanted && is_allowed).then(|| subject.edited(own.edits.clone()).ok())??;
        (!own.name.is_empty() || gaps::have_same_jumps(&test, subject.test)).then_some(Variant { form, test })
    };
    let mut forms: Vec<_> =
        site.forms.iter().enumerate().filter_map(variant).take(Options::BITS as usize).collect();
    // A site in a function that nothing calls has no say.
    let is_live = forms.iter().any(|variant| {
        let mut pairs = variant.test.processes.iter().zip(&subject.test.processes);
        pairs.any(|(own, written)| gaps::extra_fences(own, written).is_none_or(|extra| !extra.is_empty()))
    });
    forms.sort_by_key(|variant| weight(variant.form));
    let options =
        forms.iter().map(|variant| (weight(variant.form), site.forms[variant.form].strength)).collect();
    let written = forms.iter().position(|variant| variant.form == site.current).filter(|_| is_live)?;
    Some(Draft {
        start: site.span.start,
        dimension: Dimension::Site { site: index, forms },
        options,
        written,
    })
}

fn of_gaps(subject: Subject, offer: &Offer, costs: &Costs) -> Step<Vec<Draft>> {
    let test = subject.test;
    let with = |gap, fence| subject.edited(offer.fill(&test.source, &[(gap, vec![fence])])).ok();
    let mut fences: Vec<_> =
        (0..offer.fences.len()).filter(|&fence| costs.allow(&offer.fences[fence].prices)).collect();
    let (mut drafts, mut seen) = (Vec::new(), Vec::<Vec<Neighbours>>::new());
    for (gap, own) in offer.gaps.iter().enumerate() {
        subject.control.stopped().map_or(Ok(()), |why| Err(Halt::Stopped(why)))?;
        let Some(fenced) = fences.iter().find_map(|&fence| with(gap, fence)) else { continue };
        let around = gaps::neighbours(&fenced, test);
        if around.is_empty() || seen.contains(&around) || !gaps::have_same_jumps(&fenced, test) {
            continue;
        }
        if seen.is_empty() {
            // A macro file may lack some.
            fences.retain(|&fence| with(gap, fence).is_some());
        }
        let has = |name: &str, process: usize| {
            (0..test.processes[process].instructions.len())
                .any(|index| test.text(process, index).starts_with(name))
        };
        for &fence in &fences {
            let kind = &offer.fences[fence];
            if kind.waits_for.is_none_or(|name| around.iter().all(|own| !has(name, own.process))) {
                let weights = [Weight::default(), Weight::new(costs.sum(&kind.prices), EDIT)];
                let options = weights.map(|weight| (weight, Strength::NONE)).to_vec();
                drafts.push(Draft {
                    start: own.beside.end,
                    dimension: Dimension::Fence { gap, fence },
                    options,
                    written: 0,
                });
            }
        }
        seen.push(around);
    }
    Ok(drafts)
}
