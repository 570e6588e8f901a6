//! Finds what a test's author cannot have meant, once the test is lowered.

mod accesses;
mod names;
mod pointers;

use lisa_source::Result;
pub(crate) use names::{Mention, Named};

use crate::Test;

/// Adds to the test's warnings. Gives an error where no execution could have a meaning.
pub(crate) fn check(test: &mut Test, mentions: &[Mention]) -> Result<()> {
    let targets = pointers::Targets::of(test);
    let mut warnings = accesses::without_address(test, &targets)?;
    warnings.extend(names::never_written(test, &targets, mentions));
    test.warnings.extend(warnings);
    Ok(())
}
