//! Who shows a message. Advice names the controls that the reader has.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Client {
    /// A program in Rust or Python.
    #[default]
    Library,
    CommandLine,
    /// `lisa herd`.
    Herd,
    Playground,
}

impl Client {
    /// How to raise the bound on unrolling, after "Raise it".
    pub fn unroll(self) -> &'static str {
        match self {
            Self::Library => "with the option `unroll`",
            Self::CommandLine => "with --unroll",
            Self::Herd => "with -unroll",
            Self::Playground => "under Options",
        }
    }

    /// An option's name, as the reader writes it.
    pub fn option(self, name: &str) -> String {
        if self == Self::CommandLine { format!("--{name}") } else { format!("the option `{name}`") }
    }

    /// A sentence on a loop that was cut. A higher bound is advised only where one can be enough.
    pub fn advice_on_bound(self, is_endless: bool) -> String {
        match is_endless {
            true => "Only rounds that change nothing get there, but the model is not proved to ignore such rounds.".to_owned(),
            false => format!("Raise it {}.", self.unroll()),
        }
    }

    /// A sentence on how to give the solver more time.
    pub fn solver_budget(self) -> &'static str {
        match self {
            Self::Library => "Raise the option `solver_budget`.",
            Self::CommandLine => "Raise --solver-budget.",
            Self::Herd | Self::Playground => "`lisa run --solver-budget` can go further.",
        }
    }

    /// How to give a file as the setting `name`, after "give it".
    pub fn setting(self, name: &str) -> String {
        match self {
            Self::Library if name == "model" => "to `Model`".to_owned(),
            Self::Library => format!("as the setting `{name}`"),
            Self::CommandLine => format!("with --{name}"),
            Self::Herd => format!("with -{name}"),
            Self::Playground => "in its editor".to_owned(),
        }
    }

    /// How to run a test of the Linux kernel.
    pub fn kernel_model(self) -> String {
        match self {
            Self::Playground => {
                "for a Linux kernel test, start `lisa serve -I tools/memory-model` and choose linux-kernel.cat"
                    .to_owned()
            }
            _ => format!(
                "a Linux-kernel test needs the kernel's model: give its linux-kernel.cfg {}",
                self.setting("conf")
            ),
        }
    }
}
