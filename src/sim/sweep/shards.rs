//! The parts of a sweep that run apart: which points each one has, and how they are joined.

use itertools::Itertools;

use super::{Place, Point, Shard, Sweep, conflict::Conflict};
use crate::error::{Result, refuse};

impl Sweep {
    /// The points of this shard, by rising level.
    pub fn places(&self) -> Vec<Place> {
        let index = self.shard.unwrap_or(Shard::WHOLE).index;
        let all = itertools::iproduct!(0..self.settings.levels.db().len(), 0..self.curves.len());
        all.map(|(level, curve)| (curve, level)).filter(|&place| self.owner(place) == index).collect()
    }

    /// The index of the shard that measures a point.
    pub(super) fn owner(&self, place: Place) -> usize {
        self.shard.and(self.point(place).shard).unwrap_or_else(|| self.dealt_to(place))
    }

    /// Points are dealt out by rising level, so that the slow ones are spread.
    fn dealt_to(&self, (curve, level): Place) -> usize {
        (level * self.curves.len() + curve) % self.shard.unwrap_or(Shard::WHOLE).count + 1
    }

    /// Leaves a point to the shard `owner`, if this sweep is a shard.
    pub(super) fn assign(&mut self, place: Place, owner: usize) {
        let has_moved = self.shard.is_some() && owner != self.dealt_to(place);
        self.curves[place.0].points[place.1].shard = has_moved.then_some(owner);
    }

    /// One shard of this whole sweep, with the counts that its points have so far.
    pub fn part(&self, shard: Shard) -> Self {
        let mut part = self.without_counts(Some(shard));
        for (curve, level) in part.places() {
            part.curves[curve].points[level] = self.point((curve, level)).clone();
        }
        part
    }

    fn without_counts(&self, shard: Option<Shard>) -> Self {
        let mut empty = Self { shard, ..self.clone() };
        empty.curves.iter_mut().for_each(|curve| curve.points.fill(Point::default()));
        empty
    }

    /// Joins all shards of one sweep. Each comes with the name under which the user knows it.
    ///
    /// A curve keeps the timing of its first shard. Points that were counted by another one lose their cycles.
    pub fn merge(parts: &[(String, Self)]) -> Result<Self> {
        let Some((first_name, first)) = parts.first() else { refuse!("there are no shards to merge") };
        let mut whole = first.without_counts(None);
        let mut names = vec![None; first.shard.map_or(0, |shard| shard.count)];
        for (name, part) in parts {
            let Some(shard) = part.shard else {
                refuse!("{name} is a whole sweep, not a shard: leave it out")
            };
            let conflict = Conflict::between(first, part)
                .or_else(|| Conflict::between(part, first))
                .or_else(|| (shard.count != names.len()).then(|| Conflict::plain("the number of shards")));
            if let Some(Conflict { cause, .. }) = conflict {
                refuse!("{name} and {first_name} are parts of different sweeps: they differ in {cause}");
            }
            if let Some(twin) = names[shard.index - 1].replace(name) {
                refuse!("shard {shard} is duplicated, in {twin} and in {name}: name it once");
            }
            if !part.is_complete() {
                refuse!("shard {shard} in {name} is unfinished: run its command again to resume it");
            }
            whole.take_over(part);
        }
        let count = names.len();
        let missing =
            names.iter().positions(Option::is_none).map(|place| Shard { index: place + 1, count }).join(", ");
        if !missing.is_empty() {
            refuse!("missing shard {missing}: run the sweep with that --shard, and name its folder too");
        }
        if !whole.is_complete() {
            refuse!(
                "some points belong to none of these shards, since their folders have not all had the same commands: \
                 give the odd shard a new folder, and each command that the others have had, in the same order"
            );
        }
        Ok(whole)
    }
}
