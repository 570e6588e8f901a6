//! Compares the model in the editor with the one that it was loaded from.

use lisa_source::Result;
use serde::{Deserialize, Serialize};

use crate::{Comparison, Model, Options, Search, Test};

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Original {
    pub label: String,
    pub model: String,
    pub bell: String,
    accesses: usize,
}

#[derive(Serialize)]
pub struct Compared {
    /// What `lisa compare` prints.
    text: String,
    test: Option<String>,
}

impl Original {
    /// The programs are in the dialect of the test in the editor.
    pub fn compare(&self, models: [&Model; 2], test: &Test, options: &Options) -> Result<Compared> {
        let search =
            Search { dialect: Some(test.dialect().to_owned()), accesses: self.accesses, ..Search::default() };
        let comparison = Comparison::new(models, &search, options, &|_| {})?;
        let test = comparison.differences().first().map(|difference| difference.test().source().to_owned());
        Ok(Compared { text: comparison.to_string(), test })
    }
}
