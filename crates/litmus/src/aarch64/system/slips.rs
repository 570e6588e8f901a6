//! The machine's variables and values come to be when a test names them, so a slip would make a new one in silence.

use lisa_source::Result;

use super::tagging::{COLOURS, size_of};
use crate::frame::Builder;
use crate::{Role, Value};

pub(super) fn check_values(builder: &mut Builder) -> Result<()> {
    for number in 0..builder.test.objects.len() {
        let (objects, span) = (&builder.test.objects, builder.object_spans[number]);
        let (name, of) = (&objects[number].name, |value: Value| Some(&objects[value.object()? as usize]));
        match objects[number].role {
            Role::Tag { granule: granule @ Value::Address { offset, .. } } => {
                if of(objects[number].cells[0]).is_none_or(|held| !held.name.starts_with(':')) {
                    return Err(builder.error(span, format!("`{name}` must hold a tag, such as `:red`")));
                }
                if of(granule).is_some_and(|variable| offset >= size_of(variable).max(1)) {
                    builder
                        .suspect(builder.error(span, format!("`{name}` lies past the end of its variable")));
                }
            }
            Role::Symbol if name.strip_prefix(':').is_some_and(|own| !COLOURS.contains(&own)) => {
                let warning = builder
                    .error(span, format!("`{name}` is none of the usual tags, and so differs from them all"));
                builder.suspect(warning.suggest(&name[1..], COLOURS));
            }
            Role::Entry { page } => {
                let own = &objects[page as usize].name;
                let mut others = objects.iter().map(|other| &other.name);
                if let Some(twin) = others.find(|&other| other < own && other.eq_ignore_ascii_case(own)) {
                    builder.suspect(builder.error(span, format!("`{own}` and `{twin}` are different pages")));
                }
            }
            _ => {}
        }
    }
    Ok(())
}
