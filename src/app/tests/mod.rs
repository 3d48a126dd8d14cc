//! The window as a user meets it, through its accessibility tree.

mod analysis;
mod comparing;
mod editing;
mod files;
mod gallery;
mod hands;
pub(super) mod harness;
mod lessons;
mod links;
mod looks;
mod physics;
mod playing;
mod plotting;
mod tangles;
mod trust;
