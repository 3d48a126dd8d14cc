//! Going back to the moment before an edit, and forward again.

use super::model::State;
use super::request::{LoadRequest, Purpose};
use crate::app::session::{Checkpoint, Session};

/// Each holds a frame of each run, outside the history's budget.
const MOST_CHECKPOINTS: usize = 64;

impl State {
    /// The moment that an edit made now would be undone to. `None` if the edit is one with the
    /// last: in the same drag, or before the restart that that caused is ready.
    pub(super) fn checkpoint(&self) -> Option<Checkpoint> {
        let is_one_with_last = self.undo.is_dragging || self.loading.is_some();
        self.session
            .as_ref()
            .filter(|_| !is_one_with_last)?
            .checkpoint()
    }

    pub(super) fn note_edit(&mut self, before: Option<Checkpoint>) {
        let undo = &mut self.undo;
        undo.past.extend(before);
        undo.past
            .drain(..undo.past.len().saturating_sub(MOST_CHECKPOINTS));
        undo.future.clear();
        (undo.is_dragging, self.is_unsaved) = (true, true);
    }

    /// Call it whenever no button of the pointer is down.
    pub fn end_drag(&mut self) {
        self.undo.is_dragging = false;
        self.session.iter_mut().for_each(Session::let_go);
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
        let on_its_way = self.loading.take().and_then(|loading| loading.checkpoint);
        let session = self.session.as_mut()?;
        let now = on_its_way.or_else(|| session.checkpoint());
        (self.refusal, self.is_unsaved) = (None, true);
        self.notices.clear_stale();
        self.presentation.view.reset_range();
        self.presentation.view.fly_back();
        if checkpoint.is_of(session) {
            session.restore(&checkpoint);
        } else {
            let play = session.is_solving();
            self.load(LoadRequest::Checkpoint(checkpoint), Purpose::Restart(None))
                .play = play;
        }
        now
    }
}
