//! Repairs that change the files that a C test includes.

use std::sync::Arc;

use lisa_litmus::Includes;
use lisa_source::{MAX_FILE_BYTES, Result, Source};

/// The user's headers, with new texts in the place of some.
#[derive(Debug)]
pub struct Overlay {
    pub files: Arc<dyn Includes>,
    pub changed: Vec<Arc<Source>>,
}

impl Includes for Overlay {
    fn find(&self, name: &str, beside: Option<&Source>) -> Result<Option<Arc<Source>>> {
        let new = |old: Arc<Source>| {
            self.changed.iter().find(|new| new.name() == old.name()).cloned().unwrap_or(old)
        };
        Ok(self.files.find(name, beside)?.map(new))
    }
}

/// What follows `#word`, if the line is that directive.
fn directive<'a>(line: &'a str, word: &str) -> Option<&'a str> {
    Some(line.trim_start().strip_prefix('#')?.trim_start().strip_prefix(word)?.trim())
}

fn is_once(line: &str) -> bool {
    directive(line, "pragma").is_some_and(|rest| rest.starts_with("once"))
}

impl Overlay {
    /// A file with the headers that a test has read pasted into it. This only looks at lines, so the
    /// caller has to check that the result means the same.
    pub fn paste(&self, main: &Source, test: &Source) -> String {
        let mut text = String::new();
        self.paste_into(&mut text, main, test, &mut Vec::new());
        text
    }

    fn paste_into(&self, text: &mut String, file: &Source, test: &Source, pasted: &mut Vec<String>) {
        for line in file.text().lines().filter(|line| !is_once(line)) {
            let header = directive(line, "include").and_then(|rest| {
                let name = rest.get(1..)?.split(['"', '>']).next()?;
                let header = self.find(name, rest.starts_with('"').then_some(file)).ok()??;
                test.included().any(|read| read.name() == header.name()).then_some(header)
            });
            match header {
                // Nearly every header has a guard, which leaves nothing of it the second time.
                Some(header) if pasted.iter().any(|known| known == header.name()) => {}
                Some(header) if text.len() < MAX_FILE_BYTES => {
                    pasted.push(header.name().to_owned());
                    self.paste_into(text, &header, test, pasted);
                }
                _ => text.extend([line, "\n"]),
            }
        }
    }
}
