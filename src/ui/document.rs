//! What the user is working on, with undo and the file that it belongs to.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::base::format::significant;
use crate::experiment::{Exact, Experiment, Extent, Kept};
use crate::figure::Ink;

const UNDO_STEPS: usize = 500;

/// A run kept for comparison.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pin {
    pub name: String,
    /// From 1 to [`Ink::PINS`]. No two pins share one.
    pub color: usize,
    pub experiment: Experiment,
}

/// The experiment as it was last opened or saved, and where.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub experiment: Experiment,
    pub path: Option<PathBuf>,
}

/// All that undo restores.
#[derive(Clone, Debug, PartialEq)]
pub struct Desk {
    pub experiment: Experiment,
    pub pins: Vec<Pin>,
    /// An exact solution that an edit of the equation has put out of use.
    pub set_aside: Option<Exact>,
    /// While the domain or the final time is half typed, the last that were valid.
    scaled_for: Option<Extent>,
    /// Shared by the undo steps of one file, so that saving reaches them all and never another
    /// file's.
    origin: Rc<RefCell<Origin>>,
}

pub struct Document {
    pub desk: Desk,
    /// The desk when the last edit ended.
    settled: Desk,
    undo: Vec<Desk>,
    redo: Vec<Desk>,
    /// Counts the experiments opened, so that views know when to start afresh.
    pub epoch: u64,
}

impl Document {
    pub fn new(experiment: Experiment, pins: Vec<Pin>, origin: Origin) -> Self {
        let desk = Desk {
            experiment,
            pins,
            set_aside: None,
            scaled_for: None,
            origin: Rc::new(RefCell::new(origin)),
        };
        Self {
            settled: desk.clone(),
            desk,
            undo: Vec::new(),
            redo: Vec::new(),
            epoch: 0,
        }
    }

    pub fn origin(&self) -> Origin {
        self.desk.origin.borrow().clone()
    }

    pub fn path(&self) -> Option<PathBuf> {
        self.desk.origin.borrow().path.clone()
    }

    pub fn is_modified(&self) -> bool {
        self.desk.origin.borrow().experiment != self.desk.experiment
    }

    pub fn title(&self) -> String {
        let file = self
            .path()
            .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
        let name = Some(self.desk.experiment.name.clone()).filter(|name| !name.is_empty());
        file.or(name).unwrap_or_else(|| "Untitled".into())
    }

    pub fn open(&mut self, origin: Origin) {
        self.settle();
        self.desk.experiment = origin.experiment.clone();
        self.desk.set_aside = None;
        self.desk.scaled_for = None;
        self.desk.origin = Rc::new(RefCell::new(origin));
        self.epoch += 1;
        self.settle();
    }

    pub fn mark_saved(&mut self, path: PathBuf) {
        self.desk.origin.replace(Origin {
            experiment: self.desk.experiment.clone(),
            path: Some(path),
        });
    }

    /// Makes one undo step of all changes since the last.
    pub fn settle(&mut self) {
        if self.desk != self.settled {
            self.undo
                .push(std::mem::replace(&mut self.settled, self.desk.clone()));
            self.undo
                .drain(..self.undo.len().saturating_sub(UNDO_STEPS));
            self.redo.clear();
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty() || self.desk != self.settled
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    /// Undoes one step if `back`, else redoes one.
    pub fn step(&mut self, back: bool) {
        self.settle();
        let (from, to) = if back {
            (&mut self.undo, &mut self.redo)
        } else {
            (&mut self.redo, &mut self.undo)
        };
        if let Some(desk) = from.pop() {
            self.epoch += u64::from(!Rc::ptr_eq(&desk.origin, &self.desk.origin));
            self.settled = desk.clone();
            to.push(std::mem::replace(&mut self.desk, desk));
        }
    }
}

impl Desk {
    /// The scheme, and the scales and parameters that differ from those it was opened with.
    fn describe(&self) -> String {
        let values = |experiment: &Experiment| {
            let scales = experiment
                .pde()
                .into_iter()
                .flat_map(|pde| [("Δx", pde.dx), ("h", pde.h), ("η", pde.degree.into())]);
            let parameters = experiment
                .parameters
                .iter()
                .map(|(name, value)| (name.as_str(), *value));
            let all = scales.chain([("τ", experiment.tau)]).chain(parameters);
            all.map(|(name, value)| format!(", {name} = {}", significant(value, 4)))
                .collect::<Vec<_>>()
        };
        let opened = values(&self.origin.borrow().experiment);
        self.experiment.summary()
            + &values(&self.experiment)
                .into_iter()
                .filter(|value| !opened.contains(value))
                .collect::<String>()
    }

    /// Pins the experiment, unless every colour is taken.
    pub fn pin(&mut self) -> bool {
        let experiment = self.experiment.clone();
        let name = self.describe();
        let Some(color) =
            (1..=Ink::PINS).find(|&color| self.pins.iter().all(|pin| pin.color != color))
        else {
            return false;
        };
        let numbered = |n: usize| {
            if n == 1 {
                name.clone()
            } else {
                format!("{name} ({n})")
            }
        };
        let name = (1..)
            .map(numbered)
            .find(|name| self.pins.iter().all(|pin| pin.name != *name))
            .unwrap_or_default();
        self.pins.push(Pin {
            name,
            color,
            experiment,
        });
        true
    }

    /// After the user edited `before`, keeps the scales and the exact solution in step with the
    /// problem.
    pub fn follow_edit(&mut self, before: &Experiment) {
        if let Some(old) = before.extent().or(self.scaled_for) {
            self.experiment.follow_from(old);
            self.scaled_for = self.experiment.extent().is_none().then_some(old);
        }
        if self.experiment.equation().problem != before.equation().problem {
            // Only a degree that is kept can be refused.
            let _ = self.experiment.suit_the_order(Kept::default());
        }
        if let Some(exact) = self.experiment.drop_stale_exact(before) {
            self.set_aside = Some(exact);
        } else if self
            .set_aside
            .as_ref()
            .is_some_and(|exact| self.experiment.restore_exact(exact, false))
            || self.experiment.has_exact()
        {
            self.set_aside = None;
        }
    }
}
