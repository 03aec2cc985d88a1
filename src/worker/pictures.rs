//! What is costly to draw of a run, made once for each choice of scales.

use std::sync::Arc;

use crate::experiment::Display;
use crate::figure::Plot;
use crate::figure::views::fields::{FOR_SCREEN, Quantity};
use crate::figure::views::{Scales, profiles};
use crate::run::Run;

pub struct Pictures {
    pub run: Arc<Run>,
    display: Display,
    pub scales: Scales,
    /// The range of a PDE's U.
    pub range: [f64; 2],
    /// Over (x, t). ODEs have none.
    fields: Vec<(Quantity, Plot)>,
}

impl Pictures {
    pub fn new(run: &Arc<Run>, display: &Display) -> Self {
        let scales = Scales::of(run, display);
        let errors = [false, true].map(|in_percent| Quantity::Error { in_percent });
        let quantities = [Quantity::Solution, Quantity::Reference]
            .into_iter()
            .chain(errors);
        let fields = quantities
            .filter(|_| run.channels().has_space())
            .map(|quantity| (quantity, quantity.plot(run, &scales, FOR_SCREEN)));
        // The run keeps it, so no frame has to find it.
        run.error_band();
        Self {
            run: run.clone(),
            display: Display {
                field: None,
                ..display.clone()
            },
            scales,
            range: profiles::range(run, &scales),
            fields: fields.collect(),
        }
    }

    pub fn are_of(&self, run: &Arc<Run>, display: &Display) -> bool {
        Arc::ptr_eq(&self.run, run)
            && self.display
                == Display {
                    field: None,
                    ..display.clone()
                }
    }

    pub fn field(&self, quantity: Quantity) -> Option<&Plot> {
        self.fields
            .iter()
            .find(|(known, _)| *known == quantity)
            .map(|(_, plot)| plot)
    }
}
