//! The answer as text and as JSON.

use std::io::{self, Write};

use lisa_report::text::{plural, table};

use crate::answer::{Answer, Claim, Kept, Repair, Repairs, Verification, Witness};

impl Repairs {
    pub fn json(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", serde_json::to_string(self)?)
    }

    /// `patch` skips all but the diffs, so it can apply the text of one repair.
    pub fn text(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{} under {}: {}", self.test, self.model, self.headline())?;
        self.fault.iter().try_for_each(|fault| writeln!(out, "As it is written, {fault}."))?;
        for (index, repair) in self.repairs.iter().enumerate() {
            if self.repairs.len() > 1 {
                writeln!(out, "\nRepair {} of {}", index + 1, self.repairs.len())?;
            }
            repair.write(out)?;
        }
        if !self.kept.is_empty() {
            writeln!(out, "\nWhat stays, and what breaks without it:")?;
            self.kept.iter().try_for_each(|kept| kept.write(out))?;
        }
        self.witness.iter().try_for_each(|witness| witness.write(out))?;
        let sentences = self.sentences();
        if !sentences.is_empty()
            && (self.witness.is_some() || !self.repairs.is_empty() || !self.kept.is_empty())
        {
            writeln!(out)?;
        }
        sentences.iter().try_for_each(|sentence| writeln!(out, "{sentence}"))
    }

    fn headline(&self) -> String {
        match (self.answer, self.repairs.first(), self.cost_before) {
            (_, Some(best), Some(before)) => {
                format!(
                    "relaxed by {}, from cost {before} to {}",
                    plural(best.changes.len() as u64, "change"),
                    best.cost
                )
            }
            (_, Some(best), None) => {
                format!("repaired by {}, at cost {}", plural(best.changes.len() as u64, "change"), best.cost)
            }
            (Answer::Unchanged, ..) if self.claim == Some(Claim::Correct) => {
                "nothing relaxed so far".to_owned()
            }
            (Answer::Unchanged, ..) if self.relax => "nothing to relax".to_owned(),
            (Answer::Unchanged, ..) => "nothing to repair".to_owned(),
            (Answer::Hopeless, ..) => "no barrier can help".to_owned(),
            (Answer::Incorrect, ..) => "not correct, so there is nothing to relax".to_owned(),
            _ => "no repair found".to_owned(),
        }
    }

    fn sentences(&self) -> Vec<String> {
        let mut sentences = Vec::from_iter(self.verification.as_ref().map(Verification::sentence));
        let is_bounded = self.verification.as_ref().is_some_and(|own| !own.is_complete);
        let within = if is_bounded { " within that bound" } else { "" };
        let others =
            if self.relax { "weakening of these barriers" } else { "choice of fences and stronger accesses" };
        sentences.extend(match self.claim {
            Some(Claim::Cheapest) if self.lists_all && self.repairs.len() > 1 => {
                Some(format!("These are all the cheapest{within}: no correct {others} costs less."))
            }
            Some(Claim::Cheapest) if self.lists_all => {
                Some(format!("It is the only cheapest{within}: every other correct {others} costs more."))
            }
            Some(Claim::Cheapest) => Some(format!("It is the cheapest{within}: no correct {others} costs less.")),
            Some(Claim::Minimal) => Some(format!(
                "It is minimal{within}: no single barrier of it can be weaker. One that costs less may exist; more effort may settle that."
            )),
            Some(Claim::Correct) | None => None,
        });
        if self.repairs.len() > 1 && !self.lists_all {
            sentences.push("There may be more repairs of this cost.".to_owned());
        }
        sentences.extend(
            self.limit
                .as_ref()
                .map(|cause| format!("Incomplete: {cause} stopped the search. This is what it had found.")),
        );
        sentences.extend(self.notes.iter().cloned());
        sentences
    }
}

impl Repair {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "\n{}", self.diff)?;
        let row = |change: &crate::Change| {
            vec![change.place.to_string(), change.description.clone(), format!("cost {:+}", change.cost)]
        };
        table(out, &self.changes.iter().map(row).collect::<Vec<_>>())
    }
}

impl Kept {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        // A call is named by its function and its orders, an instruction by its mnemonic.
        match self.instruction.split_once('(').map(|(name, _)| name).filter(|_| self.place.process.is_none())
        {
            Some(name) if name.contains("atomic_") && !self.form.contains("atomic_") => {
                writeln!(out, "{}: `{name}` with `{}`", self.place, self.form)?
            }
            _ => writeln!(out, "{}: `{}`", self.place, self.form)?,
        }
        for breakage in &self.weaker {
            let name = |form: &String| {
                if form.is_empty() { "without it".to_owned() } else { format!("with `{form}`") }
            };
            writeln!(
                out,
                "  {}: {}",
                breakage.forms.iter().map(name).collect::<Vec<_>>().join(" or "),
                breakage.breaks
            )?;
        }
        Ok(())
    }
}

impl Witness {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        // Barriers cannot forbid an interleaving, but they may take its race away.
        match self.is_interleaving && !self.is_flagged {
            true => writeln!(
                out,
                "\nThe processes need only take turns. After this interleaving, {}:",
                self.fault
            )?,
            false if self.is_last => writeln!(
                out,
                "\nThe strongest barriers leave no execution at all. Weaker ones allow this one, and {}:",
                self.fault
            )?,
            false => writeln!(
                out,
                "\nWith the strongest barriers that lisa can write, the model still allows this execution, and {}:",
                self.fault
            )?,
        }
        let rows = self
            .steps
            .iter()
            .map(|step| vec![format!("  {}", step.place), step.instruction.clone(), step.effect.clone()]);
        table(out, &rows.collect::<Vec<_>>())
    }
}

impl Verification {
    fn sentence(&self) -> String {
        let ending = match self.ends {
            Some(true) => ", and every loop ends",
            Some(false) => ", and none hangs, though not every loop is proved to end",
            None => "",
        };
        let bound = match (self.unroll, self.is_complete) {
            (None, _) => "No bound on loops was reached.".to_owned(),
            (Some(bound), true) => {
                format!("Loops ran to a bound of {bound}, and no larger bound shows more.")
            }
            (Some(bound), false) => {
                format!("That holds up to a bound of {bound} on loops; longer runs were not checked.")
            }
        };
        format!("Verified by a run: no allowed execution is bad{ending}. {bound}")
    }
}
