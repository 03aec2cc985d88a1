//! Opening, saving and exporting, and the notices that say how they went.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use egui::{Align2, Context, Ui, ViewportCommand};

use super::chooser::{Chooser, FileKind};
use super::dialogs::{self, Answer, Impatience};
use super::document::{Document, Origin};
pub use super::exports::Export;
use super::exports::Exports;
use super::notices::{Notices, card};
use super::results::Results;

use crate::base::Error;
use crate::base::format::join;
use crate::experiment::Experiment;
use crate::figure::Ink;
use crate::worker::Waker;

const RECENT: usize = 8;

pub enum Request {
    /// Asks which preset to open.
    Browse,
    OpenFile(PathBuf),
    /// Replaces the experiment, after a question if it has unsaved changes.
    Open(Box<Origin>),
    /// To its own file, or to one that is asked for.
    Save {
        ask: bool,
    },
    Export(Export),
    Quit,
}

impl Request {
    pub fn preset(experiment: Experiment) -> Self {
        Self::Open(Box::new(Origin {
            experiment,
            path: None,
        }))
    }
}

/// What waits for the user.
enum Pending {
    /// Whether to save before the request goes ahead.
    Question(Request),
    PathToOpen(Box<Chooser>),
    /// With the request that waits for the save.
    PathToSave(Box<Chooser>, Option<Request>),
    PathToExport(Box<Chooser>, Export),
    /// The window closes once its exports are written.
    Closing,
}

pub struct Files {
    pub requests: VecDeque<Request>,
    pub recent: Vec<PathBuf>,
    notices: Notices,
    pending: Option<Pending>,
    exports: Exports,
    waker: Waker,
    native: bool,
    may_close: bool,
    /// Why the experiment in hand does not run, if it does not.
    run_error: Option<Error>,
}

impl Files {
    pub fn new(waker: &Waker, recent: Vec<PathBuf>, native: bool) -> Self {
        Self {
            requests: VecDeque::new(),
            recent,
            notices: Notices::default(),
            pending: None,
            exports: Exports::new(),
            waker: waker.clone(),
            native,
            may_close: false,
            run_error: None,
        }
    }

    pub fn request(&mut self, request: Request) {
        self.requests.push_back(request);
    }

    /// Shows a notice until it is dismissed.
    pub fn warn(&mut self, text: impl ToString) {
        self.notices.warn(text.to_string());
    }

    /// Shows good news for a few seconds.
    pub fn tell(&mut self, text: impl ToString) {
        self.notices.tell(text.to_string(), Ink::Good);
    }

    /// Says for a few seconds why something was not done.
    pub fn decline(&mut self, text: &str) {
        self.notices.tell(text.to_owned(), Ink::Warning);
    }

    /// Shows some `sentences` until they are dismissed, or others take their place.
    pub fn explain<'a>(&mut self, sentences: impl Iterator<Item = &'a String>, is_good_news: bool) {
        self.notices.explain(
            join(sentences, "\n\n"),
            if is_good_news {
                Ink::Good
            } else {
                Ink::Warning
            },
        );
    }

    pub fn withdraw_the_explanation(&mut self) {
        self.notices.withdraw_the_explanation();
    }

    pub fn is_busy(&self) -> bool {
        !self.exports.is_empty() || !self.requests.is_empty()
    }

    pub fn is_asking(&self) -> bool {
        self.pending.is_some()
    }

    /// What must go on even while nothing is drawn: hearing from the exports, and holding back a
    /// request to close the window that would lose something.
    pub fn tend(&mut self, context: &Context, would_lose_changes: bool) {
        self.report_ended_exports();
        let is_closing = matches!(self.pending, Some(Pending::Closing));
        if is_closing && self.exports.is_empty() {
            self.pending = self.close(context);
        }
        if self.may_close || !context.input(|input| input.viewport().close_requested()) {
            return;
        }
        if would_lose_changes && !is_closing {
            self.pending = Some(Pending::Question(Request::Quit));
            context.send_viewport_cmd(ViewportCommand::Minimized(false));
        } else if self.exports.is_empty() {
            return;
        } else {
            self.pending = Some(Pending::Closing);
        }
        context.send_viewport_cmd(ViewportCommand::CancelClose);
    }

    fn report_ended_exports(&mut self) {
        for outcome in self.exports.take_ended() {
            match outcome {
                Ok(path) => self.tell(format!("Wrote {}", path.display())),
                Err(error) => {
                    self.warn(error);
                    // Closing now would hide that the file is missing.
                    self.pending
                        .take_if(|pending| matches!(pending, Pending::Closing));
                }
            }
        }
    }

    /// Closes the window, or waits for the exports first.
    fn close(&mut self, context: &Context) -> Option<Pending> {
        if !self.exports.is_empty() {
            return Some(Pending::Closing);
        }
        self.may_close = true;
        context.send_viewport_cmd(ViewportCommand::Close);
        None
    }

    fn wait_for_exports(&mut self, ui: &Ui) -> Option<Pending> {
        match dialogs::unfinished_exports(ui) {
            None => Some(Pending::Closing),
            Some(Impatience::StayOpen) => None,
            Some(Impatience::CloseNow) => {
                self.exports.cancel_all();
                self.close(ui.ctx())
            }
        }
    }

    pub fn show(&mut self, ui: &Ui, document: &mut Document, results: &Results) {
        self.run_error = results.error().cloned();
        let dropped = ui.input(|input| {
            input
                .raw
                .dropped_files
                .first()
                .map(|file| file.path().to_owned())
        });
        self.requests.extend(dropped.map(Request::OpenFile));
        if let Some(pending) = self.pending.take() {
            self.pending = self.wait(ui, pending, document, results);
        }
        while let Some(request) = self
            .pending
            .is_none()
            .then(|| self.requests.pop_front())
            .flatten()
        {
            self.pending = match request {
                Request::Open(_) if document.is_modified() => Some(Pending::Question(request)),
                _ => self.carry_out(ui, request, document),
            };
            ui.request_repaint();
        }
        self.show_notices(ui);
    }

    fn chooser(&self, kind: FileKind, is_saving: bool, document: &Document) -> Box<Chooser> {
        let near = document.path().or_else(|| self.recent.first().cloned());
        Box::new(Chooser::new(
            kind,
            is_saving,
            near.as_deref().and_then(Path::parent),
            self.native.then_some(&self.waker),
        ))
    }

    fn remember(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        self.recent.retain(|known| *known != path);
        self.recent.insert(0, path);
        self.recent.truncate(RECENT);
    }

    fn carry_out(&mut self, ui: &Ui, request: Request, document: &mut Document) -> Option<Pending> {
        match request {
            Request::Browse => {
                return Some(Pending::PathToOpen(self.chooser(
                    FileKind::preset(None),
                    false,
                    document,
                )));
            }
            Request::OpenFile(path) => match Experiment::load(&path) {
                Ok(experiment) => self.request(Request::Open(Box::new(Origin {
                    experiment,
                    path: Some(path),
                }))),
                Err(error) => self.warn(error),
            },
            Request::Open(mut origin) => {
                origin.path = origin
                    .path
                    .map(|path| std::path::absolute(&path).unwrap_or(path));
                origin.path.iter().for_each(|path| self.remember(path));
                document.open(*origin);
            }
            Request::Save { ask } => {
                return self.save(document.path().filter(|_| !ask), document, None);
            }
            Request::Export(export) => {
                return Some(Pending::PathToExport(
                    self.chooser(export.kind.clone(), true, document),
                    export,
                ));
            }
            Request::Quit => return self.close(ui.ctx()),
        }
        None
    }

    /// Saves to `path`, or asks for one. `then` goes ahead only after a save that worked.
    fn save(
        &mut self,
        path: Option<PathBuf>,
        document: &mut Document,
        then: Option<Request>,
    ) -> Option<Pending> {
        if let Some(error) = document
            .desk
            .experiment
            .check()
            .err()
            .or(self.run_error.clone())
        {
            self.warn(format!(
                "Not saved, since it could not be run: {}",
                error.without_flag()
            ));
            return None;
        }
        let Some(path) = path else {
            return Some(Pending::PathToSave(
                self.chooser(FileKind::preset(document.path()), true, document),
                then,
            ));
        };
        match document.desk.experiment.save(&path) {
            Ok(()) => {
                self.tell(format!("Saved {}", path.display()));
                self.remember(&path);
                document.mark_saved(self.recent[0].clone());
                self.requests.extend(then);
            }
            Err(error) => self.warn(error),
        }
        None
    }

    fn wait(
        &mut self,
        ui: &Ui,
        mut pending: Pending,
        document: &mut Document,
        results: &Results,
    ) -> Option<Pending> {
        let path = match &mut pending {
            Pending::Closing => return self.wait_for_exports(ui),
            Pending::Question(_) => {
                return match (dialogs::unsaved_changes(ui, &document.title()), pending) {
                    (None, pending) => Some(pending),
                    (Some(Answer::Save), Pending::Question(request)) => {
                        self.save(document.path(), document, Some(request))
                    }
                    (Some(Answer::Discard), Pending::Question(request)) => {
                        self.carry_out(ui, request, document)
                    }
                    _ => None,
                };
            }
            Pending::PathToOpen(chooser)
            | Pending::PathToSave(chooser, _)
            | Pending::PathToExport(chooser, _) => chooser.poll(ui),
        };
        let std::task::Poll::Ready(path) = path else {
            return Some(pending);
        };
        match (pending, path?) {
            (Pending::PathToSave(_, then), path) => return self.save(Some(path), document, then),
            (Pending::PathToExport(_, export), path) => {
                self.exports
                    .start(export, path, results.lab.clone(), &self.waker);
            }
            (_, path) => self.request(Request::OpenFile(path)),
        }
        None
    }

    fn show_notices(&mut self, ui: &Ui) {
        if !self.notices.are_any_left() && self.exports.is_empty() {
            return;
        }
        ui.request_repaint_after_secs(0.5);
        let area = egui::Area::new(egui::Id::unique("notices"))
            .anchor(Align2::RIGHT_BOTTOM, [-16.0, -44.0])
            .order(egui::Order::Foreground);
        area.show(ui.ctx(), |ui| {
            self.notices.show(ui);
            self.exports.cancel_if(|path| {
                card(
                    ui,
                    Ink::Weak,
                    &format!("Writing {}…", path.display()),
                    Some("Cancel the export"),
                )
            });
        });
    }
}
