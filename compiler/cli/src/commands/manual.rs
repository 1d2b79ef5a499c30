//! `laris manual`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Command, CommandFactory};
use clap_mangen::Man;

use super::Laris;
use crate::error::{Error, Outcome};
use crate::output::{Kind, Output};

/// Write the man pages: `laris.1`, and one for each subcommand
#[derive(clap::Args)]
pub(crate) struct Manual {
    /// The folder to write them in
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

impl Manual {
    pub(crate) fn run(self) -> Outcome {
        std::fs::create_dir_all(&self.output)
            .map_err(|cause| Error::file("write in", &self.output, cause))?;
        let mut laris = Laris::command().disable_help_subcommand(true);
        laris.build();
        self.write_pages(&laris)?;
        Ok(ExitCode::SUCCESS)
    }

    fn write_pages(&self, command: &Command) -> Outcome<()> {
        let (man, mut page) = (Man::new(command.clone()), Vec::new());
        man.render(&mut page).expect("a vector takes any bytes");
        Output::claim(&self.output.join(man.get_filename()), Kind::Generated)?.write(page)?;
        let mut shown = command.get_subcommands().filter(|each| !each.is_hide_set());
        shown.try_for_each(|subcommand| self.write_pages(subcommand))
    }
}
