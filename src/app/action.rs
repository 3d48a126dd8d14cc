//! Everything the user can ask for. Panels, menus and keys all come through here.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::lesson::Lesson;
use super::presentation::{Modal, Presentation};
use super::session::{Dabs, Scene, SeriesRequest, SeriesSource};
use super::storage::Export;
use super::tools::{Feature, Tool};
use crate::problem::{Change, Comparison, Gesture};

#[derive(Clone)]
pub enum Action {
    /// Replaces what is open, once the new runs are ready.
    Load(Box<Scene>),
    /// A case, a lesson, a mesh, a recording or a series, or the name of a bundled case.
    Open(PathBuf),
    /// A whole address, or its part from the `#`.
    OpenLink(String),
    CopyLink,
    /// The open series with other options.
    Reread(SeriesSource),
    /// Untangles a frame of the open series, or saves the result.
    Repair(SeriesRequest),
    /// Shows the untangled frame, or the one in the file.
    ShowRepair(bool),
    /// A step of a lesson, counted from 0.
    ShowPage(Arc<Lesson>, usize),
    /// So many steps on or back.
    TurnPage(isize),
    CloseLesson,
    CancelLoading,
    /// From the start, with the live changes in force.
    Restart,
    /// From the start, as it was opened.
    Reset,
    /// With no variants, goes back to the focused run alone.
    Compare(Comparison),
    /// From the next step. Where there is none, or the key needs it, the runs start again.
    Change(Change),
    /// Starts again with this change, so that it is part of the case and not of its schedule.
    RestartWith(Change),
    /// Takes these entries out of the schedule.
    RemoveChanges(Range<usize>),
    /// Runs again with this change held throughout, and with all other changes at their times.
    Revisit(Change),
    /// Sweeps the slider of this key.
    Sweep(String),
    NewDrawing,
    /// Takes up the Draw tool for this feature.
    Draw(Feature),
    Paint(Dabs),
    /// One step with a vertex dragged.
    Pull(Gesture),
    TakeUp(Tool),
    Undo,
    Redo,
    /// Opens what a crashed window left in this file.
    Recover(PathBuf),
    /// Goes back to a step of the focused run, makes a change and solves on.
    Rerun {
        step: usize,
        change: Change,
    },
    TogglePlay,
    Pause,
    StepForward,
    StepBack,
    Seek(f64),
    ShowStep(usize),
    Follow,
    RunFromHere,
    RunOn,
    Focus(usize),
    ClearGhosts,
    Fit,
    FlyBack,
    /// Marks a point of the domain, and flies to it.
    ShowPlace(glam::DVec2),
    /// So many sizes up or down.
    TextSize(isize),
    ToggleFullScreen,
    /// What the panels have made of their copy.
    Present(Box<Presentation>),
    Ask(Modal),
    Saved(Export, PathBuf),
    /// Closes the notice with this text.
    Dismiss(String),
    Quit,
}
