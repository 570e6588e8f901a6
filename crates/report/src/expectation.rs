//! A test's `Result:` comment, judged as the Linux kernel's scripts judge it.

use lisa_litmus::Failure;

use crate::{Observation, Report};

impl Report {
    fn has_race(&self) -> bool {
        self.undefined || self.flags.iter().any(|flag| flag == "data-race")
    }

    /// The comment that this result meets.
    pub fn as_expectation(&self) -> String {
        match self.positive + self.negative {
            0 => "DEADLOCK".to_owned(),
            _ => format!("{:?}{}", self.observation(), if self.has_race() { " DATARACE" } else { "" }),
        }
    }

    /// `None` if the test expects nothing; else what is wrong, if anything is.
    pub fn against_expectation(&self) -> Option<Result<(), String>> {
        let expected = self.expected.as_deref()?;
        let mut words = expected
            .split(|character: char| !character.is_alphanumeric() && character != '-')
            .filter(|word| !word.is_empty());
        let (outcome, race_expected) = (words.next().unwrap_or(""), expected.contains("DATARACE"));
        let (race, deadlock) = (self.has_race(), self.positive + self.negative == 0);
        let observed = format!("{:?}", self.observation());
        let failure =
            self.flags.iter().find(|flag| Failure::of_flag(flag).is_some() && !expected.contains(*flag));
        let fault = match outcome {
            _ if self.is_stopped() => "the result is incomplete".to_owned(),
            _ if race != race_expected => {
                if race { "found a data race" } else { "found no data race" }.to_owned()
            }
            _ if failure.is_some() => format!("the flag {} is raised", failure.map_or("", |flag| flag)),
            "DEADLOCK" if deadlock => return Some(Ok(())),
            "DEADLOCK" => "some execution is allowed".to_owned(),
            _ if deadlock => "no execution is allowed".to_owned(),
            "Flag" if words.next().is_some_and(|flag| self.flags.iter().any(|raised| raised == flag)) => {
                return Some(Ok(()));
            }
            "Flag" => "the flag is not raised".to_owned(),
            // With a data race, the outcome means nothing.
            "Never" | "Sometimes" | "Always" if outcome != observed && !race => format!("found {observed}"),
            "Never" | "Sometimes" | "Always" | "Maybe" if self.observation() != Observation::Unknown => {
                return Some(Ok(()));
            }
            _ => "that is none of Never, Sometimes, Always, Maybe, DEADLOCK and Flag".to_owned(),
        };
        Some(Err(format!("expected {expected}, but {fault}")))
    }
}
