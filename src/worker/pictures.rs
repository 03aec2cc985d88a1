//! What is costly to draw of a run, made once for each choice of scales.

use std::sync::Arc;

use crate::experiment::Display;
use crate::figure::Plot;
use crate::figure::views::fields::{FOR_SCREEN, Quantity};
use crate::figure::views::plane::Maps;
use crate::figure::views::{Scales, profiles};
use crate::run::Run;

pub struct Pictures {
    pub run: Arc<Run>,
    display: Display,
    pub scales: Scales,
    /// The range of U on a line.
    pub range: [f64; 2],
    /// Over (x, t), on a line.
    fields: Vec<(Quantity, Plot)>,
    /// In the plane.
    pub maps: Option<Maps>,
}

impl Pictures {
    pub fn new(run: &Arc<Run>, display: &Display) -> Self {
        let scales = Scales::of(run, display);
        let is_plane = run.channels().is_plane();
        let errors = [false, true].map(|in_percent| Quantity::Error { in_percent });
        let quantities = [Quantity::Solution, Quantity::Reference]
            .into_iter()
            .chain(errors);
        let fields = quantities
            .filter(|_| run.channels().has_space() && !is_plane)
            .map(|quantity| (quantity, quantity.plot(run, &scales, FOR_SCREEN)));
        // The run keeps it, so no frame has to find it.
        run.error_band();
        Self {
            run: run.clone(),
            display: display.scales_alone(),
            scales,
            range: if is_plane {
                [0.0; 2]
            } else {
                profiles::range(run, &scales)
            },
            maps: is_plane.then(|| Maps::of(run, &scales)),
            fields: fields.collect(),
        }
    }

    pub fn are_of(&self, run: &Arc<Run>, display: &Display) -> bool {
        Arc::ptr_eq(&self.run, run) && self.display == display.scales_alone()
    }

    pub fn field(&self, quantity: Quantity) -> Option<&Plot> {
        self.fields
            .iter()
            .find(|(known, _)| *known == quantity)
            .map(|(_, plot)| plot)
    }
}
