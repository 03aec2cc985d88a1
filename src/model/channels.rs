//! What the values of a time level stand for.

use std::ops::Range;

use super::{ByAxis, Place, Region};

/// One quantity of a model: a field, an ODE's variable, or an observable.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub name: String,
    /// Its place among the values of a level.
    pub values: Range<usize>,
    /// Those of them whose error counts. An end of the domain has no patch, so its error does not.
    pub measured: Region,
    /// The ends whose values follow from a slope.
    /// They are part of the answer, so its accuracy is judged there too.
    pub free_ends: Vec<usize>,
}

/// A level holds the channels one after the other: first those of the state, then any observable.
#[derive(Clone, Debug, PartialEq)]
pub struct Channels {
    pub all: Vec<Channel>,
    /// Where the values of a field lie. Empty if there is no space.
    pub points: Vec<f64>,
    /// The same along y, which is empty except in the plane. A field then runs along x first.
    pub points_y: Vec<f64>,
    /// How many of the values are state.
    pub state_len: usize,
}

impl Channels {
    /// The number of values in a level.
    pub fn len(&self) -> usize {
        self.all.last().map_or(0, |channel| channel.values.end)
    }

    pub fn has_space(&self) -> bool {
        !self.points.is_empty()
    }

    pub fn is_plane(&self) -> bool {
        !self.points_y.is_empty()
    }

    /// The points of a field each way.
    pub fn shape(&self) -> ByAxis<usize> {
        ByAxis {
            x: self.points.len(),
            y: self.points_y.len().max(1),
        }
    }

    pub fn names(&self) -> Vec<String> {
        self.all
            .iter()
            .map(|channel| channel.name.clone())
            .collect()
    }

    pub fn has_several_fields(&self) -> bool {
        self.has_space() && self.all.len() > 1
    }

    /// The name and the values of each field in a `state`. ODEs have none.
    pub fn fields<'a>(&'a self, state: &'a [f64]) -> impl Iterator<Item = (&'a str, &'a [f64])> {
        self.all
            .iter()
            .filter(|_| self.has_space())
            .map(|channel| (channel.name.as_str(), &state[channel.values.clone()]))
    }

    /// The whole `state`, if it has no fields.
    pub fn first_field<'a>(&'a self, state: &'a [f64]) -> &'a [f64] {
        self.fields(state)
            .next()
            .map_or(state, |(_, values)| values)
    }

    /// The number of the channel that holds the value at `index`.
    pub fn owner(&self, index: usize) -> usize {
        self.all
            .partition_point(|channel| channel.values.end <= index)
    }

    /// Where the value at `index` lies, if there is space.
    pub fn place(&self, index: usize) -> Option<Place> {
        let within = index - self.all[self.owner(index)].values.start;
        let point = self.has_space().then(|| self.shape().locate(within))?;
        Some(Place {
            x: self.points[point.x],
            y: self.points_y.get(point.y).copied(),
        })
    }
}
