//! Latency figures for compiled LARIS handlers.
//!
//! A [`Subject`] says what a measuring executable is to time. What that executable prints becomes a
//! [`Run`], which can be saved. A [`Report`] draws figures from a run, and writes them as a table,
//! as JSON or as a page.

mod chart;
mod counter;
mod distribution;
mod json;
mod page;
mod read;
mod report;
mod results;
mod run;
mod subject;
mod summary;
mod table;
mod time;

pub use distribution::Percentile;
pub use report::{Questions, Report};
pub use results::progress;
pub use run::{Process, Run};
pub use subject::{Grouping, Subject};
pub use time::Time;
