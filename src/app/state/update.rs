//! What happens between two repaints.

use super::{Level, State};
use crate::app::session::News;

/// A replay moves on by no more than this many seconds a repaint, however long the last was ago.
const LONGEST_TICK: f64 = 0.25;

impl State {
    /// Takes in what the threads have sent. It goes on while the window is hidden.
    pub fn catch_up(&mut self, seconds: f64) {
        self.reload_if_edited();
        self.finish_loading();
        self.follow_session(seconds);
        self.follow_lesson();
        self.update_recovery_file();
    }

    fn follow_session(&mut self, seconds: f64) {
        let Some(session) = &mut self.session else {
            return;
        };
        let seconds = if session.is_replaying() {
            seconds.min(LONGEST_TICK)
        } else {
            seconds
        };
        session.set_speed(self.presentation.preferences.speed);
        session.set_budget(self.presentation.preferences.history_bytes());
        for news in session.update(seconds, self.presentation.pause_rule()) {
            match news {
                News::Warning(text) => self.notices.add(Level::Warning, text),
                News::Tangle => {
                    // In a narrow window it would take the place of the lesson, or of Untangle.
                    let needs_side = self.page.is_some() || session.scene().is_none();
                    self.presentation.shows_health |=
                        !(needs_side && self.presentation.room.is_narrow);
                    self.presentation.show_from_above(session.runs().len());
                    if let Some(frame) = session.focused().history.first_tangle()
                        && let Some(&worst) = frame
                            .tangle
                            .iter()
                            .find_map(|tangle| tangle.triangles.first())
                    {
                        self.presentation.view.fly_to(frame, worst);
                    }
                }
                News::PastThreshold { step } => {
                    self.presentation.shows_health = true;
                    let text =
                        format!("Paused at step {step}: a triangle has passed the threshold");
                    self.notices.add(Level::Info, text);
                }
            }
        }
        session.steer();
        if !session.follow_probes(&self.presentation.view.probes) {
            (self.wake)();
        }
    }
}
