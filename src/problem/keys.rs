//! Every setting, declared once: case files, `--set`, `[[changes]]` and the window all read this table.

use toml::Value;

use super::choices::{IntegratorKind, Limiter, Method, MetricKind, Motion, Transfer};
use super::idle;
use super::kind::{Kind, Limits};
use super::settings::Settings;
use super::shapes::DIAGONALS;
use crate::fem::{ElementSize, Form, SourceQuadrature, Stabilization, Tau};
use crate::flow::{MAX_TRIANGLES, Model};
use crate::mesh::{Periodicity, Symmetry};
use crate::motion::Formulation;

pub(super) const SIZE: &str = "domain.size";

/// One setting of a case.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    /// The dotted name, such as `mesh.alpha`.
    pub name: &'static str,
    /// A word or a symbol to stand beside its control.
    pub label: &'static str,
    pub kind: Kind,
    pub default: Fallback,
    /// Its meaning and formula.
    pub help: &'static str,
    /// Whether it can change during a run. The others need a restart.
    pub live: bool,
    idle: idle::Reason,
}

/// What holds when a case leaves a key out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fallback {
    Required,
    /// The key has no value; its help says what follows from that.
    Absent,
    /// This TOML value.
    Value(&'static str),
    /// The method's value.
    Method,
}

impl Key {
    const fn new(
        name: &'static str,
        label: &'static str,
        kind: Kind,
        default: Fallback,
        help: &'static str,
    ) -> Self {
        Self {
            name,
            label,
            kind,
            default,
            help,
            live: true,
            idle: |_| None,
        }
    }

    const fn needs_restart(self) -> Self {
        Self {
            live: false,
            ..self
        }
    }

    const fn idle_when(self, idle: idle::Reason) -> Self {
        Self { idle, ..self }
    }

    /// Why this key does nothing under `settings`, if that is so.
    pub fn idle(&self, settings: &Settings) -> Option<&'static str> {
        (self.idle)(settings)
    }

    /// The value that holds under `method` when a case leaves this key out.
    pub fn default_value(&self, method: Method) -> Option<Value> {
        if let Some(value) = method.default_for(self.name) {
            return Some(value);
        }
        match self.default {
            Fallback::Required | Fallback::Absent | Fallback::Method => None,
            Fallback::Value(text) => {
                let value = text.parse().expect("a default is TOML");
                Some(
                    self.kind
                        .check(&value)
                        .expect("a default is of its key's kind"),
                )
            }
        }
    }
}

/// Every key with a fixed name. Parameters, definitions and boundary parts are named by the case.
pub fn keys() -> &'static [Key] {
    KEYS
}

/// The key with this dotted name.
pub fn key(name: &str) -> Option<&'static Key> {
    KEYS.iter().find(|key| key.name == name)
}

const fn positive(slider: [f64; 2]) -> Limits {
    Limits {
        min: 0.0,
        includes_min: false,
        max: f64::INFINITY,
        slider,
        log: true,
    }
}

const fn from_zero(slider: [f64; 2]) -> Limits {
    Limits {
        includes_min: true,
        ..positive(slider)
    }
}

const fn linear(limits: Limits, max: f64) -> Limits {
    Limits {
        max,
        log: false,
        ..limits
    }
}

/// The upper limits on counts only keep a slip of the finger from stalling a step for hours.
const fn count(min: usize, max: usize, slider_max: usize) -> Kind {
    Kind::Count {
        min,
        max,
        slider_max,
    }
}

#[rustfmt::skip]
const KEYS: &[Key] = {
    use Fallback::{Absent, Required, Value};
    use Kind::{Choice, Number, NumberOrAuto};
    &[
    Key::new("title", "Title", Kind::Text, Absent,
        "The name shown in the window. Without it, the file's name.").needs_restart(),
    Key::new("description", "Description", Kind::Text, Absent,
        "One line on what the case shows.").needs_restart(),
    Key::new("sources", "Point sources", Kind::PointSources, Absent,
        "Point sources, each written as { at, rate } or as a [[sources]] table. The rate is a formula in t, and is what the source adds to ∫mu in unit time."),
    Key::new("accept", "Accepted concerns", Kind::Names, Absent,
        "The kinds of concern that are not to be raised, such as [\"obstacle\"].").needs_restart(),

    Key::new("probes", "Probes", Kind::Points, Absent,
            "Points [x, y] at which u is reported, after those of --probe.").needs_restart(),
        Key::new("section", "Section", Kind::Segment, Absent,
            "The two ends [x, y] of the line along which the window plots u.").needs_restart(),
        Key::new("colouring", "Colouring", Kind::Text, Absent,
            "What the window colours the triangles by, as render --colour-by names it.").needs_restart(),
        Key::new("compare", "Compared runs", Kind::Runs, Absent,
            "Up to four runs that the window shows side by side, each { title, set, chosen }. The terminal solves the one with chosen = true, or else the last.").needs_restart(),

        Key::new("domain.x", "x", Kind::Interval, Value("[0, 1]"),
        "The extent of the rectangle or the line along x.").needs_restart(),
    Key::new("domain.y", "y", Kind::Interval, Value("[0, 1]"),
        "The rectangle's extent along y.").needs_restart(),
    Key::new("domain.cells", "Cells", Kind::Cells, Value("64"),
        "Cells along each side of the rectangle, or [nx, ny]. Each cell is two triangles. On a line, the number of intervals.").needs_restart(),
    Key::new("domain.diagonal", "Diagonal", Choice(DIAGONALS), Value("\"up\""),
        "How each cell is cut into two triangles.").needs_restart(),
    Key::new("domain.parts", "Parts", Kind::Parts, Absent,
        "Named segments of the rectangle's sides, each { name, side, from, to }, that take their own boundary conditions.").needs_restart(),
    Key::new("domain.outline", "Outline", Kind::Polygon, Absent,
        "The corners [x, y] of a polygon to triangulate in place of the rectangle.").needs_restart(),
    Key::new("domain.sides", "Sides", Kind::Names, Absent,
        "A boundary name for each side of the outline, starting with the side from its first corner to its second.").needs_restart(),
    Key::new("domain.holes", "Holes", Kind::Holes, Absent,
        "Holes in the outline, each { name, center, radius } or { name, outline }.").needs_restart(),
    Key::new("domain.size", "Edge length", Number(positive([0.005, 1.0])), Absent,
        "The edge length to which the outline is triangulated. Without it, 1/32 of the outline's longer extent.").needs_restart(),
    Key::new("domain.file", "Mesh file", Kind::Text, Absent,
        "A mesh file to use in place of the rectangle: Gmsh, VTK, Exodus or any other format that mmsupg reads. The path is relative to the case file.").needs_restart(),
    Key::new("domain.refine", "Refinements", count(0, 10, 4), Value("0"),
        "How many times every triangle of the mesh file is split into four.").needs_restart(),
    Key::new("domain.geometry", "Geometry", Choice(Symmetry::CHOICES), Value("\"planar\""),
        "Whether the domain is a plane, the section of a body of revolution about x = 0, a line, or the radius of a cylinder or a ball.").needs_restart(),
    Key::new("domain.periodic", "Periodic", Choice(Periodicity::CHOICES), Value("\"none\""),
        "Which opposite sides of the rectangle are joined. Their vertices slide in pairs.").needs_restart(),
    Key::new("domain.regions", "Regions", Kind::Regions, Absent,
        "Materials, each { name, center, radius } or { name, outline }, or on a line { name, from, to }. In a formula a region's name is 1 inside it and 0 elsewhere, and the mesh's edges follow its border.").needs_restart(),

    Key::new("equation.epsilon", "ε", Number(from_zero([1e-8, 1.0])), Required,
        "The strength of diffusion in m uₜ − ε∇·(D∇u) + b·∇u + cu = f. The smaller it is, the thinner the layers."),
    Key::new("equation.velocity", "Velocity b", Kind::FormulaPair, Required,
        "The flow b that carries u, through the term b·∇u, unless [flow] computes it. It may depend on u, as may the diffusion, the reaction, the source and the boundary fluxes."),
    Key::new("equation.form", "Form", Choice(Form::CHOICES), Value("\"advective\""),
        "Whether the convection term is b·∇u or ∇·(bu). They differ where ∇·b ≠ 0, or where b depends on u."),
    Key::new("equation.capacity", "Capacity m", Kind::Formula, Value("1"),
        "The positive factor m on uₜ: a heat capacity, a porosity or a retardation. It is ∫mu that is conserved, or the enthalpy ∫m du if m uses u."),
    Key::new("equation.diffusion", "Diffusion D", Kind::Tensor, Value("1"),
        "The tensor D in ε∇·(D∇u), symmetric with no negative eigenvalue. A single value stands for that multiple of the identity."),
    Key::new("equation.reaction", "Reaction c", Kind::Formula, Value("0"),
        "The rate c in the term cu. Where it is positive, u decays."),
    Key::new("equation.exact", "Exact solution", Kind::Formula, Absent,
        "The true solution, against which errors are measured. It also supplies the source and the initial and boundary values that the case leaves out."),
    Key::new("equation.source", "Source f", Kind::Formula, Absent,
        "The right-hand side f. Without it, f = m uₜ − ε∇·(D∇u) + b·∇u + cu of the exact solution, or 0 if there is none."),
    Key::new("equation.initial", "Initial value", Kind::Formula, Absent,
        "u at t = 0. Without it, the exact solution, or 0 if there is none. In a nonlinear steady problem, it is the first guess.").needs_restart(),
    Key::new("equation.bounds", "Bounds", Kind::Bounds, Absent,
        "The range [lower, upper] beyond which u counts as undershoot or overshoot. Without it, the range of the exact solution or of the data."),

    Key::new("flow.model", "Model", Choice(Model::CHOICES), Absent,
        "The equations from which the flow is computed, with density 1 and ∇·b = 0. With it, equation.velocity defaults to that flow, and formulas know flow_x, flow_y and pressure.").needs_restart(),
    Key::new("flow.viscosity", "Viscosity ν", Kind::Formula, Absent,
        "The kinematic viscosity ν, which stokes and navier-stokes need. It may use u.").idle_when(idle::inviscid),
    Key::new("flow.permeability", "Permeability K", Kind::Formula, Value("1"),
        "K in Darcy's law, b = −K(∇p − force). It may use u.").idle_when(idle::not_porous),
    Key::new("flow.force", "Force", Kind::FormulaPair, Value("[0, 0]"),
        "The force on a unit of the fluid's mass. It may use u, so buoyancy is [0, \"u\"].").idle_when(idle::no_force),
    Key::new("flow.steady", "Steady flow", Kind::Flag, Absent,
        "Drop bₜ even though u is unsteady. Without it, navier-stokes keeps bₜ, and stokes keeps it only if flow.initial is given.").idle_when(idle::inviscid),
    Key::new("flow.initial", "Initial flow", Kind::FormulaPair, Absent,
        "The velocity at t = 0. Without it, the fluid starts at rest. Of a steady flow, it is the first guess.").needs_restart().idle_when(idle::inviscid),
    Key::new("flow.triangles", "Triangles", NumberOrAuto(Limits { min: 8.0, max: MAX_TRIANGLES as f64, ..from_zero([200.0, 20_000.0]) }), Value("\"auto\""),
        "How many triangles the flow's own mesh has. \"auto\" takes as many as the domain has, or for a viscous flow half as many, if that is over 6,000, or over 1,000 in steady convection with a uniform viscosity.").needs_restart().idle_when(idle::no_flow),

    Key::new("time.end", "End time", Number(positive([0.01, 100.0])), Required,
        "The time at which the run ends. The last step is shortened to land on it.").idle_when(idle::steady),
    Key::new("time.dt", "Δt", NumberOrAuto(positive([1e-5, 0.1])), Required,
        "The time step. The flow crosses ‖b‖Δt/h triangles of size h in one step. \"auto\" chooses each step from an estimate of its error, and ends a step wherever the data jump in time.").idle_when(idle::steady),
    Key::new("time.tolerance", "Tolerance", Number(Limits { min: 1e-9, includes_min: true, max: 1.0, ..positive([1e-6, 0.1]) }), Value("3e-4"),
        "With automatic time steps, the root mean square error allowed in each step, as a fraction of the range of u.").idle_when(idle::given_steps),
    Key::new("time.theta", "θ", Number(linear(from_zero([0.0, 1.0]), 1.0)), Value("0.5"),
        "The weight of the new time level: ½ is Crank–Nicolson (second order), 1 is backward Euler (damping), and below ½ only small steps are stable.").idle_when(idle::no_theta),
    Key::new("time.steady", "Steady", Kind::Flag, Value("false"),
        "Solve the steady problem, uₜ = 0. Solving and adapting the mesh alternate until the mesh settles.").needs_restart(),

    Key::new("scheme.method", "Method", Choice(Method::CHOICES), Value("\"mm-supg\""),
        "A named set of defaults for the mesh's motion and the scheme. Picking one resets those settings."),
    Key::new("scheme.integrator", "Integrator", Choice(IntegratorKind::CHOICES), Value("\"theta\""),
        "The time integrator. A case that sets time.theta but not this key gets the θ-scheme.").idle_when(idle::steady),
    Key::new("scheme.stabilization", "Stabilization", Choice(Stabilization::CHOICES), Fallback::Method,
        "What is added to Galerkin's method against wiggles. SUPG tests with φ + τ b·∇φ in place of φ."),
    Key::new("scheme.transfer", "Transfer", Choice(Transfer::CHOICES), Fallback::Method,
        "How the solution gets from the old mesh to the moved one.").idle_when(idle::no_transfer),
    Key::new("scheme.element_size", "Element size", Choice(ElementSize::CHOICES), Fallback::Method,
        "The length h in τ = h/(2‖b‖)·ξ(Pe) and in Pe = ‖b‖h/(2ε).").idle_when(idle::no_element_size),
    Key::new("scheme.limiter", "Limiter", Choice(Limiter::CHOICES), Fallback::Method,
        "Whether each step is corrected so that it makes no new maximum or minimum."),
    Key::new("scheme.source_quadrature", "Source rule", Choice(SourceQuadrature::CHOICES), Fallback::Method,
        "The rule that integrates the source f over a triangle."),
    Key::new("scheme.k_term", "K term", Kind::Flag, Fallback::Method,
        "Keep the paper's term τε ∇φᵢ·K∇φⱼ with K = (∇b)D. It is an inconsistency of size τε.").idle_when(idle::no_residual),
    Key::new("scheme.tau", "τ rule", Choice(Tau::CHOICES), Value("\"linear\""),
        "The factor ξ(Pe) in τ = h/(2‖b‖)·ξ(Pe), which turns SUPG off where diffusion is enough.").idle_when(idle::no_tau),
    Key::new("scheme.tau_scale", "τ scale", Number(from_zero([0.01, 100.0])), Value("1"),
        "A factor on τ. Too little leaves oscillations; too much smears u along the flow.").idle_when(idle::no_tau),
    Key::new("scheme.crosswind", "Crosswind", Number(linear(from_zero([0.0, 2.0]), 10.0)), Value("0"),
        "Codina's C: diffusion across the flow, in proportion to the residual. About 0.7 calms the wiggles that SUPG leaves beside a layer.").idle_when(idle::line),
    Key::new("scheme.verify", "Verify", Kind::Flag, Value("false"),
        "Estimate the error at the end, from a second and coarser run. A large estimate is a concern. It is on under auto."),

    Key::new("mesh.motion", "Motion", Choice(Motion::CHOICES), Fallback::Method,
        "What moves the vertices."),
    Key::new("mesh.incremental", "Incremental", Kind::Flag, Value("true"),
        "Extend each step's displacement of the walls on the present mesh, not the whole one on the starting mesh. That lasts longer, but drifts under a periodic motion.").idle_when(idle::no_extension),
    Key::new("mesh.stiffening", "Stiffening χ", Number(linear(from_zero([0.0, 2.0]), 4.0)), Value("1"),
        "A triangle's stiffness is multiplied by its area to the power −χ, so that small ones keep their shape and large ones take up the walls' motion.").idle_when(idle::no_extension),
    Key::new("mesh.poisson", "Poisson's ratio", Number(linear(from_zero([0.0, 0.49]), 0.499)), Value("0.3"),
        "Of the elastic mesh, in plane strain. Near ½ its triangles keep their areas and change their shapes.").idle_when(idle::not_elastic),
    Key::new("mesh.reconnect", "Reconnect", Kind::Flag, Value("false"),
        "Flip, split and collapse edges so that the mesh matches the metric. It aims at the starting number of triangles, and never exceeds it.").idle_when(idle::mapped),
    Key::new("mesh.metric", "Metric", Choice(MetricKind::CHOICES), Value("\"hessian\""),
        "The tensor M that says what size and shape a triangle should have at each place. The mesh moves to become uniform as measured by M.").idle_when(idle::no_metric),
    Key::new("mesh.alpha", "α", Number(linear(positive([0.01, 0.5]), 0.5)), Value("\"1/3\""),
        "The weight in the mesh's energy, α·(shape) + (1 − 2α)·(size). Near 0 the triangles tend to equal areas in the metric; at ½ only their shape counts.").idle_when(idle::no_alpha),
    Key::new("mesh.p", "p", Number(Limits { min: 1.0, ..linear(positive([1.1, 3.0]), 10.0) }), Value("1.5"),
        "The exponent in the mesh's energy, α‖A‖^(2p) + (1 − 2α)(2 det A)^p. The larger it is, the more the worst triangles count.").idle_when(idle::no_exponent),
    Key::new("mesh.intensity", "Intensity", NumberOrAuto(positive([1e-3, 1e4])), Value("\"auto\""),
        "The divisor in I + |H|/intensity: the smaller it is, the more the mesh concentrates in layers. \"auto\" picks it from the solution, whatever the units.").idle_when(idle::no_intensity),
    Key::new("mesh.gamma", "γ", NumberOrAuto(positive([1e-4, 10.0])), Value("\"auto\""),
        "The time the mesh takes to respond. A small γ follows layers closely; a large one lags but moves gently. \"auto\" scales it with the time that u takes to cross the domain.").idle_when(idle::no_response_time),
    Key::new("mesh.smoothing", "Smoothing", count(0, 100, 10), Value("2"),
        "How many times the metric is averaged over neighbouring vertices. More gives a gentler grading.").idle_when(idle::no_metric),
    Key::new("mesh.initial_rounds", "Initial rounds", count(0, 1000, 40), Value("10"),
        "How many times the mesh is adapted to the initial value before the first step.").needs_restart().idle_when(idle::no_initial_rounds),
    Key::new("mesh.iterations", "Passes", count(1, 100, 5), Value("1"),
        "How many times each step moves the mesh and solves. Later passes adapt to the new solution instead of the old.").idle_when(idle::no_response_time),
    Key::new("mesh.rounds", "Rounds", count(1, 100_000, 200), Value("60"),
        "The largest number of rounds in a steady problem. Each round adapts the mesh and solves.").idle_when(idle::unsteady),
    Key::new("mesh.formulation", "Formulation", Choice(Formulation::CHOICES), Value("\"xi\""),
        "The unknowns and the integrator of the mesh equation.").idle_when(idle::no_mesh_equation),
    Key::new("mesh.substeps", "Substeps", count(1, 10_000, 100), Value("10"),
        "How many forward Euler steps the mesh takes in one Δt.").idle_when(idle::implicit),
    Key::new("mesh.guard", "Guard", Kind::Flag, Value("true"),
        "Shorten any move that would invert a triangle. Without the guard, the run stops at the first inversion.").idle_when(idle::no_mesh_equation),
    Key::new("mesh.map", "Map", Kind::FormulaPair, Absent,
        "Where the vertex that starts at (x, y) is at time t, when the motion is prescribed.").idle_when(idle::no_map),
    ]
};
