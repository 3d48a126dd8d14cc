//! The plots there are to choose from.

use serde::{Deserialize, Serialize};

use crate::choice::named;
use crate::simulation::history::Quantity;

named! {
    /// In the order in which they fill the panel at first.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    PlotKind {
        Bounds = "Undershoot and overshoot",
        Error = "Error",
        TimeStep = "Chosen time step",
        Edits = "Edits of the mesh",
        MinArea = "Smallest area",
        Range = "Lowest and highest value",
        MaxAspect = "Worst aspect",
        MinAngle = "Smallest angle",
        MaxAngle = "Largest angle",
        Equidistribution = "Worst equidistribution",
        Alignment = "Worst alignment",
        Integral = "Integral",
        Balance = "Balance",
        Inflow = "Inflow by boundary part",
        Probes = "Probes",
        Section = "Cross-section",
    }
}

impl PlotKind {
    pub fn axis(self, is_steady: bool) -> &'static str {
        match self {
            PlotKind::Bounds => "past the bound",
            PlotKind::Error => "L² error",
            PlotKind::TimeStep => "Δt",
            PlotKind::Edits => "per step",
            PlotKind::Balance | PlotKind::Inflow if is_steady => "per unit time",
            PlotKind::Balance | PlotKind::Inflow => "since the start",
            PlotKind::MinArea => "signed area",
            PlotKind::MaxAspect | PlotKind::Equidistribution | PlotKind::Alignment => "1 is ideal",
            PlotKind::MinAngle | PlotKind::MaxAngle => "degrees",
            PlotKind::Integral => "∫u",
            PlotKind::Range | PlotKind::Probes | PlotKind::Section => "u",
        }
    }

    /// Why it can be empty.
    pub fn needs(self) -> &'static str {
        match self {
            PlotKind::Bounds => "Needs bounds on the solution",
            PlotKind::Error => "Needs an exact solution",
            PlotKind::TimeStep => "Needs Δt set to auto",
            PlotKind::Edits => "Needs a mesh that reconnects",
            PlotKind::Balance | PlotKind::Inflow => "Needs a case that is being solved",
            PlotKind::Equidistribution | PlotKind::Alignment => "Needs a metric",
            PlotKind::Probes => "Click in the view from above to pin a probe",
            _ => "Nothing has been measured yet",
        }
    }

    /// What it draws from the history, each with its name in the legend.
    pub fn quantities(self) -> &'static [(Quantity, &'static str)] {
        match self {
            PlotKind::Bounds => &[
                (Quantity::Undershoot, "undershoot"),
                (Quantity::Overshoot, "overshoot"),
            ],
            PlotKind::Range => &[(Quantity::Min, "lowest"), (Quantity::Max, "highest")],
            PlotKind::Error => &[(Quantity::L2Error, "L²")],
            PlotKind::TimeStep => &[(Quantity::TimeStep, "Δt")],
            PlotKind::Edits => &[(Quantity::Edits, "edits")],
            PlotKind::Balance => &[
                (Quantity::LeftOver, "left over"),
                (Quantity::Inflow, "inflow"),
                (Quantity::Made, "produced"),
                (Quantity::Stored, "stored"),
            ],
            PlotKind::Inflow => &[(Quantity::Inflow, "total")],
            PlotKind::MinArea => &[(Quantity::MinArea, "area")],
            PlotKind::MaxAspect => &[(Quantity::MaxAspect, "aspect")],
            PlotKind::MinAngle => &[(Quantity::MinAngle, "angle")],
            PlotKind::MaxAngle => &[(Quantity::MaxAngle, "angle")],
            PlotKind::Equidistribution => &[(Quantity::Equidistribution, "worst")],
            PlotKind::Alignment => &[(Quantity::Alignment, "worst")],
            PlotKind::Integral => &[(Quantity::Integral, "∫u")],
            PlotKind::Probes | PlotKind::Section => &[],
        }
    }
}
