//! Edits of C's statements that follow the layout around them.

use lisa_source::{Source, Span};

use super::text::{Edit, Surroundings, indentation, last_line};
use crate::Test;
use crate::sites::Statement;

/// A gap beside a statement.
pub(super) struct Place {
    pub statement: Statement,
    pub is_after: bool,
}

pub(super) fn places(test: &Test) -> Vec<Place> {
    let (source, mut places) = (&test.source, Vec::new());
    let mut ends: Vec<_> = test.sites.statements.iter().map(|statement| statement.span.end).collect();
    ends.sort_unstable();
    for &statement in &test.sites.statements {
        // The statements in a body that has braces already give its gaps.
        if !statement.is_in_block && source.slice(statement.span).starts_with(['{', ';']) {
            continue;
        }
        let earlier = Surroundings::of(source, statement.span).earlier;
        let blanks = (earlier.len() - earlier.trim_end().len()) as u32;
        if ends.binary_search(&(statement.span.start - blanks)).is_err() {
            places.push(Place { statement, is_after: false });
        }
        places.push(Place { statement, is_after: true });
    }
    // Where several statements end together, the innermost comes first.
    places.sort_by_key(|place| {
        let span = place.statement.span;
        (if place.is_after { span.end } else { span.start }, !place.is_after, std::cmp::Reverse(span.start))
    });
    places.dedup_by_key(|place| (place.statement.span, place.is_after));
    places
}

impl Place {
    pub fn fill(&self, source: &Source, fences: &[&str]) -> Vec<Edit> {
        let (span, around) = (self.statement.span, Surroundings::of(source, self.statement.span));
        let head = around.earlier.trim_end();
        let can_open_above =
            self.statement.is_in_block || !last_line(head).contains("//") && !head.ends_with('\\');
        // A statement that has its lines to itself gets its fences on lines of their own.
        let line_end = around.line_end().filter(|_| around.starts_line() && can_open_above);
        let separator = line_end.map_or(" ".to_owned(), |_| format!("\n{}", around.before));
        let (mut opening, mut closing) = (String::new(), String::new());
        for fence in fences {
            match self.is_after {
                true => closing += &format!("{separator}{fence};"),
                false => opening += &format!("{fence};{separator}"),
            }
        }
        let mut edits = Vec::new();
        match (self.statement.is_in_block, line_end) {
            (true, _) => {}
            (false, Some(_)) => {
                edits.push(Edit::insert(span.start - (around.earlier.len() - head.len()) as u32, " {"));
                closing += &format!("\n{}}}", indentation(last_line(head)));
            }
            (false, None) => (opening, closing) = (format!("{{ {opening}"), closing + " }"),
        }
        edits
            .extend([Edit::insert(span.start, opening), Edit::insert(line_end.unwrap_or(span.end), closing)]);
        edits
    }
}

/// Takes out the call of a fence, with its statement if it is one.
pub(super) fn remove(test: &Test, call: Span) -> Edit {
    let source = &test.source;
    let is_the_call = |statement: &&Statement| {
        statement.span.start == call.start
            && source.slice(Span { start: call.end, end: statement.span.end.max(call.end) }).trim() == ";"
    };
    let Some(&Statement { span, is_in_block }) = test.sites.statements.iter().find(is_the_call) else {
        return Edit::replace(call, "((void)0)");
    };
    let around = Surroundings::of(source, span);
    let is_alone = around.earlier.trim_end().ends_with('{')
        && source.text()[span.end as usize..].trim_start().starts_with('}');
    if !test.is_program && (!is_in_block || is_alone) {
        // herd7 reads no empty block and no empty statement.
        Edit::replace(span, "(void)0;")
    } else if !is_in_block || around.earlier.trim_end().ends_with(':') {
        Edit::replace(span, "{ }")
    } else if around.starts_line() && around.after.trim().is_empty() {
        Edit::replace(around.lines(), "")
    } else {
        Edit::replace(Span { end: span.end + indentation(around.after).len() as u32, ..span }, "")
    }
}
