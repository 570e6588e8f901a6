//! The user's costs, over the dialect's.

use lisa_litmus::barriers::Price;
use lisa_source::{Diagnostic, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Of(u32),
    /// A repair may not write it. Where it is written already, it has its default cost.
    Never,
}

impl Cost {
    /// Sums of such costs stay far from overflow.
    pub const MOST: u32 = 1_000_000;
}

/// By name. Of two for one name, the later counts.
#[derive(Clone, Debug, Default)]
pub struct Costs(pub Vec<(String, Cost)>);

/// Case, blanks and a call's parentheses do not matter in a name.
fn key(name: &str) -> String {
    name.chars()
        .filter(|letter| !letter.is_whitespace() && !"()".contains(*letter))
        .collect::<String>()
        .to_lowercase()
}

impl Costs {
    pub(crate) fn check(&self, known: &[Price]) -> Result<()> {
        for (name, cost) in &self.0 {
            if known.iter().all(|price| key(&price.name) != key(name)) {
                let names = || known.iter().map(|price| price.name.as_str());
                return Err(Diagnostic::new(format!("no barrier of this test has a cost named `{name}`"))
                    .with_help(format!("the names are `{}`", names().collect::<Vec<_>>().join("`, `")))
                    .suggest(name, names()));
            }
            if matches!(*cost, Cost::Of(cost) if cost > Cost::MOST) {
                return Err(Diagnostic::new(format!(
                    "the cost of `{name}` is above the limit of {}",
                    Cost::MOST
                )));
            }
        }
        Ok(())
    }

    pub(crate) fn of(&self, price: &Price) -> Cost {
        let own = self.0.iter().rfind(|(name, _)| key(name) == key(&price.name));
        own.map_or(Cost::Of(price.cost), |&(_, cost)| cost)
    }

    pub(crate) fn sum(&self, prices: &[Price]) -> u32 {
        prices.iter().map(|price| if let Cost::Of(cost) = self.of(price) { cost } else { price.cost }).sum()
    }

    pub(crate) fn allow(&self, prices: &[Price]) -> bool {
        prices.iter().all(|price| self.of(price) != Cost::Never)
    }
}
