//! Results for people: one in full, a line for each of a batch, or a table by model.

use std::io::{self, Write};

use lisa_engine::{State, Stats};

use crate::{Client, Entry, Observation, Quantifier, Report, Unrolling, Verdict};

/// The most states of each kind, matching or not, that a table lists unless asked for all.
const LISTED: usize = 32;

pub fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `line 3`, or `lock.h:3`.
pub(crate) fn line_in(file: Option<&str>, line: usize) -> String {
    file.map_or_else(|| format!("line {line}"), |file| format!("{file}:{line}"))
}

/// What `write` writes, as a string.
pub fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    _ = write(&mut bytes);
    String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

/// The observation, or the verdict where only that was asked for, with what qualifies it.
pub fn headline(report: &Report) -> String {
    if let Some(program) = &report.program {
        return program.headline(report);
    }
    let mut words = vec![match report.observation() {
        Observation::Unknown if report.verdict() != Verdict::Unknown && !report.undefined => {
            if report.quantifier == Quantifier::Forall { "Not always" } else { "Possible" }.to_owned()
        }
        observation => format!("{observation:?}"),
    }];
    words.extend(report.undefined.then(|| "undefined".to_owned()));
    words.extend(report.flags.iter().cloned());
    words.extend((report.thin_air > 0).then(|| "thin air".to_owned()));
    words.extend((report.is_stopped() || report.is_bounded()).then(|| "incomplete".to_owned()));
    words.extend(
        (report.positive + report.negative == 0 && !report.verdict_only && !report.is_stopped())
            .then(|| "no execution".to_owned()),
    );
    if words.len() == 1 { words.remove(0) } else { format!("{} ({})", words[0], words[1..].join(", ")) }
}

/// The test's condition. A program has none.
pub fn condition(report: &Report) -> String {
    if report.program.is_some() {
        String::new()
    } else {
        format!("{} ({})", report.quantifier.word(), report.proposition)
    }
}

/// The verdict in a sentence, or for a program in several lines.
pub fn sentence(report: &Report) -> String {
    if let Some(program) = &report.program {
        return program.account(report).join("\n");
    }
    let (meeting, all) = (report.positive, report.positive + report.negative);
    let verdict = match report.verdict() {
        Verdict::Holds => "The condition holds",
        Verdict::Fails => "The condition fails",
        Verdict::Undefined => "The behaviour is undefined",
        Verdict::Unknown => "The verdict is unknown",
    };
    let reason = match (report.verdict_only, report.quantifier == Quantifier::Forall) {
        (true, _) if report.verdict() == Verdict::Unknown => "nothing found so far decides it".to_owned(),
        (true, false) => format!("{} allowed execution matches", if all > 0 { "an" } else { "no" }),
        (true, true) => format!("{} allowed execution fails to match", if all > 0 { "an" } else { "no" }),
        _ => {
            let so_far = if report.is_stopped() { " found so far" } else { "" };
            let mixed = if report.mixed > 0 {
                format!(" ({} only for some of their thin-air values)", report.mixed)
            } else {
                String::new()
            };
            format!(
                "{meeting} of {}{so_far} {}{mixed}",
                plural(all, "allowed execution"),
                if meeting == 1 || all == 1 { "matches" } else { "match" }
            )
        }
    };
    format!("{verdict}{}: {reason}.", if report.is_bounded() { " within the bound on unrolling" } else { "" })
}

pub fn full(out: &mut impl Write, report: &Report, all_states: bool) -> io::Result<()> {
    writeln!(out, "{} under {}: {}", report.test, report.model, headline(report))?;
    writeln!(out, "{}", [condition(report), sentence(report)].join("\n").trim_start())?;
    if !report.columns.is_empty() && !report.states.is_empty() {
        writeln!(out)?;
        states(out, report, all_states)?;
    }
    let notes = notes(report);
    if !notes.is_empty() {
        writeln!(out, "\n{}", notes.join("\n"))?;
    }
    Ok(())
}

/// What follows the table of states, a sentence each.
pub(crate) fn notes(report: &Report) -> Vec<String> {
    let mut notes: Vec<_> = report
        .flags
        .iter()
        .filter(|_| !report.has_fault())
        .map(|flag| format!("Flag raised: {flag}"))
        .collect();
    if report.program.as_ref().is_some_and(|program| program.has_unfinished)
        && report.positive > 0
        && !report.is_bounded()
    {
        notes.push("Executions in which a thread does not end were checked too. Liveness tells whether one can hang.".to_owned());
    }
    if let Some(Unrolling { states_complete: true, .. }) = report.unrolling {
        notes
            .push("Every loop only spins, so these states are complete for any number of rounds.".to_owned());
    }
    notes.extend(report.warnings());
    notes
}

/// The states that a table lists.
pub(crate) fn listed(report: &Report, all_states: bool) -> Vec<State<'_>> {
    let mut seen = [0, 0];
    let listed = |state: &State| {
        seen[usize::from(state.meets)] += 1;
        all_states || seen[usize::from(state.meets)] <= LISTED
    };
    report.states.iter().filter(listed).collect()
}

/// What stands beside a state in a table.
pub(crate) fn remarks(report: &Report, state: State) -> String {
    // Under `forall`, a state's witness is a solution that fails, if it has one.
    let may_fail = state.is_thin_air() && report.mixed > 0 && report.quantifier == Quantifier::Forall;
    let mut remarks: Vec<_> = state
        .meets
        .then(|| if may_fail { "matches for some values" } else { "matches" }.to_owned())
        .into_iter()
        .collect();
    if state.is_thin_air() {
        let constraints = state.constraints().collect::<Vec<_>>().join(" and ");
        let witness = report.equations(state.witness()).map(|(name, value)| format!("{name}={value}"));
        let such_that = if constraints.is_empty() { constraints } else { format!(", where {constraints}") };
        remarks.push(format!("thin air{such_that}, as in {}", witness.collect::<Vec<_>>().join(" ")));
    }
    remarks.join("; ")
}

fn states(out: &mut impl Write, report: &Report, all_states: bool) -> io::Result<()> {
    let states = listed(report, all_states);
    let cells = |state: &State| {
        let values = report.equations(state.values()).map(|(_, value)| value);
        values.chain([state.executions.to_string()]).collect::<Vec<_>>()
    };
    let heading: Vec<_> =
        report.whole_columns().map(|column| column.heading()).chain(["executions".to_owned()]).collect();
    let mut widths: Vec<_> = heading.iter().map(String::len).collect();
    for state in &states {
        widths.iter_mut().zip(cells(state)).for_each(|(width, cell)| *width = cell.len().max(*width));
    }
    let line = |cells: &[String]| {
        cells.iter().zip(&widths).map(|(cell, width)| format!("  {cell:>width$}")).collect::<String>()
    };
    writeln!(out, "{}", line(&heading))?;
    for state in &states {
        let remarks = remarks(report, *state);
        writeln!(out, "{}{}{}", line(&cells(state)), if remarks.is_empty() { "" } else { "  <- " }, remarks)?;
    }
    match report.states.len() - states.len() {
        0 => Ok(()),
        more => writeln!(
            out,
            "  and {}, which {} lists",
            plural(more as u64, "more state"),
            if report.client == Client::Library { "`states`" } else { "--full" }
        ),
    }
}

/// One line of a batch.
pub fn line(out: &mut impl Write, entry: &Entry) -> io::Result<()> {
    match entry {
        Entry::Failure(failure) => writeln!(out, "{:<10} {}", "Error", failure.file),
        Entry::Report(report) => {
            let headline = headline(report);
            let (word, notes) = headline
                .split_once(" (")
                .map_or((&headline[..], String::new()), |(word, notes)| (word, format!(" ({notes}")));
            let counts = format!(
                "{} of {} match, {}",
                report.positive,
                report.positive + report.negative,
                plural(report.states.len() as u64, "state")
            );
            let counts = match report
                .program
                .as_ref()
                .map(|program| program.faults.iter().flat_map(|fault| &fault.places).next())
            {
                Some(Some(place)) => format!("{}:{}", place.file, place.line),
                Some(None) => plural(report.positive, "execution"),
                None => counts,
            };
            writeln!(
                out,
                "{word:<10} {:<32} {}{}{notes}",
                report.test,
                if report.verdict_only { "" } else { &counts },
                format_args!(" under {}", report.model)
            )
        }
    }
}

/// Rows of cells, aligned to the left.
pub fn table(out: &mut impl Write, rows: &[Vec<String>]) -> io::Result<()> {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    for row in rows {
        let line: String = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}  ")).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

pub fn stats(out: &mut impl Write, title: &str, stats: &Stats) -> io::Result<()> {
    writeln!(out, "Statistics for {title}")?;
    writeln!(
        out,
        "  event structures {}, model evaluations {}, nodes visited {}",
        stats.structures, stats.evaluations, stats.nodes
    )?;
    writeln!(
        out,
        "  time: preparation {:.2?}, model {:.2?}, search {:.2?}",
        stats.paths_time, stats.model_time, stats.search_time
    )?;
    writeln!(out, "  {:>12} {:>12}  by", "branches cut", "look-aheads")?;
    writeln!(out, "  {:>12} {:>12}  values, the filter and the bases of orders", stats.cut_by_values, 0)?;
    writeln!(out, "  {:>12} {:>12}  a read that waits for a write that cannot come", stats.stuck, 0)?;
    stats
        .cuts
        .iter()
        .try_for_each(|(check, (ended, ahead))| writeln!(out, "  {ended:>12} {ahead:>12}  {check}"))
}
