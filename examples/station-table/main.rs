//! Prints the route table of an invented station of any size:
//!
//! ```text
//! cargo run --release --example station-table -- 1100 > large.csv
//! ```

mod layout;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

/// Print the route table of an invented station
#[derive(Parser)]
#[command(name = "station-table")]
struct Arguments {
    /// How many routes; the largest real stations have about 1100
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    routes: u32,
    /// How many tracks lie side by side; more tracks give longer routes and more conflicts
    #[arg(long, default_value_t = layout::TRACKS, value_parser = clap::value_parser!(u32).range(1..))]
    tracks: u32,
}

fn main() -> ExitCode {
    let Arguments { routes, tracks } = Arguments::parse();
    let mut output = BufWriter::new(io::stdout().lock());
    let written = layout::table(routes, tracks).try_for_each(|line| writeln!(output, "{line}"));
    match written.and_then(|()| output.flush()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => {
            eprintln!("error: cannot write the output: {cause}");
            ExitCode::from(2)
        }
    }
}
