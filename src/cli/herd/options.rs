//! herd7's options about its log, its pictures and its limits. The library's [`Config`] takes the others.
//!
//! [`Config`]: crate::load::config::Config

use std::path::PathBuf;

use lisa_engine::Extent;
use lisa_source::Result;

use crate::cli::arguments::{LimitArguments, seconds, threads};
use crate::load::keys::{PICTURES, Setting};

#[derive(Default)]
pub struct HerdOptions {
    pub extent: Extent,
    pub through_flag: Option<String>,
    pub bad_flag: Option<String>,
    pub hide_bad: bool,
    pub hexadecimal: bool,
    pub exit_on_failure: bool,
    pub limits: LimitArguments,
    /// The files of `-names`, `-excl`, `-rename`, `-kinds` and `-conds`, each with its option.
    pub selections: Vec<(String, PathBuf)>,
    /// The options about pictures, in order, each with its argument.
    pub pictures: Vec<(String, String)>,
}

impl HerdOptions {
    pub fn set(&mut self, setting: Setting) -> Result<()> {
        let Setting { name, value } = setting;
        let optional = || (value != "none").then(|| value.to_owned());
        match name {
            "throughflag" => self.through_flag = optional(),
            "speedcheck" => {
                self.extent = match value {
                    "false" => Extent::Everything,
                    "true" => Extent::Decisive,
                    "fast" => Extent::FirstDecisive,
                    _ => return Err(setting.wrong("expected false, true or fast")),
                }
            }
            "timeout" => {
                let timeout = optional().map(|value| seconds(&value)).transpose();
                self.limits.timeout = timeout.map_err(|cause| setting.wrong(&cause))?;
            }
            "j" => self.limits.threads = Some(threads(value).map_err(|cause| setting.wrong(&cause))?),
            "hexa" => self.hexadecimal = setting.boolean()?,
            "badexecs" => self.hide_bad = !setting.boolean()?,
            "badflag" => self.bad_flag = optional(),
            "exit" => self.exit_on_failure = setting.boolean()?,
            "names" | "excl" | "rename" | "kinds" | "conds" => {
                self.selections.push((name.to_owned(), value.into()))
            }
            _ if PICTURES.contains(&name) => self.pictures.push((name.to_owned(), value.to_owned())),
            _ => setting.pass_over()?,
        }
        Ok(())
    }
}
