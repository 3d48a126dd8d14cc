//! `mmsupg check`: validates a case and describes it.

use std::ffi::OsString;

use clap::Args;
use glam::DVec2;
use serde::Serialize;

use super::error::CommandError;
use super::format::{Table, counted, mesh_size, number};
use super::options::{Overrides, Threads};
use super::report::{self, INDENT};
use super::{lesson, terminal};
use crate::files;
use crate::flow::{self, Flow};
use crate::mesh::{Quality, Region, Topology, quality};
use crate::points::EvaluationPoints;
use crate::problem::{
    Change, Condition, ElementSize, Problem, Setup, Stabilization, Transfer, formula_text,
    shortened,
};
use crate::simulation::{Simulation, Stop};

/// Above this Courant number a front crosses more than a triangle in a step.
const LARGEST_COURANT: f64 = 1.0;

/// Validate a case, and describe its mesh, boundary and flow
#[derive(Args)]
#[command(after_help = "\
Examples:
  mmsupg check mine.toml
  mmsupg check week3.lesson
  mmsupg check hemker --set domain.size=0.05 --json")]
pub struct Check {
    /// A case file, the name of a bundled case, or a lesson whose claims to check
    case: OsString,
    #[command(flatten)]
    overrides: Overrides,
    /// Print the description as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Serialize)]
struct Description {
    title: String,
    method: &'static str,
    /// `None` in a steady problem.
    steps: Option<usize>,
    /// `None` on a line, which has `cells` instead.
    triangles: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cells: Option<usize>,
    vertices: usize,
    area: f64,
    quality: Option<Quality>,
    boundaries: Vec<Part>,
    regions: Vec<RegionSize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    flow: Option<FlowDescription>,
    /// The largest ‖b‖h/(2ε) at t = 0, with h the longest edge; infinite when ε is 0.
    peclet: f64,
    /// The largest ‖b‖Δt/h.
    courant: Option<f64>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct FlowDescription {
    model: &'static str,
    triangles: usize,
    /// At the start.
    max_speed: f64,
    /// What each of `boundaries` is to the flow.
    conditions: Vec<&'static str>,
}

impl FlowDescription {
    fn new(setup: &Setup) -> Option<Self> {
        let (problem, own) = (&setup.problem, setup.problem.flow.as_ref()?);
        let condition = |part: Part| match own.equations.condition_of(&part.name) {
            _ if problem.is_seam(&part.name) || problem.is_axis(&part.name) => "",
            flow::Condition::Wall => "wall",
            flow::Condition::Slip => "slip",
            flow::Condition::Velocity(_) => "given velocity",
            flow::Condition::Pressure(_) => "opening",
        };
        let mesh = own.solved.mesh(0.0);
        Some(Self {
            model: own.equations.model.name(),
            triangles: mesh.map_or(own.equations.triangles, |mesh| mesh.triangles.len()),
            max_speed: own.solved.max_speed(0.0),
            conditions: parts(setup).into_iter().map(condition).collect(),
        })
    }
}

#[derive(Serialize)]
struct Part {
    name: String,
    edges: usize,
    condition: String,
}

impl Check {
    pub fn execute(self) -> Result<(), CommandError> {
        self.threads.start()?;
        let path = std::path::Path::new(&self.case);
        if files::is_lesson(path) {
            return lesson::check(path, &self.overrides, self.json);
        }
        let setup = files::case::prepare(self.overrides.open(&self.case)?)?;
        let (warnings, flow) = rayon::scope(|_| try_a_step(&setup))?;
        let setup = Setup {
            problem: setup.problem.with_flow(&flow)?,
            ..setup
        };
        let mut description = Description::new(&setup);
        description.warnings.extend(warnings);
        description.warnings.iter().for_each(terminal::warn);
        terminal::print(&if self.json {
            terminal::json(&description)
        } else {
            description.text(&setup.problem)
        })
    }
}

/// The solver's warnings, and the computed flow at the start. Only a step finds data that are not finite, or a singular problem.
fn try_a_step(setup: &Setup) -> Result<(Vec<String>, Flow), CommandError> {
    let unadapted = setup
        .problem
        .case()
        .with(&Change::one("mesh.initial_rounds", 0))?;
    let problem = Problem::new(unadapted, &setup.topology)?.into();
    let (mut warnings, mut flow) = (Vec::new(), Flow::default());
    let tried = Simulation::start(&Setup {
        problem,
        ..setup.clone()
    })
    .and_then(|mut simulation| {
        flow = simulation.frame().flow().cloned().unwrap_or_default();
        let stepped = if simulation.is_finished() {
            Ok(())
        } else {
            simulation.advance().map(drop)
        };
        warnings = simulation.take_warnings();
        stepped
    });
    match tried {
        Err(Stop::BadInput(error)) => return Err(error.into()),
        Err(stop) => warnings.push(format!("a trial step on the unadapted mesh failed: {stop}")),
        Ok(()) => {}
    }
    Ok((warnings, flow))
}

impl Description {
    fn new(setup: &Setup) -> Self {
        let (problem, topology) = (&*setup.problem, &*setup.topology);
        let settings = &problem.settings;
        let triangles = || {
            (0..topology.triangles.len()).map(|index| topology.corners(&topology.reference, index))
        };
        let centroids: Vec<DVec2> = triangles().map(|triangle| triangle.centroid()).collect();
        let values = problem
            .sample_all(&problem.equation.initial, &centroids, 0.0)
            .unwrap_or_default();
        let points = EvaluationPoints {
            positions: &centroids,
            values: &values,
            zones: topology.named_zones(),
        };
        let (mut flows, mut fronts) = (
            vec![DVec2::ZERO; centroids.len()],
            vec![DVec2::ZERO; centroids.len()],
        );
        problem.coefficients().velocity(points, 0.0, &mut flows);
        problem
            .coefficients()
            .characteristics(points, 0.0, &mut fronts);
        let cells = topology.line_cells();
        let (mut peclet, mut courant) = (0.0_f64, 0.0_f64);
        for (index, triangle) in triangles().enumerate() {
            let (speed, size) = (
                flows[index].x.hypot(flows[index].y),
                match cells {
                    Some(_) => 2.0 * triangle.signed_area(),
                    None => triangle.longest_edge(),
                },
            );
            peclet = peclet.max(speed * size / (2.0 * settings.epsilon));
            courant = courant.max(fronts[index].x.hypot(fronts[index].y) * settings.dt / size);
        }
        let mut description = Self {
            title: problem.case().title().to_owned(),
            method: settings.method.name(),
            steps: (!settings.steady).then(|| problem.planned_steps()),
            triangles: cells.is_none().then_some(topology.triangles.len()),
            cells,
            vertices: cells.map_or(topology.reference.len(), |cells| cells + 1),
            area: topology.area,
            quality: (cells.is_none()).then(|| quality::worst(topology, &topology.reference, None)),
            boundaries: parts(setup),
            regions: regions(topology),
            flow: FlowDescription::new(setup),
            peclet,
            courant: (!settings.steady).then_some(courant),
            warnings: Vec::new(),
        };
        description.advise(problem);
        description
    }

    fn advise(&mut self, problem: &Problem) {
        let settings = &problem.settings;
        let (convected, moving) = (self.peclet > 1.0, settings.moves_vertices());
        let stabilized = settings.scheme.stabilization != Stabilization::None;
        let advice = [
            (
                convected && !stabilized,
                "the Péclet number is above 1 and nothing stabilises the scheme, so layers will oscillate",
            ),
            (
                convected
                    && moving
                    && stabilized
                    && settings.steady
                    && settings.scheme.element_size == ElementSize::Diameter,
                "on the thin triangles of a layer the diameter makes τ far too large; try scheme.element_size = \"streamline\"",
            ),
            (
                moving && !stabilized && settings.transfer == Transfer::Ale,
                "ALE without SUPG is unstable",
            ),
            (
                !settings.steady && settings.theta < 0.5,
                "with time.theta below 0.5, only a very small time.dt is stable",
            ),
            (
                self.courant
                    .is_some_and(|courant| courant > LARGEST_COURANT),
                "the Courant number is above 1, so a moving front will be smeared or ripple; a smaller time.dt helps",
            ),
        ];
        self.warnings.extend(
            advice
                .into_iter()
                .filter(|(applies, _)| *applies)
                .map(|(_, text)| text.to_owned()),
        );
    }

    fn text(&self, problem: &Problem) -> String {
        let settings = &problem.settings;
        let mut table = Table::default();
        table.entry("method", report::method(problem));
        table.entry(
            "time",
            match self.steps {
                Some(_) if settings.tolerance.is_some() => {
                    format!("automatic steps to t = {}", number(problem.final_end()))
                }
                Some(steps) => format!(
                    "{} of {} to t = {}",
                    counted(steps, "step"),
                    number(settings.dt),
                    number(problem.final_end())
                ),
                None => "steady".to_owned(),
            },
        );
        let changes = problem.case().schedule().len();
        if changes > 0 {
            table.entry("schedule", counted(changes, "change"));
        }
        let size = |triangles: usize, area: f64| match self.cells {
            Some(_) => format!(
                "{}, length {}",
                counted(triangles / 2, "cell"),
                number(area)
            ),
            None => format!("{}, area {}", counted(triangles, "triangle"), number(area)),
        };
        if let Some(cells) = self.cells {
            table.entry("mesh", size(2 * cells, self.area));
        }
        if let Some((triangles, quality)) = self.triangles.zip(self.quality) {
            let size = mesh_size(triangles, self.vertices);
            table.entry("mesh", format!("{size}, area {}", number(self.area)));
            table.entry(
                "angles",
                format!("{:.1}° to {:.1}°", quality.min_angle, quality.max_angle),
            );
        }
        for region in &self.regions {
            let size = size(region.triangles, region.area);
            table.entry("region", format!("{}: {size}", region.name));
        }
        for (name, series) in problem.case().fields() {
            let names = if series.components == 1 {
                name.clone()
            } else {
                format!("{name}_x and {name}_y")
            };
            table.entry(
                "field",
                format!("{names}, in {}", counted(series.levels.len(), "frame")),
            );
        }
        for source in &problem.equation.point_sources {
            table.entry(
                "point source",
                match self.cells {
                    Some(_) => format!("at {}", number(source.at.x)),
                    None => format!("at ({}, {})", number(source.at.x), number(source.at.y)),
                },
            );
        }
        if let Some(flow) = &self.flow {
            let (mesh, speed) = (counted(flow.triangles, "triangle"), number(flow.max_speed));
            table.entry(
                "flow",
                format!("{} on {mesh}, with speeds up to {speed}", flow.model),
            );
        }
        table.entry("ε", number(settings.epsilon));
        let peclet = if self.peclet.is_finite() {
            format!("up to {}", number(self.peclet))
        } else {
            "infinite".to_owned()
        };
        let regime = if self.peclet > 1.0 {
            "convection dominates"
        } else {
            "the mesh resolves the diffusion"
        };
        table.entry("Péclet number", format!("{peclet}: {regime}"));
        if let Some(courant) = self.courant {
            table.entry("Courant number", format!("up to {}", number(courant)));
        }
        let mut boundary = Table::default();
        for (index, part) in self.boundaries.iter().enumerate() {
            let condition = match self.flow.as_ref().map_or("", |own| own.conditions[index]) {
                "" => part.condition.clone(),
                side => format!("{side}; {}", part.condition),
            };
            boundary.push([&part.name, &counted(part.edges, "edge"), &condition]);
        }
        format!(
            "{}: the case is valid.\n\n{}\nBoundary\n{}",
            self.title,
            table.text(INDENT),
            boundary.text(INDENT)
        )
    }
}

#[derive(Serialize)]
struct RegionSize {
    name: String,
    triangles: usize,
    area: f64,
}

fn regions(topology: &Topology) -> Vec<RegionSize> {
    let size = |region: &Region| {
        let own = (0..topology.triangles.len())
            .filter(|&k| region.zones.binary_search(&topology.zones[k]).is_ok());
        RegionSize {
            name: region.name.clone(),
            triangles: own.clone().count(),
            area: own
                .map(|k| topology.corners(&topology.reference, k).signed_area())
                .sum(),
        }
    };
    topology.regions.iter().map(size).collect()
}

fn parts(setup: &Setup) -> Vec<Part> {
    let (problem, topology) = (&*setup.problem, &*setup.topology);
    let mut edges = vec![0; topology.part_names.len()];
    for &part in topology.boundary.iter().flat_map(|edge| &edge.parts) {
        edges[part as usize] += 1;
    }
    let unnamed = topology.unnamed_edges().count();
    let named = topology.part_names.iter().map(String::as_str).zip(edges);
    let describe = |(name, edges): (&str, usize)| {
        let own = problem.boundary.named.iter().find(|(part, _)| part == name);
        let text = |key: &str| {
            problem
                .value(key)
                .map_or_else(|| "0".to_owned(), |value| shortened(&formula_text(&value)))
        };
        let condition = match own.map_or(&problem.boundary.default, |(_, condition)| condition) {
            _ if problem.is_seam(name) => "periodic".to_owned(),
            _ if problem.is_axis(name) => "the axis".to_owned(),
            Condition::Value(value) if value.key == "equation.exact" => "u = exact".to_owned(),
            Condition::Value(value) => format!("u = {}", text(&value.key)),
            Condition::Flux(flux) => format!("flux = {}", text(&flux.key)),
            Condition::ExactFlux => "flux = exact".to_owned(),
            Condition::TotalFlux(flux) => format!("total flux = {}", text(&flux.key)),
            Condition::ExactTotalFlux => "total flux = exact".to_owned(),
        };
        let moves = problem.walls.iter().any(|wall| wall.part == name);
        Part {
            name: name.to_owned(),
            edges,
            condition: condition + if moves { ", moving" } else { "" },
        }
    };
    named
        .chain((unnamed > 0).then_some(("default", unnamed)))
        .map(describe)
        .collect()
}
