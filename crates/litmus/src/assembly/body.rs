//! Lowers the table of processes.

use lisa_source::{Result, Scanner, Span};

use super::jumps::{self, Jumps};
use super::{Assembler, Segment, State, feature};
use crate::frame::{Builder, Code, Column, Outline, table_with_handlers};
use crate::{Marker, Op, Role};

type Lower = fn(&mut Assembler) -> Result<()>;

/// Where instructions differ in length, their addresses are so far apart that no sum leads from one to another.
const UNKNOWN_STRIDE: i32 = 1 << 12;

/// Reads the table of processes, with `instruction` for each cell.
pub(crate) fn body(
    scanner: &mut Scanner,
    builder: &mut Builder,
    rules: Jumps,
    instruction: Lower,
) -> Result<()> {
    builder.links.declared = builder.test.objects.iter().map(|object| object.name.clone()).collect();
    let (mut processes, warnings) = (Vec::<(Code, State)>::new(), builder.test.warnings.len());
    // Each cell keeps where its text starts.
    let columns = table_with_handlers(scanner, builder.test.dialect.system.is_some(), |scanner, process| {
        processes.resize_with(processes.len().max(process + 1), Default::default);
        let (start, segment) = (*scanner, Segment { process, column: process, first: 0 });
        lower(scanner, builder, &mut processes[process], segment, instruction).map(|()| start)
    })?;
    processes.resize_with(columns.len(), Default::default);
    take_back_labels(builder, &columns);
    let count = columns.iter().filter(|column| column.handler_of.is_none()).count();
    if count < columns.len() {
        builder.links.are_needed = true;
        builder.test.add_feature(feature::FAULTS);
    }
    if builder.links.are_needed {
        builder.test.warnings.truncate(warnings);
        let stride = rules.stride.map_or(UNKNOWN_STRIDE, |stride| stride as i32);
        builder.links.link(
            columns.iter().enumerate().map(outline).collect(),
            stride,
            &mut builder.test.objects,
        );
        builder.object_spans.resize(builder.test.objects.len(), Span::default());
        builder.test.dialect.system.iter().try_for_each(|system| (system.linked)(builder, &columns))?;
        for process in 0..count {
            let mut runs: Vec<_> = [process].into_iter().chain(builder.links.partner(process)).collect();
            if runs.iter().any(|&column| processes[column].1.has_jump_to_address) {
                runs.extend(
                    builder.links.exported.iter().filter(|&&other| other != process && other < count),
                );
            }
            processes[process] = linked(builder, &columns, &runs, instruction)?;
        }
    }
    for (column, (mut code, state)) in columns[..count].iter().zip(processes) {
        for (instruction, cell) in code.process.instructions.iter_mut().zip(&column.cells) {
            (instruction.span, instruction.labels) = (cell.span, names(&cell.labels));
        }
        code.process.borrowed = code.process.instructions.len() - column.cells.len();
        code.process.closing_labels = names(&column.closing_labels);
        code.process.sets = column.sets.clone();
        jumps::aim(builder, &columns, &mut code, &state, rules)?;
        builder.code.push(code);
    }
    Ok(())
}

fn lower(
    scanner: &mut Scanner,
    builder: &mut Builder,
    (code, state): &mut (Code, State),
    segment: Segment,
    instruction: Lower,
) -> Result<()> {
    let (start, entry) = (scanner.position(), code.here());
    code.begin(scanner.span_from(start), Vec::new());
    instruction(&mut Assembler { scanner, builder, code, state, segment, start, taken: 0 })?;
    if code.here() == entry {
        code.push(Op::Mark(Marker::Nop));
    }
    Ok(())
}

fn names(labels: &[(String, Span)]) -> Vec<String> {
    labels.iter().map(|(name, _)| name.clone()).collect()
}

fn outline<T>((number, column): (usize, &Column<T>)) -> Outline {
    let labels = column.labels().map(|((name, _), cell)| (name.clone(), cell));
    Outline {
        cells: column.cells.len(),
        process: column.handler_of.unwrap_or(number),
        labels: labels.collect(),
    }
}

/// A name that was taken for a new variable is no variable if its process turns out to have such a label.
fn take_back_labels<T>(builder: &mut Builder, columns: &[Column<T>]) {
    for (column, name) in std::mem::take(&mut builder.links.may_be_labels) {
        if columns[column].labels().any(|((label, _), _)| *label == name) {
            builder.links.export(column);
            let object = builder
                .test
                .objects
                .iter_mut()
                .find(|object| object.name == name && object.role == Role::Variable);
            object.into_iter().for_each(|object| object.cells.clear());
        }
    }
}

/// Lowers a process again, with all addresses known. `runs` holds its own column, its handler, and then the columns of
/// others that it may jump into, which it runs with its own registers.
fn linked(
    builder: &mut Builder,
    columns: &[Column<Scanner>],
    runs: &[usize],
    instruction: Lower,
) -> Result<(Code, State)> {
    let (mut own, mut ends) = (<(Code, State)>::default(), Vec::new());
    for &column in runs {
        let segment = Segment { process: runs[0], column, first: own.0.process.instructions.len() };
        own.1.segments.push(segment);
        for (number, cell) in columns[column].cells.iter().enumerate() {
            let entry = builder.links.address(column, number).map(|address| (address, own.0.here()));
            own.0.leaps.entries.extend(entry);
            lower(&mut { cell.instruction }, builder, &mut own, segment, instruction)?;
            let lowered = &mut own.0.process.instructions[segment.first + number];
            (lowered.span, lowered.labels) = (cell.span, names(&cell.labels));
        }
        let code = &mut own.0;
        let end =
            builder.links.address(column, columns[column].cells.len()).map(|address| (address, code.here()));
        code.leaps.entries.extend(end);
        // The end of any column ends the process.
        if runs.last() != Some(&column) {
            code.begin(columns[column].cells.last().map(|cell| cell.span).unwrap_or_default(), Vec::new());
            ends.push(code.jump());
        }
    }
    ends.into_iter().for_each(|step| own.0.aim(step, own.0.here()));
    Ok(own)
}
