//! A draft as text. Of two spellings it takes the one that herd7 reads.

use std::fmt::{self, Display, Formatter};

use super::syntax::{Body, Command, Constant, Draft, Entry, Formula, Statement, StatementKind, Subject};
use crate::dialect::Layout;
use crate::gpu::places;
use crate::{Quantifier, ScopeTree};

impl Display for Draft {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{} {}", self.dialect.name(), self.name)?;
        self.info.iter().try_for_each(|(key, value)| writeln!(out, "{key}={value}"))?;
        if let Some(expectation) = &self.expectation {
            writeln!(out, "(*\n * Result: {expectation}\n *)")?;
        }
        out.write_str("{")?;
        self.prelude.iter().try_for_each(|entry| write!(out, " {entry};"))?;
        out.write_str(" }\n")?;
        if !self.process_order.is_empty() {
            let lines = self.process_order.iter().map(|[first, second]| format!("ssw {first} {second};"));
            writeln!(out, "{{ {} }}", lines.collect::<Vec<_>>().join(" "))?;
        }
        self.verbatim.iter().try_for_each(|text| writeln!(out, "\n{text}\n"))?;
        match self.dialect.layout {
            Layout::Functions => functions(out, self)?,
            layout => table(out, self, layout)?,
        }
        let scopes = self.scopes.as_ref().filter(|_| !self.dialect.platform.has_places());
        for (key, tree) in [("scopes", scopes), ("levels", self.levels.as_ref())] {
            tree.iter().try_for_each(|tree| writeln!(out, "{key}: {}", Tree(tree)))?;
        }
        if !self.regions.is_empty() {
            let regions = self.regions.iter().map(|(variable, region)| format!("{variable}:{region}"));
            writeln!(out, "regions: {}", regions.collect::<Vec<_>>().join(", "))?;
        }
        if !self.locations.is_empty() {
            writeln!(out, "locations [{}]", Joined(&self.locations, "; "))?;
        }
        self.filter.iter().try_for_each(|filter| writeln!(out, "filter ({filter})"))?;
        let quantifier = match self.quantifier {
            Quantifier::Exists => "exists",
            Quantifier::NotExists => "~exists",
            Quantifier::Forall => "forall",
        };
        writeln!(out, "{quantifier} ({})", self.condition)
    }
}

impl Draft {
    /// A process's name, with its place if the dialect's headings have one.
    fn heading(&self, process: usize) -> String {
        let platform = self.dialect.platform;
        let place = platform.has_places().then(|| places::spell(self.scopes.as_ref(), platform, process));
        format!("P{process}{}", place.unwrap_or_default())
    }
}

/// Items with a separator between them.
struct Joined<'a, T>(&'a [T], &'a str);

impl<T: Display> Display for Joined<'_, T> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let separator = |index| if index == 0 { "" } else { self.1 };
        self.0.iter().enumerate().try_for_each(|(index, item)| write!(out, "{}{item}", separator(index)))
    }
}

fn table(out: &mut Formatter<'_>, draft: &Draft, layout: Layout) -> fmt::Result {
    let column = |(number, body): (usize, &Body)| {
        let colon = if body.sets.is_empty() { "" } else { ":" };
        let heading = format!("{}{colon}{}", draft.heading(number), Joined(&body.sets, ","));
        [heading].into_iter().chain(body.statements.iter().map(|statement| cell(statement, layout))).collect()
    };
    let columns: Vec<Vec<String>> = draft.processes.iter().enumerate().map(column).collect();
    let widths: Vec<usize> =
        columns.iter().map(|column| column.iter().map(String::len).max().unwrap_or(0)).collect();
    for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
        for (index, (column, width)) in columns.iter().zip(&widths).enumerate() {
            let end = if index + 1 == columns.len() { ";\n" } else { "|" };
            write!(out, " {:width$} {end}", column.get(row).map_or("", String::as_str))?;
        }
    }
    Ok(())
}

fn cell(statement: &Statement, layout: Layout) -> String {
    let Command { name, tags, operands, .. } = match &statement.kind {
        StatementKind::Command(command) => command,
        StatementKind::Label(label) => return format!("{label}:"),
        // No table holds these, and lowering says so.
        _ => return "?".to_owned(),
    };
    let gap = if operands.is_empty() { "" } else { " " };
    match layout {
        // herd7 wants the brackets even with no tag in them.
        Layout::TaggedTable if !tags.is_empty() || ["r", "w", "f", "b", "rmw"].contains(&name.as_str()) => {
            format!("{name}[{}]{gap}{}", Joined(tags, ","), Joined(operands, " "))
        }
        Layout::TaggedTable => format!("{name}{gap}{}", Joined(operands, " ")),
        _ => format!("{name}{gap}{}", Joined(operands, ",")),
    }
}

fn functions(out: &mut Formatter<'_>, draft: &Draft) -> fmt::Result {
    for (number, body) in draft.processes.iter().enumerate() {
        writeln!(out, "\n{}({})", draft.heading(number), Joined(&body.parameters, ", "))?;
        block(out, &body.statements, 0)?;
        writeln!(out)?;
    }
    writeln!(out)
}

/// From the opening brace to the closing one, which is indented so far.
fn block(out: &mut Formatter<'_>, statements: &[Statement], depth: usize) -> fmt::Result {
    out.write_str("{\n")?;
    for statement in statements {
        out.write_str(&"\t".repeat(depth + 1))?;
        c_statement(out, statement, depth + 1)?;
        writeln!(out)?;
    }
    write!(out, "{}}}", "\t".repeat(depth))
}

fn c_statement(out: &mut Formatter<'_>, statement: &Statement, depth: usize) -> fmt::Result {
    match &statement.kind {
        StatementKind::Label(label) => write!(out, "{label}:"),
        StatementKind::Command(Command { result, name, operands, .. }) => {
            result.iter().try_for_each(|result| write!(out, "{result} = "))?;
            write!(out, "{name}({});", Joined(operands, ", "))
        }
        StatementKind::Simple(text) => write!(out, "{text};"),
        StatementKind::Block(statements) => block(out, statements, depth),
        StatementKind::If { condition, then, otherwise } => {
            write!(out, "if ({condition}) ")?;
            block(out, then, depth)?;
            if otherwise.is_empty() {
                return Ok(());
            }
            out.write_str(" else ")?;
            match &otherwise[..] {
                [chained @ Statement { kind: StatementKind::If { .. }, .. }] => {
                    c_statement(out, chained, depth)
                }
                _ => block(out, otherwise, depth),
            }
        }
        StatementKind::Loop { head, body } => {
            write!(out, "{head} ")?;
            block(out, body, depth)
        }
        StatementKind::DoWhile { body, condition } => {
            out.write_str("do ")?;
            block(out, body, depth)?;
            write!(out, " while ({condition});")
        }
    }
}

struct Tree<'a>(&'a ScopeTree);

impl Display for Tree<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let ScopeTree { scope, processes, children, .. } = self.0;
        let processes = processes.iter().map(|process| format!("P{process}"));
        let members: Vec<_> = processes.chain(children.iter().map(|child| Tree(child).to_string())).collect();
        match scope.as_str() {
            "" => write!(out, "{}", Joined(&members, " ")),
            _ => write!(out, "({scope} {})", Joined(&members, " ")),
        }
    }
}

impl Display for Entry {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if let Some(declared) = &self.declared {
            write!(out, "{declared}{}", if declared.ends_with('*') { "" } else { " " })?;
        }
        write!(out, "{}", self.subject)?;
        match &self.value {
            Some(alias @ Constant::Alias { .. }) => write!(out, " {alias}"),
            Some(value) => write!(out, "={value}"),
            None if self.declared.is_none() => out.write_str("=0"),
            None => Ok(()),
        }
    }
}

impl Display for Subject {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register { process: Some(process), name } => write!(out, "{process}:{name}"),
            Self::Register { process: None, name } | Self::Variable(name) => out.write_str(name),
            Self::Cell { array, index } => write!(out, "{array}[{index}]"),
        }
    }
}

impl Display for Constant {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Wide(number) => write!(out, "{number}"),
            Self::Address { variable, offset: 0 } => out.write_str(variable),
            Self::Address { variable, offset } => write!(out, "{variable}+{offset}"),
            Self::Cell { array, index } => write!(out, "{array}[{index}]"),
            Self::Array(cells) => write!(out, "{{{}}}", Joined(cells, ",")),
            Self::Alias { proxy: Some(proxy), target } => write!(out, "@ {proxy} aliases {target}"),
            Self::Alias { proxy: None, target } => write!(out, "aliases {target}"),
        }
    }
}

/// A part of a formula, in brackets unless it is an atom or a negation.
struct Enclosed<'a>(&'a Formula);

impl Display for Enclosed<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Formula::And(_) | Formula::Or(_) | Formula::Implies(_) => write!(out, "({})", self.0),
            other => write!(out, "{other}"),
        }
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut chain = |parts: &[Self], symbol, empty| match parts {
            [] => out.write_str(empty),
            _ => write!(out, "{}", Joined(&parts.iter().map(Enclosed).collect::<Vec<_>>(), symbol)),
        };
        match self {
            Self::And(parts) => chain(parts, " /\\ ", "true"),
            Self::Or(parts) => chain(parts, " \\/ ", "false"),
            Self::Implies(parts) => chain(&parts[..], " => ", ""),
            Self::Fault(text) => out.write_str(text),
            Self::Not(inner) => write!(out, "not ({inner})"),
            Self::Equals(subject, value) => write!(out, "{subject}={value}"),
            // On the right, a bare name would be an address.
            Self::Same(left, Subject::Variable(right)) => write!(out, "{left}=[{right}]"),
            Self::Same(left, right @ Subject::Cell { .. }) => write!(out, "{left}=*{right}"),
            Self::Same(left, right) => write!(out, "{left}={right}"),
            Self::Less([left, right]) => write!(out, "{left}<{right}"),
        }
    }
}
