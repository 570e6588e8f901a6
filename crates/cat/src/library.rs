//! The files that are built into the binary.

use std::sync::Arc;

use lisa_source::Source;

pub struct Bundled {
    pub name: &'static str,
    pub text: &'static str,
    /// Whether it is a whole model, as against a file for models to include.
    pub is_model: bool,
}

macro_rules! bundle {
    (models: $($model:literal)*; helpers: $($helper:literal)*) => {
        &[
            $(Bundled { name: $model, text: include_str!(concat!("../library/models/", $model)), is_model: true },)*
            $(Bundled { name: $helper, text: include_str!(concat!("../library/", $helper)), is_model: false },)*
        ]
    };
}

pub const BUNDLED: &[Bundled] = bundle!(
    models: "anarchic.cat" "coherence.cat" "sc.cat" "tso.cat" "pso.cat" "release-acquire.cat" "scoped.cat"
        "rc11.cat" "cpp20.cat" "c11_partialSC.cat" "x86tso.cat" "x86tso-mixed.cat" "riscv.cat" "riscv-tso.cat"
        "aarch64.cat" "ppc.cat" "arm.cat" "aarch32.cat" "mips.cat" "mips-tso.cat" "bpf.cat" "riscv-total.cat"
        "ptx.cat" "vulkan.cat" "opencl.cat"
        "minimal.cat" "mini.cat" "minimalcat.cat" "naked.cat" "uniproc.cat" "uni.cat" "uniproc+sca.cat";
    helpers: "release-acquire.bell" "scoped.bell" "c11.def" "cpp11.cfg" "mutexes.cat" "undefined.cat"
        "rvwmo.cat" "fence-kinds.cat" "cos-ok-opt.cat" "optace.cat"
        "stdlib.cat" "cos.cat" "cos-no-opt.cat" "cos-opt.cat" "cross.cat" "from-reads.cat" "filters.cat" "fences.cat"
        "x86fences.cat" "armfences.cat" "ppcfences.cat" "aarch64fences.cat" "mipsfences.cat"
        "supplied/coherence.cat" "supplied/partial-coherence.cat" "supplied/fence-order.cat" "supplied/atomics.cat"
        "supplied/ptx-scopes.cat" "supplied/vulkan-scopes.cat" "supplied/opencl-scopes.cat"
);

impl Bundled {
    /// What the names of bundled sources start with. A name with it never means a user's file.
    pub const PREFIX: &str = "<bundled>/";

    pub fn named(name: &str) -> Option<&'static Self> {
        BUNDLED.iter().find(|file| file.name == name.strip_prefix(Self::PREFIX).unwrap_or(name))
    }

    pub fn source(&self) -> Arc<Source> {
        Source::new(&format!("{}{}", Self::PREFIX, self.name), self.text)
    }

    /// The string or the comment that the file opens with.
    pub fn title(&self) -> &'static str {
        let line = self.text.lines().next().unwrap_or_default();
        line.split('"').nth(1).unwrap_or(line.trim_matches(['/', '#', ' ']))
    }

    /// The bell file that a bundled model needs.
    pub fn bell(&self) -> Option<&'static Self> {
        Self::named(&self.name.replace(".cat", ".bell")).filter(|_| self.is_model)
    }
}
