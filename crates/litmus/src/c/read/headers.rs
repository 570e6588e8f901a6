//! Where `#include` finds a file: among the user's, or built in.

use std::sync::Arc;

use lisa_source::{Diagnostic, Result, Source};

/// Where the user's headers come from.
pub trait Includes: std::fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// The file that `name` means, if there is one. For a name in quotes, `beside` is the file that has it.
    fn find(&self, name: &str, beside: Option<&Source>) -> Result<Option<Arc<Source>>>;
}

/// What the names of built-in headers start with.
pub(in crate::c) const PREFIX: &str = "<built in>/";

macro_rules! headers {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../../include/", $name)))),*] };
}

const HEADERS: &[(&str, &str)] = headers!(
    "assert.h" "builtin.h" "errno.h" "genmc.h" "inttypes.h" "limits.h" "lkmm.h" "pthread.h" "stdatomic.h"
    "stddef.h" "stdint.h" "stdio.h" "stdlib.h" "string.h" "threads.h" "time.h"
);

/// All that these would declare is there without them, or is refused by name where it is used.
const EMPTY: [&str; 15] = [
    "ctype.h",
    "dat3m.h",
    "fcntl.h",
    "malloc.h",
    "math.h",
    "sched.h",
    "signal.h",
    "stdalign.h",
    "stdarg.h",
    "stdbool.h",
    "stdnoreturn.h",
    "sys/stat.h",
    "sys/time.h",
    "sys/types.h",
    "unistd.h",
];

pub(super) fn built_in(name: &str) -> Option<Arc<Source>> {
    let text = HEADERS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text);
    Some(Source::new(&format!("{PREFIX}{name}"), text.or(EMPTY.contains(&name).then_some(""))?))
}

/// For a name in angle brackets a built-in header wins, since a system's own needs its compiler.
pub(super) fn find(
    name: &str,
    beside: Option<&Source>,
    includes: Option<&dyn Includes>,
) -> Result<Arc<Source>> {
    let own = match includes {
        Some(includes) if beside.is_some() || built_in(name).is_none() => includes.find(name, beside)?,
        _ => None,
    };
    own.or_else(|| built_in(name)).ok_or_else(|| {
        let help = match includes {
            Some(_) => "it is not built in, nor beside this file, nor in a folder of `-I`",
            None => "only the built-in headers can be included here",
        };
        let known = HEADERS.iter().map(|(name, _)| *name).chain(EMPTY);
        Diagnostic::new(format!("cannot find the header `{name}`")).with_help(help).suggest(name, known)
    })
}
