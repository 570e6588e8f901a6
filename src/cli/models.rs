//! `lisa models`.

use std::io::Write;

use lisa_cat::{BUNDLED, Bundled};
use lisa_source::Diagnostic;

use super::console::{self, Failed, Status};

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to print
    name: Option<String>,
    /// List the bell files and the files that models include, too
    #[arg(long)]
    all: bool,
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let Some(name) = &arguments.name else {
        let listed = BUNDLED.iter().filter(|file| file.is_model || arguments.all);
        let rows: Vec<_> = listed.map(|file| vec![file.name.to_owned(), file.title().to_owned()]).collect();
        return console::print(|out| lisa_report::text::table(out, &rows));
    };
    let unknown = || {
        let error = Diagnostic::new(format!("no bundled file is named `{name}`"))
            .with_help("`lisa models --all` lists them");
        error.suggest(name, BUNDLED.iter().map(|file| file.name))
    };
    let file = Bundled::named(name).or_else(|| Bundled::named(&format!("{name}.cat"))).ok_or_else(unknown)?;
    console::print(|out| out.write_all(file.text.as_bytes()))
}
