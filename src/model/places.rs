//! The places of one frame. Each candidate that counts has one, so their number bounds the false alarms.
//!
//! A candidate may take a place at once. Those that are left at the end of the search go to the best of the others.

#[derive(Default)]
pub struct Places {
    /// Those that no candidate has taken at once.
    pub left: usize,
    /// The correlations of the candidates that would get them, the best first. The earlier of two equals is the better.
    waiting: Vec<f64>,
    /// The index of the best of those that passes.
    held: Option<usize>,
}

impl Places {
    pub fn new(count: usize) -> Self {
        Self { left: count, ..Self::default() }
    }

    /// Gives one away for good.
    pub fn take(&mut self) {
        self.left -= 1;
        self.drop_the_worst();
    }

    /// Whether a candidate with this `correlation` would get one, if the search ended now.
    pub fn admits(&self, correlation: f64) -> bool {
        self.rank(correlation) < self.left
    }

    /// Lets such a candidate wait. Returns whether it is now the best that `passes`.
    pub fn enter(&mut self, correlation: f64, passes: bool) -> bool {
        let rank = self.rank(correlation);
        self.waiting.insert(rank, correlation);
        let is_best_pass = passes && self.held.is_none_or(|held| rank <= held);
        self.held =
            if is_best_pass { Some(rank) } else { self.held.map(|held| held + usize::from(rank <= held)) };
        self.drop_the_worst();
        is_best_pass
    }

    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Whether one of those passes.
    pub fn holds_pass(&self) -> bool {
        self.held.is_some()
    }

    fn rank(&self, correlation: f64) -> usize {
        self.waiting.partition_point(|&other| other <= correlation)
    }

    fn drop_the_worst(&mut self) {
        self.waiting.truncate(self.left);
        self.held = self.held.filter(|&held| held < self.left);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pass_keeps_its_place_until_enough_others_are_better_or_have_taken_theirs() {
        let mut places = Places::new(3);
        assert!(places.enter(5.0, true));
        assert!(!places.enter(5.0, true), "the earlier of two equals is the better");
        assert!(!places.enter(4.0, false));
        assert!(!places.admits(5.0) && places.admits(4.5));
        places.take();
        assert!(places.holds_pass() && places.waiting() == 2);
        assert!(!places.enter(1.0, false));
        assert!(!places.holds_pass());
    }
}
