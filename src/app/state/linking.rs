//! Opening a link, and making one of what is open.

use egui::Context;

use super::{Level, LoadRequest, Purpose, State};
use crate::app::lesson::Lesson;
use crate::app::session::{Comparison, MOST_RUNS, Scene};
use crate::files::case;
use crate::files::link::{Link, Subject};
use crate::platform::shell;
use crate::problem::CaseError;

impl State {
    pub fn open_link(&mut self, address: &str) {
        match self.follow_link(address) {
            Ok(()) => self.loading.iter_mut().for_each(|load| load.is_link = true),
            Err(error) => self.refuse_link(&error.to_string()),
        }
    }

    fn follow_link(&mut self, address: &str) -> Result<(), CaseError> {
        let link = Link::parse(address)?;
        match &link.subject {
            Subject::Lesson(name, step) => {
                let lesson = Lesson::linked(name, &link)?;
                if *step >= lesson.steps.len() {
                    let count = lesson.steps.len();
                    return Err(CaseError::new(format!("the lesson has only {count} steps")));
                }
                self.show_page(lesson, *step);
            }
            Subject::Case(case) => {
                let comparison = match link.compared.clone() {
                    Some((_, values)) if values.len() > MOST_RUNS => {
                        return Err(CaseError::new(format!(
                            "at most {MOST_RUNS} runs can be compared"
                        )));
                    }
                    Some((key, values)) => Comparison::over(&key, values),
                    None => Comparison::default(),
                };
                let case = link.applied_to(case)?;
                self.load(
                    LoadRequest::Scene(Scene { case, comparison }),
                    Purpose::Open,
                );
            }
        }
        Ok(())
    }

    /// With nothing open, the usual case opens, so that the message stands in a working window.
    pub(super) fn refuse_link(&mut self, cause: &str) {
        let text = format!("The link cannot be opened: {cause}");
        if self.session.is_some() {
            self.notices.clear_stale();
            return self.notices.add(Level::Error, text);
        }
        let usual = LoadRequest::Scene(case::opening().case().into());
        self.load(usual, Purpose::Open).complaint = Some(text);
    }

    pub(super) fn copy_link(&mut self, ctx: &Context) {
        let site = shell::site();
        match self.link().map(|link| link.address(&site)) {
            Some(Ok(address)) => {
                shell::copy_link(ctx, address);
                self.notices.add(Level::Info, match site.is_empty() {
                    true => "Copied the link. Paste it into a window, or after the address of a page that has this program.",
                    false => "Copied the link",
                });
            }
            Some(Err(error)) => {
                let text = format!("No link was made: {error}. Save the case instead.");
                self.notices.add(Level::Error, text);
            }
            None => {}
        }
    }

    /// A step of a bundled lesson while it is unchanged, or else the case with all its changes.
    fn link(&self) -> Option<Link> {
        let Scene { case, comparison } = self.session.as_ref()?.explored_scene()?;
        let page = self.page.as_ref().filter(|_| !self.is_unsaved);
        let lesson = page.and_then(|page| Some((Lesson::bundled_name(&page.lesson)?, page.index)));
        let (subject, compared) = match lesson {
            Some((name, step)) => (Subject::Lesson(name.to_owned(), step), None),
            None => (Subject::Case(case), single_key(&comparison)),
        };
        Some(Link {
            subject,
            settings: Vec::new(),
            compared,
        })
    }
}

/// The key and its values, if that is all that sets the runs apart.
fn single_key(comparison: &Comparison) -> Option<(String, Vec<toml::Value>)> {
    let key = comparison.keys().next()?;
    let values = comparison.variants.iter().map(|variant| {
        match variant.change.iter().collect::<Vec<_>>()[..] {
            [(own, value)] if own == key => Some(value.clone()),
            _ => None,
        }
    });
    Some((key.to_owned(), values.collect::<Option<_>>()?))
}
