//! Opening a link, and making one of what is open.

use egui::Context;

use super::{Level, LoadRequest, Purpose, State};
use crate::app::lesson::Lesson;
use crate::app::session::Scene;
use crate::files::case;
use crate::files::link::{Link, Subject, refuse_files};
use crate::platform::shell;
use crate::problem::{CaseError, Comparison, MOST_RUNS};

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
            Subject::Lesson {
                source,
                step,
                explored,
            } => {
                let lesson = Lesson::linked(source, &link)?;
                if *step >= lesson.steps.len() {
                    let count = lesson.steps.len();
                    return Err(CaseError::new(format!("the lesson has only {count} steps")));
                }
                // It has the link's settings already, or what its reader made of them.
                explored.iter().try_for_each(refuse_files)?;
                self.show_explored_page(lesson, *step, explored.clone().map(Scene::from));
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
            self.notices.clear_errors();
            return self.notices.add(Level::Error, text);
        }
        let usual = LoadRequest::Scene(case::opening().case().into());
        self.load(usual, Purpose::Open).complaint = Some(text);
    }

    pub(super) fn copy_link(&mut self, ctx: &Context) {
        let site = shell::site();
        match self.address(&site) {
            Some(Ok(address)) => {
                if !shell::copy_link(ctx, address) {
                    return;
                }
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

    /// A link to the exploration, in its lesson if it has one. `None` for a series.
    pub fn address(&self, site: &str) -> Option<Result<String, CaseError>> {
        let link = self.exploration()?.and_then(|case| match &self.page {
            Some(page) => {
                let is_unexplored = page
                    .unexplored
                    .as_ref()
                    .is_some_and(|own| own.states_the_same(&case));
                page.lesson
                    .link(page.index, (!is_unexplored).then_some(case))
            }
            None => Ok(Link {
                subject: Subject::Case(case),
                settings: Vec::new(),
                compared: None,
            }),
        });
        Some(link.and_then(|link| link.address(site)))
    }
}
