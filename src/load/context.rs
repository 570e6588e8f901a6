//! What a test or a model remembers of the settings that it was opened with.

use std::sync::Arc;

use lisa_litmus::{ByteOrder, Macros, Preprocessing, Reading};
use lisa_report::Client;
use lisa_source::{Result, Source};

use super::bundled;

/// The settings that change what a model allows.
#[derive(Clone, Debug)]
pub struct Rules {
    /// A configuration's bound on unrolling.
    pub unroll: Option<u32>,
    pub skipped: Vec<String>,
    /// Leaves out every check that forbids.
    pub through: bool,
    /// herd7's `-optace true`.
    pub only_coherent: bool,
    pub use_filter: bool,
    pub check_architecture: bool,
    /// Replaces the dialect's.
    pub byte_order: Option<ByteOrder>,
    /// Under the variant `mixed`, no event has more bytes than this.
    pub grain: Option<u8>,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            unroll: None,
            skipped: Vec::new(),
            through: false,
            only_coherent: false,
            use_filter: true,
            check_architecture: true,
            byte_order: None,
            grain: None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Context {
    pub client: Client,
    /// Under their one names, and sorted.
    pub variants: Vec<String>,
    /// `None` for the bundled ones of C11.
    pub macros: Option<Arc<Macros>>,
    pub preprocessing: Preprocessing,
    pub rules: Rules,
}

impl Context {
    pub fn new(
        client: Client,
        variants: &[String],
        macros: Option<&Arc<Source>>,
        rules: Rules,
    ) -> Result<Arc<Self>> {
        let mut variants = variants.to_vec();
        variants.extend((client == Client::Herd).then(|| "herd7".to_owned()));
        variants.extend(rules.only_coherent.then(|| "cos-opt".to_owned()));
        let variants = lisa_litmus::canonical_variants(&variants)?;
        let macros = macros.map(Macros::parse).transpose()?.map(Arc::new);
        Ok(Arc::new(Self { client, variants, macros, preprocessing: Preprocessing::default(), rules }))
    }

    /// How the front end is to read a test.
    pub fn reading(&self) -> Result<lisa_litmus::Options> {
        Ok(lisa_litmus::Options {
            reading: if self.client == Client::Herd { Reading::Herd } else { Reading::Native },
            variants: self.variants.clone(),
            macros: Some(self.macros.clone().map_or_else(bundled::macros, Ok)?),
            byte_order: self.rules.byte_order,
            grain: self.rules.grain,
            preprocessing: self.preprocessing.clone(),
            ..Default::default()
        })
    }
}
