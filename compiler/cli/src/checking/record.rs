//! The files that SPIN's verifier leaves, by way of `record.c`: a summary, which it writes only at
//! the end of a complete search, and each `deliver` and `take` step that it made.

use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::path::Path;

use laris_export::Promela;
use laris_verify::Cascades;

use super::Budget;

pub(super) const C_SOURCE: &str = include_str!("record.c");
/// The start of the Promela text.
pub(super) const PROMELA_HEAD: &str = include_str!("record.pml");

pub(super) const SUMMARY: &str = "summary";
const MOVES: &str = "moves";

/// The size of `struct move`.
const MOVE_BYTES: usize = 24;
const MOVES_PER_LOOK_AT_BUDGET: u64 = 4096;

/// No more moves than this can be held in the memory of the search, so no more are written.
pub(super) fn max_moves(budget: &Budget) -> u64 {
    budget.max_bytes() / MOVE_BYTES as u64
}

pub(super) struct Summary {
    pub(super) states: u64,
    pub(super) reports: u64,
    moves: u64,
}

impl Summary {
    /// None unless the search was complete, and its files were written whole.
    pub(super) fn read(folder: &Path, budget: &Budget) -> Option<Summary> {
        let text = fs::read_to_string(folder.join(SUMMARY)).ok()?;
        let mut numbers = text.strip_suffix('\n')?.split(' ').map(|word| word.parse().ok());
        let mut next = || numbers.next().flatten();
        let summary = Summary { states: next()?, reports: next()?, moves: next()? };
        let written = fs::metadata(folder.join(MOVES)).map_or(0, |file| file.len());
        (written == summary.moves.min(max_moves(budget)) * MOVE_BYTES as u64).then_some(summary)
    }

    /// The moves of the search, or why they cannot all be had.
    pub(super) fn cascades(
        &self,
        folder: &Path,
        model: &Promela,
        budget: &Budget,
    ) -> Result<Cascades, String> {
        let mut cascades = Cascades::default();
        if self.moves == 0 {
            return Ok(cascades);
        }
        let unreadable = |cause| format!("SPIN's steps cannot be read back from TMPDIR: {cause}");
        let mut file = BufReader::new(File::open(folder.join(MOVES)).map_err(unreadable)?);
        for count in 0..self.moves {
            if count.is_multiple_of(MOVES_PER_LOOK_AT_BUDGET) {
                if self.moves > max_moves(budget) || cascades.bytes() > budget.max_bytes() {
                    return Err(budget.out_of_memory());
                }
                budget.out_of_time().map_or(Ok(()), Err)?;
            }
            let (mut from, mut to, mut option, mut waiting) = ([0; 8], [0; 8], [0; 4], [0; 4]);
            for field in [&mut from[..], &mut to, &mut option, &mut waiting] {
                file.read_exact(field).map_err(unreadable)?;
            }
            let step =
                model.steps.get(u32::from_ne_bytes(option) as usize).and_then(Option::as_ref);
            let step = step.ok_or("SPIN made a step that the model does not have")?;
            let [from, to] = [from, to].map(u64::from_ne_bytes);
            cascades.add(from, u32::from_ne_bytes(waiting).into(), step, to);
        }
        Ok(cascades)
    }
}
