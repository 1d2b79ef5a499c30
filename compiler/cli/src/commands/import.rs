//! `laris import`

use std::fmt::Display;
use std::io::Write;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use laris_import::{Heading, Options, Remark, Settings, Spelling, Station};
use laris_syntax::MAX_SOURCE_BYTES;

use crate::error::{Error, Outcome};
use crate::load::read_at_most;
use crate::output::{self, Kind, Output};

/// One slip in a long table can be an error in every row.
const MAX_ERRORS_SHOWN: usize = 100;
/// A large station has more scenarios than a process may have files open.
const MAX_OPEN_FILES: usize = 100;

/// Make a specification from a station's route table or layout
#[derive(clap::Args)]
pub(crate) struct Import {
    /// CSV, .xlsx or .ods with the columns route, entry, exit, sections and points; railML 3; or
    /// RailJSON
    table: PathBuf,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write the System without the signalling library
    #[arg(long)]
    system_only: bool,
    /// With --system-only, give all of the library's parameters even if the table needs few
    #[arg(long, requires = "system_only")]
    all_parameters: bool,
    /// How long a cancelled route stays locked if its signal has cleared
    #[arg(long, default_value = "120", value_name = "TICKS", value_parser = ticks)]
    release_delay: NonZeroU32,
    /// How long a point may take to be detected after a command
    #[arg(long, default_value = "30", value_name = "TICKS", value_parser = ticks)]
    point_timeout: NonZeroU32,
    /// How long a level crossing may take to be proved closed
    #[arg(long, default_value = "60", value_name = "TICKS", value_parser = ticks)]
    crossing_timeout: NonZeroU32,
    /// How long a train is in a route's last section before its overlap is released
    #[arg(long, default_value = "60", value_name = "TICKS", value_parser = ticks)]
    stand_time: NonZeroU32,
    /// Set no route and move nothing for this long after each start
    #[arg(long, default_value = "0", value_name = "TICKS")]
    hold_off: u32,
    /// The sheet to read, if several in a workbook have a route table
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Read the column with this heading as that column
    #[arg(long = "column", value_name = "HEADING=COLUMN")]
    headings: Vec<Heading>,
    /// Read this word as `normal` or as `reverse`
    #[arg(long = "position", value_name = "WORD=POSITION", allow_hyphen_values = true)]
    spellings: Vec<Spelling>,
    /// Leave this column, sheet or element of a layout unread, even if it holds a safety rule
    #[arg(long = "ignore", value_name = "NAME")]
    ignored: Vec<String>,
    /// Also write the route table as it was understood, as CSV
    #[arg(long = "table", value_name = "FILE")]
    understood: Option<PathBuf>,
    /// Also write the station's safety goals, for `laris prove`
    #[arg(long, value_name = "FILE")]
    goals: Option<PathBuf>,
    /// Also write a site file for laris-gateway, with every input and output wired
    #[arg(long, value_name = "FILE")]
    site: Option<PathBuf>,
    /// Also write the list of the site's Modbus addresses, as CSV
    #[arg(long, value_name = "FILE")]
    addresses: Option<PathBuf>,
    /// Also write a scenario for each route into this folder, for `laris test`
    #[arg(long, value_name = "FOLDER", requires = "output", conflicts_with = "system_only")]
    scenarios: Option<PathBuf>,
}

fn ticks(text: &str) -> Result<NonZeroU32, String> {
    text.parse().map_err(|_| format!("expected a whole number from 1 to {}", u32::MAX))
}

/// Makes a folder, and gives the path from it to a file that need not be there yet.
fn way_from(folder: &Path, file: &Path) -> Outcome<String> {
    let (Some(parent), Some(name), false) =
        (file.parent(), file.file_name(), file == Path::new("-"))
    else {
        return Err(Error::Usage(
            "--scenarios needs a file for them to run; name it with -o".into(),
        ));
    };
    let parent = Path::new(".")
        .join(parent)
        .canonicalize()
        .map_err(|cause| Error::file("write", file, cause))?;
    let made = std::fs::create_dir_all(folder).and_then(|()| folder.canonicalize());
    let folder = made.map_err(|cause| Error::file("write", folder, cause))?;
    let shared = folder.iter().zip(&parent).take_while(|(first, second)| first == second).count();
    let up = folder.iter().skip(shared).map(|_| "..".as_ref());
    Ok(PathBuf::from_iter(up.chain(parent.iter().skip(shared)).chain([name]))
        .to_string_lossy()
        .into())
}

impl Import {
    pub(crate) fn run(self) -> Outcome {
        let path = self.output.clone().unwrap_or_else(|| "-".into());
        output::protect([&self.table], Kind::Table);
        let output = Output::claim(&path, Kind::Source)?;
        let claim = |path: &Option<PathBuf>, kind| {
            path.as_deref().map(|path| Output::claim(path, kind)).transpose()
        };
        let understood = claim(&self.understood, Kind::Table)?;
        let goals = claim(&self.goals, Kind::Goals)?;
        let site = claim(&self.site, Kind::Settings)?;
        let addresses = claim(&self.addresses, Kind::Table)?;

        let station = self.station()?;
        let source = station.specification().map_err(|error| self.refuse(&[error]))?;
        let mut results = vec![(output, source)];
        results.extend(understood.map(|output| (output, station.table())));
        let goals = goals.map(|output| (output, station.goals()));
        let doubts = goals.as_ref().map(|(_, goals)| goals.warnings.clone()).unwrap_or_default();
        results.extend(goals.map(|(output, goals)| (output, goals.text)));
        if site.is_some() || addresses.is_some() {
            let wired = station.site(&self.executable()).map_err(|error| self.refuse(&[error]))?;
            results.extend(site.map(|output| (output, wired.file)));
            results.extend(addresses.map(|output| (output, wired.addresses)));
        }
        if let Some(folder) = &self.scenarios {
            for scenario in station.scenarios(&way_from(folder, &path)?) {
                let path = folder.join(format!("{}.scenario", scenario.route));
                results.push((Output::claim(&path, Kind::Scenario)?, scenario.text));
            }
        }
        self.show("\x1b[1;93mwarning", station.warnings().iter().chain(&doubts));
        self.show("\x1b[1;92mnote", station.renamings());
        let results =
            Vec::from_iter(results.iter().map(|(output, text)| (output, text.as_bytes())));
        results.chunks(MAX_OPEN_FILES).try_for_each(Output::write_together)?;
        Ok(ExitCode::SUCCESS)
    }

    fn station(&self) -> Outcome<Station> {
        let options = Options {
            system_only: self.system_only,
            release_delay: self.release_delay,
            point_timeout: self.point_timeout,
            sheet: self.sheet.clone(),
        };
        let mut settings = Settings::default();
        settings.hold_off = self.hold_off;
        settings.stand_time = self.stand_time;
        settings.crossing_timeout = self.crossing_timeout;
        settings.all_parameters = self.all_parameters;
        settings.headings = self.headings.clone();
        settings.spellings = self.spellings.clone();
        settings.ignored = self.ignored.clone();
        Station::read(&self.read()?, &options, &settings).map_err(|errors| self.refuse(&errors))
    }

    /// What `laris build` will call the executable.
    fn executable(&self) -> String {
        let source = self.output.as_deref().filter(|path| *path != Path::new("-"));
        source.unwrap_or(&self.table).file_stem().unwrap_or_default().to_string_lossy().into()
    }

    fn refuse(&self, errors: &[Remark]) -> Error {
        self.show("\x1b[1;91merror", errors.iter().take(MAX_ERRORS_SHOWN));
        match errors.len().saturating_sub(MAX_ERRORS_SHOWN) {
            0 => Error::Reported,
            more => Error::Refused(format!("{}: and {more} more", self.table.display())),
        }
    }

    fn read(&self) -> Outcome<Vec<u8>> {
        let read = read_at_most(&self.table, MAX_SOURCE_BYTES);
        read.map_err(|cause| Error::file("read", &self.table, cause))?.ok_or_else(|| {
            let (table, limit) = (self.table.display(), MAX_SOURCE_BYTES >> 20);
            Error::Refused(format!("{table}: the table is larger than the limit of {limit} MiB"))
        })
    }

    fn show(&self, label: &str, texts: impl IntoIterator<Item = impl Display>) {
        let table = self.table.display();
        let line = |text| format!("{label}\x1b[0m: {table}: {text}\n");
        let lines: String = texts.into_iter().map(line).collect();
        // With standard error gone, the status is all that is left to tell.
        let _ = anstream::stderr().write_all(lines.as_bytes());
    }
}
