//! What the window has to tell the user.

use crate::app::action::Action;
use crate::platform::Instant;

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Info,
    Warning,
    Error,
}

#[derive(Default)]
pub struct Notices {
    pub list: Vec<Notice>,
    /// A warning is given once for a case, however many runs or restarts repeat it.
    warned: Vec<String>,
}

pub struct Notice {
    pub level: Level,
    pub text: String,
    pub offer: Option<(&'static str, Action)>,
    pub since: Instant,
    /// Whether it outlasts the run and the case.
    is_lasting: bool,
}

impl Notices {
    pub fn add(&mut self, level: Level, text: impl Into<String>) {
        self.push(level, text.into(), None);
    }

    /// A notice with a button, which stays until it is closed.
    pub fn offer(&mut self, text: String, button: &'static str, action: Action) {
        self.push(Level::Info, text, Some((button, action)));
    }

    /// An offer that stays whatever is opened.
    pub fn offer_lastingly(&mut self, text: &str, button: &'static str, action: Action) {
        self.offer(text.to_owned(), button, action);
        if let Some(notice) = self.list.last_mut() {
            (notice.level, notice.is_lasting) = (Level::Warning, true);
        }
    }

    /// Drops the errors and offers, which the run has left behind.
    pub fn clear_stale(&mut self) {
        self.list.retain(|notice| {
            notice.is_lasting || notice.level != Level::Error && notice.offer.is_none()
        });
    }

    /// Makes way for a newer error. What is on offer stays.
    pub fn clear_errors(&mut self) {
        self.list.retain(|notice| notice.level != Level::Error);
    }

    pub fn new_case(&mut self) {
        self.list.retain(|notice| notice.is_lasting);
        self.warned.clear();
    }

    fn push(&mut self, level: Level, text: String, offer: Option<(&'static str, Action)>) {
        if level == Level::Warning {
            if self.warned.contains(&text) {
                return;
            }
            self.warned.push(text.clone());
        }
        self.list.retain(|notice| notice.text != text);
        self.list.push(Notice {
            level,
            text,
            offer,
            since: Instant::now(),
            is_lasting: false,
        });
    }
}
