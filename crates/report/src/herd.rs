//! herd7's log, line for line.

use std::io::{self, Write};
use std::time::Duration;

use lisa_engine::{Final, State};

use crate::{Observation, Quantifier, Report, Verdict};

#[derive(Clone, Copy, Default)]
pub struct Style<'a> {
    pub hexadecimal: bool,
    /// Gives the verdict as undefined, as `-badflag` asks.
    pub is_bad: bool,
    pub time: Duration,
    pub hash: Option<&'a str>,
}

pub fn write(out: &mut impl Write, report: &Report, style: Style) -> io::Result<()> {
    let Report { test, positive, negative, .. } = report;
    let kind = match report.quantifier {
        Quantifier::Exists => "Allowed",
        Quantifier::NotExists => "Forbidden",
        Quantifier::Forall => "Required",
    };
    writeln!(out, "Test {test} {kind}\nStates {}", report.states.len())?;
    write_states(out, report, style.hexadecimal)?;
    let verdict = match report.verdict() {
        _ if style.is_bad => "Undef",
        Verdict::Holds => "Ok",
        Verdict::Fails => "No",
        Verdict::Undefined => "Undef",
        Verdict::Unknown => "Unknown",
    };
    let (witnesses, others) =
        if report.quantifier == Quantifier::NotExists { (negative, positive) } else { (positive, negative) };
    writeln!(
        out,
        "{}{verdict}\nWitnesses\nPositive: {witnesses} Negative: {others}",
        if report.is_bounded() { "Loop " } else { "" }
    )?;
    for flag in
        report.undefined.then_some("*undef*").into_iter().chain(report.flags.iter().map(String::as_str))
    {
        writeln!(out, "Flag {flag}")?;
    }
    writeln!(out, "Condition {} ({})", report.quantifier.word(), report.proposition)?;
    let observation = match report.observation() {
        // As under herd7's -speedcheck, the line describes the executions that were looked at.
        _ if report.verdict_only && !report.is_stopped() => {
            [Observation::Never, Observation::Always][usize::from(*positive > 0)]
        }
        observation => observation,
    };
    writeln!(out, "Observation {test} {observation:?} {positive} {negative}")?;
    if report.is_stopped() {
        writeln!(
            out,
            "Incomplete {test} stopped by {}",
            report.stopped.map_or("the solver's budget", |limit| limit.cause())
        )?;
    }
    writeln!(out, "Time {test} {:.2}", style.time.as_secs_f64())?;
    style.hash.map_or(Ok(()), |hash| writeln!(out, "Hash={hash}"))?;
    writeln!(out)
}

fn write_states(out: &mut impl Write, report: &Report, hexadecimal: bool) -> io::Result<()> {
    let columns: Vec<_> = report.whole_columns().filter(|column| column.faults.is_none()).collect();
    // What stands before each value, and at the end of the line.
    let mut glue = vec![String::new(); columns.len() + 1];
    for (index, column) in columns.iter().enumerate() {
        let continues = columns.get(index + 1).is_some_and(|next| next.cell.is_some_and(|cell| cell > 0));
        if column.cell.is_none_or(|cell| cell == 0) {
            glue[index] += &format!(
                "{}{}={}",
                if index > 0 { " " } else { "" },
                column.name,
                if column.cell.is_some() { "{" } else { "" }
            );
        }
        glue[index + 1] += match (continues, column.cell) {
            (true, _) => ",",
            (false, Some(_)) => "};",
            (false, None) => ";",
        };
    }
    let write_values = |state: State, line: &mut Vec<u8>| {
        let mut values = state.values();
        for (column, glue) in columns.iter().zip(&glue) {
            line.extend_from_slice(glue.as_bytes());
            column.write_next(&mut values, hexadecimal, line);
        }
        line.extend_from_slice(glue[columns.len()].as_bytes());
    };
    if report.columns.last().is_some_and(|column| column.faults.is_some()) {
        return write_with_faults(out, report, write_values);
    }
    let mut lines = Vec::new();
    for state in report.states.iter() {
        write_values(state, &mut lines);
        lines.push(b'\n');
        if lines.len() >= 1 << 16 {
            out.write_all(&lines)?;
            lines.clear();
        }
    }
    out.write_all(&lines)
}

/// After its values, a state lists its faults, and then the patterns that none of them matches. States with the
/// same values are in the order of those lists.
fn write_with_faults(
    out: &mut impl Write,
    report: &Report,
    write_values: impl Fn(State, &mut Vec<u8>),
) -> io::Result<()> {
    let logs: Vec<_> = report.columns.iter().filter_map(|column| column.faults.as_ref()).collect();
    let line = |state: State| {
        let rank = |value| if let Final::Symbol(set, _) = value { set } else { 0 };
        let sets: Vec<_> = state.values().skip(report.columns.len() - logs.len()).map(rank).collect();
        let (mut values, mut members, mut absent) = (Vec::new(), Vec::new(), String::new());
        write_values(state, &mut values);
        for (process, (log, set)) in logs.iter().zip(sets).enumerate() {
            members.extend(
                (0..log.possible.len().min(32)).filter(|bit| set >> bit & 1 != 0).map(|bit| (process, bit)),
            );
            for (pattern, _) in log.patterns.iter().filter(|(_, matching)| matching & set == 0) {
                absent.insert_str(0, &format!(" ~{pattern};"));
            }
        }
        (values, members, absent)
    };
    let mut lines: Vec<_> = report.states.iter().map(line).collect();
    lines.chunk_by_mut(|left, right| left.0 == right.0).for_each(<[_]>::sort);
    for (values, members, absent) in lines {
        let faults: Vec<_> =
            members.iter().map(|&(process, bit)| format!("{};", logs[process].possible[bit])).collect();
        out.write_all(&values)?;
        writeln!(out, " {}{absent}", faults.join(" "))?;
    }
    Ok(())
}
