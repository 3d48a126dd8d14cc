//! Going back to the moment before an edit, and forward again.

use super::model::State;
use crate::app::session::{Checkpoint, Session};

const MOST_CHECKPOINTS: usize = 64;

impl State {
    /// The moment that an edit made now would be undone to. `None` if the edit is in the same drag
    /// as the last.
    pub(super) fn checkpoint(&self) -> Option<Checkpoint> {
        self.session
            .as_ref()
            .filter(|_| !self.undo.is_dragging)?
            .checkpoint()
    }

    pub(super) fn note_edit(&mut self, before: Option<Checkpoint>) {
        let undo = &mut self.undo;
        undo.future.clear();
        undo.is_dragging = true;
        if let Some((before, session)) = before.zip(self.session.as_ref()) {
            undo.past.push(before);
            undo.past
                .drain(..undo.past.len().saturating_sub(MOST_CHECKPOINTS));
            session.thin(
                undo.past.iter_mut().rev(),
                self.presentation.preferences.history_bytes(),
            );
        }
    }

    /// Call it whenever no button of the pointer is down.
    pub fn end_drag(&mut self) {
        self.undo.is_dragging = false;
        self.session.iter_mut().for_each(Session::let_go);
        self.restart_if_wanted();
    }

    pub(super) fn undo(&mut self) {
        if let Some(checkpoint) = self.undo.past.pop() {
            let now = self.go_to(checkpoint);
            self.undo.future.extend(now);
        }
    }

    pub(super) fn redo(&mut self) {
        if let Some(checkpoint) = self.undo.future.pop() {
            let now = self.go_to(checkpoint);
            self.undo.past.extend(now);
        }
    }

    /// Returns the moment that it leaves.
    fn go_to(&mut self, checkpoint: Checkpoint) -> Option<Checkpoint> {
        let session = self.session.as_ref()?;
        let (now, is_solving) = (session.checkpoint(), session.is_solving());
        (self.refusal, self.is_unsaved) = (None, true);
        self.notices.clear_stale();
        self.presentation.view.reset_range();
        self.presentation.view.fly_back();
        self.restore(checkpoint, is_solving);
        now
    }

    fn restore(&mut self, checkpoint: Checkpoint, is_solving: bool) {
        self.loading.take_if(|loading| loading.is_restart());
        self.undo.is_dragging = false;
        if let Some(mut session) = checkpoint.session(is_solving, &self.wake) {
            if let Some(earlier) = self.session.take() {
                self.forget_selection_unless_shared(&session, &earlier);
                session.inherit(earlier);
            }
            self.session = Some(session);
        }
        self.restart_if_wanted();
    }

    /// Takes back an edit with which the runs could not start again, as if it had not been made.
    pub(super) fn take_back_edit(&mut self) {
        match self.undo.past.pop() {
            Some(checkpoint) => {
                let was_solving = checkpoint.was_solving();
                self.restore(checkpoint, was_solving);
            }
            None => self.session.iter_mut().for_each(Session::give_up_restart),
        }
    }
}
