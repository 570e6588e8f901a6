//! What a process can run into, whatever the model says. Each raises a flag.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Assertion,
    /// The kernel's `WARN_ON`. The process goes on.
    Warning,
    Abort,
    Null,
    /// An access that lies in no object.
    Invalid,
    Uninitialised,
    Freed,
    BadFree,
    /// Of a mutex, a barrier or another part of the library.
    Misuse,
}

impl Failure {
    pub const ALL: [Self; 9] = [
        Self::Assertion,
        Self::Warning,
        Self::Abort,
        Self::Null,
        Self::Invalid,
        Self::Uninitialised,
        Self::Freed,
        Self::BadFree,
        Self::Misuse,
    ];

    pub fn flag(self) -> &'static str {
        self.words().0
    }

    /// What has happened, as a clause.
    pub fn description(self) -> &'static str {
        self.words().1
    }

    pub fn of_flag(flag: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|failure| failure.flag() == flag)
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Assertion => ("failed-assertion", "an assertion fails"),
            Self::Warning => ("warn-on", "the condition of a `WARN_ON` holds"),
            Self::Abort => ("abort", "the program aborts"),
            Self::Null => ("null-pointer", "a null pointer is followed"),
            Self::Invalid => ("invalid-access", "an access lies outside every object"),
            Self::Uninitialised => ("uninitialised", "uninitialised memory is read"),
            Self::Freed => {
                ("use-after-free", "memory is used after it is freed or its function has returned")
            }
            Self::BadFree => ("bad-free", "`free` is given what is freed already, or was never allocated"),
            Self::Misuse => {
                ("misuse", "the library is misused, as by unlocking a mutex that the thread does not hold")
            }
        }
    }
}

/// What is not supported, and shows only when a process runs into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Overlap,
    FarIndex,
    WideDivision,
    WidePrimitive,
    /// With its message.
    Other(&'static str),
    BarrierId,
}

impl Refusal {
    pub fn message(self) -> &'static str {
        match self {
            Self::Overlap => {
                "this access is misaligned, or its pointer leads to objects of several types: that is not supported"
            }
            Self::WideDivision => "a division of 128 bits is not supported",
            Self::WidePrimitive => "the kernel's primitives are not supported on 128 bits",
            Self::BarrierId => {
                "a computed barrier id is supported only from 0 to 15, or if the test has it as a constant"
            }
            Self::Other(message) => message,
            Self::FarIndex => {
                "an array this large is supported only with small indices, and this one is not: make it smaller"
            }
        }
    }
}
