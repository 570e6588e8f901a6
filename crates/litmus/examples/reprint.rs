//! Replaces each test by what printing it gives: `reprint MACROS.def… TEST.litmus…`.
//!
//! A test that none of the macro files makes readable is left as it is. Exits with 1 if a printed test
//! cannot be read, or prints differently a second time.

use std::error::Error;
use std::sync::Arc;

use lisa_litmus::{Macros, Options, Reading};
use lisa_source::Source;

fn main() -> Result<(), Box<dyn Error>> {
    let (definitions, tests): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|path| path.ends_with(".def"));
    let read = |path: &str| Ok::<_, Box<dyn Error>>(Source::decode(path, &std::fs::read(path)?)?);
    let mut choices = vec![Options { reading: Reading::Herd, ..Options::default() }];
    for path in &definitions {
        choices.push(Options { macros: Some(Arc::new(Macros::parse(&read(path)?)?)), ..choices[0].clone() });
    }
    let mut printed = 0;
    for path in &tests {
        let source = read(path)?;
        let parsed =
            choices.iter().find_map(|options| Some((lisa_litmus::parse(&source, options).ok()?, options)));
        let Some((test, options)) = parsed else { continue };
        let again = test.draft().lower(options).map_err(|error| format!("{path}: {error}"))?;
        if again.draft().to_string() != again.source.text() {
            return Err(format!("{path}: it prints differently a second time").into());
        }
        std::fs::write(path, again.source.text())?;
        printed += 1;
    }
    println!("{printed} of {} tests printed; the others cannot be read", tests.len());
    Ok(())
}
