//! Joins the public interface to the window, so that neither need know the other.

use std::sync::Arc;

use crate::run::{SharedModel, needs_a_pde};
use crate::{Error, Experiment, MicroModel, ui};

impl Experiment {
    /// Opens the window on this experiment, and returns when it is closed.
    /// Call it from the main thread.
    /// The window that the `patchscope` program keeps is left as it is.
    ///
    /// # Errors
    /// If there is no display, or no usable graphics.
    pub fn show(&self) -> Result<(), Error> {
        self.open_window(None)
    }

    /// As [`show`](Self::show), with `model` in the patches in place of the typed equation.
    ///
    /// # Errors
    /// If the experiment is not a PDE, or the window cannot be opened.
    pub fn show_with(&self, model: impl MicroModel + Send + Sync + 'static) -> Result<(), Error> {
        self.spec.pde().ok_or_else(needs_a_pde)?;
        self.open_window(Some(Arc::new(model)))
    }

    fn open_window(&self, model: Option<SharedModel>) -> Result<(), Error> {
        let spec = match model {
            Some(_) => self.spec.for_a_micro_model(),
            None => self.spec.clone(),
        };
        ui::launch_as_guest(spec, model).map_err(Error::other)
    }
}
