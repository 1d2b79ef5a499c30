//! The random number generator. Its choices take `&self`, so that one choice can be an argument of another.

use std::cell::RefCell;

pub(crate) struct Rng(RefCell<fastrand::Rng>);

impl Rng {
    pub(crate) fn new(seed: u64) -> Rng {
        Rng(RefCell::new(fastrand::Rng::with_seed(seed)))
    }

    /// From `low` to `high`, both included.
    pub(crate) fn between(&self, low: i64, high: i64) -> i64 {
        self.0.borrow_mut().i64(low..=high)
    }

    pub(crate) fn count(&self, low: usize, high: usize) -> usize {
        self.between(low as i64, high as i64) as usize
    }

    pub(crate) fn chance(&self, percent: i64) -> bool {
        self.between(0, 99) < percent
    }

    pub(crate) fn pick<T: Clone>(&self, options: &[T]) -> T {
        options[self.count(0, options.len() - 1)].clone()
    }

    pub(crate) fn pick_weighted<T: Clone>(&self, options: &[(T, i64)]) -> T {
        let mut roll = self.between(1, options.iter().map(|(_, weight)| weight).sum());
        let chosen = options.iter().find(|(_, weight)| {
            roll -= weight;
            roll <= 0
        });
        chosen.expect("the roll is at most the sum of the weights").0.clone()
    }

    pub(crate) fn any<T>(&self, options: impl IntoIterator<Item = T>) -> Option<T> {
        let mut options: Vec<T> = options.into_iter().collect();
        let last = options.len().checked_sub(1)?;
        Some(options.swap_remove(self.count(0, last)))
    }

    pub(crate) fn several<T>(
        &self,
        low: usize,
        high: usize,
        make: impl FnMut(usize) -> T,
    ) -> Vec<T> {
        (0..self.count(low, high)).map(make).collect()
    }

    /// Picks makers by their weights until one has a result. At least one must always have.
    pub(crate) fn weighted<T>(&self, makers: &[(i64, &dyn Fn() -> Option<T>)]) -> T {
        loop {
            let mut roll = self.between(1, makers.iter().map(|(weight, _)| weight).sum());
            let chosen = makers.iter().find(|(weight, _)| {
                roll -= weight;
                roll <= 0
            });
            if let Some(made) = chosen.and_then(|(_, make)| make()) {
                return made;
            }
        }
    }

    pub(crate) fn shuffle<T>(&self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.count(0, last));
        }
    }
}
