//! Keeping the unsaved exploration safe, and offering one that a crash left behind.

use std::path::PathBuf;

use super::model::State;
use super::request::{LoadRequest, Purpose};
use crate::app::action::Action;
use crate::app::presentation::Modal;
use crate::app::session::Viewing;
use crate::app::storage::{Export, Recovery};

impl State {
    /// From now on, `file` holds whatever is unsaved.
    pub fn keep_recovery_file(&mut self, file: PathBuf) {
        if let Some(left) = Recovery::left_behind(&file) {
            let text = "An earlier window closed unexpectedly, with changes that were not saved.";
            self.notices
                .offer_lastingly(text, "Recover them", Action::Recover(left));
        }
        self.recovery = Some(Recovery::new(file));
    }

    pub(super) fn update_recovery_file(&mut self) {
        let session = self.session.as_ref().filter(|_| self.is_unsaved);
        let unsaved = session.and_then(|session| {
            Some((
                session.scene()?,
                Viewing::in_view(&self.presentation.view, session.focus),
            ))
        });
        if let Some(recovery) = &mut self.recovery {
            recovery.keep(unsaved);
        }
    }

    pub fn report_graphics_fault(&mut self, message: &str) {
        let text = format!("Drawing failed: {message}. The run is kept.");
        if !self
            .notices
            .list
            .iter()
            .any(|notice| notice.text.starts_with("Drawing failed"))
        {
            self.notices.offer_lastingly(
                &text,
                "Save the case",
                Action::Ask(Modal::Save(Export::Case)),
            );
        }
    }

    /// For a window that the user has closed.
    pub fn remove_recovery_file(&mut self) {
        if let Some(mut recovery) = self.recovery.take() {
            recovery.keep(None);
        }
    }

    pub(super) fn recover(&mut self, file: PathBuf) {
        // The button closes its notice too, which must not count as turning it down.
        self.notices
            .list
            .retain(|notice| !matches!(notice.offer, Some((_, Action::Recover(_)))));
        self.load(LoadRequest::Recovered(file), Purpose::Open)
            .is_unsaved = true;
    }

    pub(super) fn dismiss(&mut self, text: &str) {
        let closed = self
            .notices
            .list
            .extract_if(.., |notice| notice.text == text);
        for notice in closed {
            // Turned down, it is not offered again.
            if let Some((_, Action::Recover(file))) = notice.offer {
                Recovery::discard(&file);
            }
        }
    }
}
