//! The table that gives the handler for a telegram, a port and a receiver in constant time.
//!
//! Most of its cells are empty, so its rows are laid over each other (row displacement, as in
//! tables of method dispatch); see [`laris_runtime::abi::Route`].

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use laris_model::{PortId, Specification, TelegramId};
use laris_runtime::abi::{Route, Table, UNEXPECTED_HANDLER};
use rustc_hash::FxHashSet;

use super::{Constants, Numbering};

/// A row that fits in none of so many places goes at the end, which keeps the time linear.
const MAX_TRIES: usize = 256;

/// The flows for one telegram on one port.
#[derive(Default)]
pub(crate) struct Selector {
    pub(crate) row: u32,
    /// The position of each group that has one, and its handler, in order.
    pub(crate) handlers: Vec<(usize, u32)>,
}

pub(crate) struct Routes {
    pub(crate) selectors: BTreeMap<(TelegramId, PortId), Selector>,
    pub(crate) telegram_rows: SecondaryMap<TelegramId, u32>,
    pub(crate) cells: Table<Route>,
    /// For each component: 0 outside the system, else 1 more than the position of its group.
    pub(crate) columns: Table<u32>,
}

#[derive(Default)]
struct Packer {
    cells: Vec<Option<Route>>,
    rows: FxHashSet<u32>,
    last_row: u32,
}

impl Packer {
    /// No two rows start in one place, and none at 0, so a cell's column tells whose it is.
    fn place(&mut self, row: &[Route]) -> u32 {
        let is_free = |at: u32| self.cells.get(at as usize).is_none_or(Option::is_none);
        let fits = |start: &u32| {
            !self.rows.contains(start) && row.iter().all(|cell| is_free(start + cell.column))
        };
        let past_all =
            (self.cells.len() as u32).saturating_sub(row[0].column).max(self.last_row + 1);
        let nearby = past_all.saturating_sub(MAX_TRIES as u32).max(1)..past_all;
        let start = nearby.into_iter().find(fits).unwrap_or(past_all);
        self.cells
            .resize(self.cells.len().max((start + row[row.len() - 1].column) as usize + 1), None);
        row.iter().for_each(|&cell| self.cells[(start + cell.column) as usize] = Some(cell));
        self.rows.insert(start);
        self.last_row = start.max(self.last_row);
        start
    }
}

impl Routes {
    pub(super) fn new(
        specification: &Specification,
        numbering: &Numbering,
        constants: &mut Constants,
    ) -> Routes {
        let mut selectors = BTreeMap::<_, Selector>::new();
        let mut columns = vec![0; numbering.first_bound as usize];
        for (position, group) in numbering.groups.iter().enumerate() {
            columns.resize(columns.len() + group.count as usize, position as u32 + 1);
            for (flow, declared) in &specification.lscs[group.lsc].flows {
                if let Some((port, telegram)) = declared.external {
                    selectors
                        .entry((telegram, port))
                        .or_default()
                        .handlers
                        .push((position, group.handler(flow)));
                }
            }
        }
        let (mut packer, mut ports) = (Packer::default(), BTreeMap::<_, Vec<_>>::new());
        for (&(telegram, port), selector) in &mut selectors {
            let cell = |&(group, value): &(usize, u32)| Route { column: group as u32 + 1, value };
            selector.row = packer.place(&selector.handlers.iter().map(cell).collect::<Vec<_>>());
            ports
                .entry(telegram)
                .or_default()
                .push(Route { column: port.as_u32(), value: selector.row });
        }
        let mut telegram_rows = SecondaryMap::new();
        ports.into_iter().for_each(|(telegram, row)| telegram_rows[telegram] = packer.place(&row));

        // Every row has a cell for every column, so a search needs no test of its range.
        let width = specification.ports.len().max(numbering.groups.len() + 1);
        packer.cells.resize(packer.last_row as usize + width, None);
        let empty = Route { column: u32::MAX, value: 0 };
        let cells: Vec<_> = packer.cells.into_iter().map(|cell| cell.unwrap_or(empty)).collect();
        Routes {
            selectors,
            telegram_rows,
            cells: constants.table(&cells),
            columns: constants.table(&columns),
        }
    }

    /// The handler of the group at this position, or [`UNEXPECTED_HANDLER`].
    pub(crate) fn handler(&self, telegram: TelegramId, port: PortId, group: usize) -> u32 {
        let handlers =
            self.selectors.get(&(telegram, port)).map_or(&[][..], |selector| &selector.handlers);
        handlers
            .binary_search_by_key(&group, |&(group, _)| group)
            .map_or(UNEXPECTED_HANDLER, |at| handlers[at].1)
    }
}
