//! The settings that pick one of a few named alternatives.

use std::str::FromStr;

use toml::Value;

use super::error::{CaseError, alternatives, shortened};
use crate::choice::{Choice, choices};
use crate::fem::{ElementSize, Form, SourceQuadrature, Stabilization, Tau};
use crate::flow::Model;
use crate::mesh::{Periodicity, Symmetry};
use crate::motion::{Extension, Formulation};

/// Finds `word` among `choices` in any letter case, and with any dash, `_` or space for `-`.
pub(super) fn position(choices: &[Choice], word: &str) -> Result<usize, String> {
    let plain = word.trim().to_lowercase();
    let plain = plain.replace(['_', ' ', '‐', '‑', '–', '—', '−'], "-");
    choices.iter().position(|c| c.name == plain).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.name).collect();
        let rest = alternatives(&plain, "choices", &names);
        format!("`{}` is not a choice{rest}", shortened(word))
    })
}

choices! {
    /// A named row of defaults for the scheme and the mesh's motion.
    Method {
        FmFem = "fm-fem", "Galerkin on a fixed mesh. It oscillates once the element Péclet number passes 1.";
        FmSupg = "fm-supg", "SUPG on a fixed mesh. Stable, but it smears layers thinner than a triangle.";
        MmFem = "mm-fem", "Galerkin on a moving mesh, with the solution interpolated after each move.";
        MmSupg = "mm-supg", "The paper's method: SUPG on a moving mesh, with the solution interpolated after each move.";
        AleSupg = "ale-supg", "SUPG in arbitrary Lagrangian–Eulerian (ALE) form: the values stay on the moving vertices, so no interpolation smears them.";
        AleFct = "ale-fct", "ale-supg with flux correction, which keeps the solution inside its bounds.";
        Auto = "auto", "The recommended method. The mesh moves with the solution and reconnects, u stays within its bounds, and ∫mu is conserved.";
    }
}

choices! {
    /// What moves the vertices.
    Motion {
        Fixed = "fixed", "The vertices stay where they are, but for those of moving walls.";
        Mmpde = "mmpde", "The vertices follow the mesh equation, toward a mesh that is uniform in the metric.";
        Prescribed = "prescribed", "The vertices follow the formulas of mesh.map, with no guard.";
        Follow = "follow", "The vertices move with the solution's fronts and peaks, and reconnection keeps the mesh matched to the metric. Without mesh.reconnect, this is the same as mmpde.";
        Laplace = "laplace", "The walls' displacement is extended inside by Laplace's equation. It is the cheapest, and the first to fold.";
        Springs = "springs", "The walls' displacement is extended inside by a spring along each edge, stiffer the shorter it is.";
        Elastic = "elastic", "The walls' displacement is extended inside as in an elastic solid, in which a turn costs little.";
        Biharmonic = "biharmonic", "The walls' displacement is extended inside by the biharmonic equation, which keeps the triangles at a wall as they are.";
    }
}

impl Motion {
    /// The equation by which the inside follows the walls, if that is all that moves it.
    pub fn extension(self) -> Option<Extension> {
        match self {
            Self::Laplace => Some(Extension::Laplace),
            Self::Springs => Some(Extension::Springs),
            Self::Elastic => Some(Extension::Elastic),
            Self::Biharmonic => Some(Extension::Biharmonic),
            Self::Fixed | Self::Mmpde | Self::Prescribed | Self::Follow => None,
        }
    }
}

choices! {
    /// The time integrator.
    IntegratorKind {
        Theta = "theta", "The θ-scheme, as in the paper. At θ = ½ it oscillates in time after a jump in the data.";
        Sdirk = "sdirk", "A Runge–Kutta method with two implicit stages. It is of second order and L-stable, so it damps modes that are too fast for the step.";
    }
}

choices! {
    /// What keeps the solution inside its bounds.
    Limiter {
        None = "none", "No correction, so u may undershoot and overshoot.";
        Fct = "fct", "Flux-corrected transport: take a low-order step that keeps the bounds, then add as much of its difference from the accurate step as they allow.";
        Repair = "repair", "Take the accurate step, clip the extrema that violate the maximum principle, and redistribute the clipped mass to nearby vertices.";
    }
}

choices! {
    /// How the solution gets from the old mesh to the moved one.
    Transfer {
        Interpolate = "interpolate", "Interpolate the old solution at the new vertices. Each move smears it a little.";
        Ale = "ale", "Leave the values on the vertices and convect with b − w, where w is the mesh's velocity.";
    }
}

choices! {
    /// The tensor M in which the mesh tries to be uniform.
    MetricKind {
        Hessian = "hessian", "M = det(A)^(−1/6) A with A = I + |H|/intensity, H the Hessian of u. Best for the L² error; triangles stretch along layers.";
        HessianH1 = "hessian-h1", "M = det(A)^(−1/4) tr(A)^(1/2) A with A = I + |H|/intensity. Best for the error of the gradient.";
        Isotropic = "isotropic", "M = (1 + ‖H‖/intensity)^(2/3) I. Triangles shrink where u is strongly curved, but are not stretched.";
        Arclength = "arclength", "M = (I + ∇u∇uᵀ/intensity)^(1/2). Vertices gather where u is steep.";
        Dmp = "dmp", "M = D⁻¹. Triangles line up with the fast direction of diffusion, as the discrete maximum principle requires.";
        Flow = "flow", "M = K⁻¹ with K = (∇b)D. It acts only where K is symmetric positive definite.";
        Intersection = "intersection", "M = D⁻¹ ∩ K⁻¹, whose ellipse is the largest inside both of theirs.";
        DmpAdapt = "dmp-adapt", "The shape of D⁻¹, with a size that follows the Hessian of u.";
        IntersectionAdapt = "intersection-adapt", "dmp-adapt intersected with K⁻¹, scaled to the same determinant.";
        Uniform = "uniform", "M = I. The mesh relaxes to its undeformed shape.";
    }
}

choices! {
    /// A kind of reason to doubt a run.
    ConcernKind {
        Inaccurate = "inaccurate", "The estimated error is large";
        Oscillation = "oscillation", "The solution oscillates";
        Mass = "mass", "The scheme creates or loses mass";
        Outflow = "outflow", "An outlet has the default value 0";
        Inflow = "inflow", "Nothing says what the flow brings";
        Obstacle = "obstacle", "The flow passes through an obstacle";
        Source = "source", "Data may be missed";
        Smearing = "smearing", "Interpolation smears the solution";
        Tail = "tail", "A front may run ahead";
        Reaction = "reaction", "The reaction is too strong for the scheme";
        Unsettled = "unsettled", "The answer has not settled";
        Unresolved = "unresolved", "The flow's mesh is too coarse for it";
        Unsteady = "unsteady", "The flow has no steady state";
    }
}

macro_rules! as_values {
    ($($enum:ident),+) => {$(
        impl FromStr for $enum {
            type Err = CaseError;
            fn from_str(word: &str) -> Result<Self, CaseError> {
                let index = position(Self::CHOICES, word).map_err(CaseError::new)?;
                Ok(Self::ALL[index])
            }
        }

        impl From<$enum> for Value {
            fn from(choice: $enum) -> Value {
                choice.name().into()
            }
        }
    )+};
}

as_values!(
    ConcernKind,
    Model,
    Method,
    IntegratorKind,
    Motion,
    Transfer,
    MetricKind,
    Formulation,
    Stabilization,
    ElementSize,
    Limiter,
    SourceQuadrature,
    Tau,
    Form,
    Symmetry,
    Periodicity
);

impl Method {
    /// The keys that picking this method resets. The first seven are all that tell the others apart.
    pub fn keys(self) -> &'static [&'static str] {
        const KEYS: [&str; 24] = [
            "mesh.motion",
            "scheme.stabilization",
            "scheme.transfer",
            "scheme.element_size",
            "scheme.limiter",
            "scheme.source_quadrature",
            "scheme.k_term",
            "scheme.integrator",
            "scheme.tau",
            "scheme.tau_scale",
            "time.theta",
            "mesh.reconnect",
            "mesh.metric",
            "mesh.alpha",
            "mesh.p",
            "mesh.intensity",
            "mesh.gamma",
            "mesh.smoothing",
            "mesh.initial_rounds",
            "mesh.iterations",
            "mesh.formulation",
            "mesh.substeps",
            "mesh.guard",
            "scheme.verify",
        ];
        if self == Self::Auto {
            &KEYS
        } else {
            &KEYS[..7]
        }
    }

    /// This method's value for a key, unless that is the key's own default.
    pub fn default_for(self, key: &str) -> Option<Value> {
        if self == Self::Auto {
            return Some(match key {
                "mesh.motion" => Motion::Follow.into(),
                "mesh.reconnect" | "scheme.verify" => true.into(),
                "mesh.smoothing" => 1.into(),
                "scheme.integrator" => IntegratorKind::Sdirk.into(),
                "scheme.limiter" => Limiter::Repair.into(),
                "scheme.source_quadrature" => SourceQuadrature::Thorough.into(),
                "scheme.tau" => Tau::Critical.into(),
                "scheme.tau_scale" => 0.5.into(),
                _ => return Self::AleSupg.default_for(key),
            });
        }
        let ale = matches!(self, Self::AleSupg | Self::AleFct);
        Some(match key {
            "mesh.motion" if matches!(self, Self::FmFem | Self::FmSupg) => Motion::Fixed.into(),
            "mesh.motion" => Motion::Mmpde.into(),
            "scheme.stabilization" if matches!(self, Self::FmFem | Self::MmFem) => {
                Stabilization::None.into()
            }
            "scheme.stabilization" => Stabilization::Supg.into(),
            "scheme.transfer" if ale => Transfer::Ale.into(),
            "scheme.transfer" => Transfer::Interpolate.into(),
            "scheme.element_size" if ale => ElementSize::Streamline.into(),
            "scheme.element_size" => ElementSize::Diameter.into(),
            "scheme.limiter" if self == Self::AleFct => Limiter::Fct.into(),
            "scheme.limiter" => Limiter::None.into(),
            "scheme.source_quadrature" if ale => SourceQuadrature::Adaptive.into(),
            "scheme.source_quadrature" => SourceQuadrature::ThreePoint.into(),
            "scheme.k_term" => (!ale).into(),
            _ => return None,
        })
    }
}
