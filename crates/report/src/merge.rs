//! Joins the shards of one run into the result that a single run gives.

use crate::json::Document;
use crate::{Entry, Report};

/// Each document comes with its file's name.
pub fn merge(mut documents: Vec<(String, Document)>) -> Result<Vec<Entry>, String> {
    let mut shards = Vec::new();
    for (name, document) in &mut documents {
        let shard = document
            .shard
            .take()
            .ok_or_else(|| format!("{name} is not a shard: it was not made with --shard"))?;
        if shard.positions.len() != document.results.len()
            || shard.positions.iter().any(|&position| position >= shard.results)
        {
            return Err(format!("{name} lacks some of its results: run that shard again"));
        }
        shards.push((&*name, shard, std::mem::take(&mut document.results)));
    }
    shards.sort_by_key(|(_, shard, _)| shard.index);
    let (first_name, first, _) = shards.first().ok_or("there is no shard to merge")?;
    for (position, (name, shard, _)) in shards.iter().enumerate() {
        if (&shard.inputs, shard.count, shard.results) != (&first.inputs, first.count, first.results) {
            return Err(format!(
                "{first_name} and {name} come from different tests, models, options, shard counts or versions of lisa"
            ));
        }
        if let Some((earlier, ..)) =
            shards[..position].last().filter(|(_, earlier, _)| earlier.index == shard.index)
        {
            return Err(format!(
                "shard {}/{} is given twice: {earlier} and {name}",
                shard.index, shard.count
            ));
        }
    }
    let present = |index: &u32| shards.iter().any(|(_, shard, _)| shard.index == *index);
    let missing: Vec<_> = (1..=first.count)
        .filter(|index| !present(index))
        .take(20)
        .map(|index| format!("{index}/{}", first.count))
        .collect();
    if !missing.is_empty() || shards.len() != first.count as usize {
        return Err(format!("shards are missing: {}", missing.join(", ")));
    }
    let total = first.results;
    let mut merged = std::collections::BTreeMap::new();
    for (position, entry) in
        shards.into_iter().flat_map(|(_, shard, results)| shard.positions.into_iter().zip(results))
    {
        let joined = match (merged.remove(&position), entry) {
            (Some(Entry::Report(mut whole)), Entry::Report(part)) => {
                whole.absorb(*part);
                Entry::Report(whole)
            }
            (Some(failure @ Entry::Failure(_)), _) => failure,
            (_, entry) => entry,
        };
        merged.insert(position, joined);
    }
    if merged.len() != total {
        return Err(format!("the shards hold {} of the run's {total} results", merged.len()));
    }
    Ok(merged.into_values().collect())
}

impl Report {
    fn absorb(&mut self, part: Self) {
        for (sum, more) in [
            (&mut self.positive, part.positive),
            (&mut self.negative, part.negative),
            (&mut self.mixed, part.mixed),
            (&mut self.thin_air, part.thin_air),
            (&mut self.undecided, part.undecided),
        ] {
            *sum = sum.saturating_add(more);
        }
        self.flags.extend(part.flags);
        self.flags.sort();
        self.flags.dedup();
        self.undefined |= part.undefined;
        self.stopped = self.stopped.or(part.stopped);
        self.unrolling = self.unrolling.take().or(part.unrolling);
        self.stray_read = self.stray_read.take().or(part.stray_read);
        self.overflow = self.overflow.take().into_iter().chain(part.overflow).min();
        self.program.iter_mut().zip(part.program).for_each(|(whole, part)| whole.absorb(part));
        self.states.merge(part.states);
        self.states.sort();
    }
}
