//! The flags that say how a picture looks.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use glam::{DVec2, dvec2};

use super::frames::Selection;
use super::output::Output;
use crate::app::{PlotKind, Plotted};
use crate::cli::error::CommandError;
use crate::cli::options::{self, finite};
use crate::figure::Chart;
use crate::render::line::{Detail, is_line};
use crate::render::{
    self, ColourMap, Colouring, Cut, Overlays, Picture, Preset, Span, TitledSnapshot, View, Views,
};
use crate::snapshot::Snapshot;

/// Less leaves no room inside the axes; more passes the memory that adapters must allow a picture.
const SIDES: std::ops::RangeInclusive<u32> = 100..=4096;

/// The usual size of one view, and of two side by side.
const USUAL: [u32; 2] = [960, 720];
const WIDE: [u32; 2] = [1280, 560];

#[derive(Args)]
#[command(next_help_heading = "Look")]
pub struct PictureArguments {
    /// What to draw [default: surface; top in a .svg or .pdf; line on a line or with --section; both for a tangled volume]
    #[arg(long, value_enum)]
    view: Option<Vantage>,
    /// The ends of the cross-section [default: the case's, or across the middle]
    #[arg(long, value_name = "X0,Y0,X1,Y1", value_parser = section, allow_hyphen_values = true)]
    section: Option<[DVec2; 2]>,
    /// Draw these plots of the window, with commas between; with --view, under that view
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = plots())]
    plot: Vec<PlotKind>,
    /// Make the plots' vertical axes logarithmic
    #[arg(long, requires = "plot")]
    log: bool,
    /// Cut a volume open across x, y or z: through its worst cell, or as in x=0.5
    #[arg(long, value_name = "AXIS[=AT]", value_parser = cut)]
    cut: Option<Cut>,
    /// Fill the picture with the view from above, with no axes, caption or colour bar
    #[arg(long, conflicts_with_all = ["view", "title", "plot", "section"])]
    bare: bool,
    /// Width and height in pixels [default: 960x720, or 1280x560 for both; a .svg or .pdf fits a journal's page, at 96 to the inch]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,
    /// The colour of the paper
    #[arg(long, value_enum, default_value_t = Background::Light)]
    theme: Background,
    /// What the colours show [default: u]
    #[arg(long, alias = "color-by", value_name = "NAME", value_parser = colourings())]
    colour_by: Option<Colouring>,
    /// The colours
    #[arg(long, alias = "color-map", value_name = "NAME", default_value = ColourMap::default().name(), value_parser = colour_maps())]
    colour_map: ColourMap,
    /// The ends of the colour bar, or of the graph's u [default: to hold every frame]
    #[arg(long, value_name = "LOW,HIGH", value_parser = pair, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
    /// Overlays to add, with commas between
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = Overlays::WORDS.map(|[key, ..]| key))]
    show: Vec<String>,
    /// Leave out the edges of the triangles
    #[arg(long)]
    no_wireframe: bool,
    /// From above, put this point in the middle; on a line, this x
    #[arg(long, alias = "center", value_name = "X,Y", value_parser = centre, allow_hyphen_values = true)]
    centre: Option<[f64; 2]>,
    /// From above, on a line or in a volume, magnify so many times
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = zoom)]
    zoom: f64,
    /// The caption [default: the case's title and method]
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Vantage {
    /// The solution as a lit surface; a volume whole
    Surface,
    /// The triangles over colour, from above
    Top,
    /// The surface seen along y
    Side,
    /// The bare triangles
    Mesh,
    /// Top and surface, side by side; a volume whole and its worst cell
    Both,
    /// A volume's worst cell with its neighbours
    Cell,
    /// The graph of u: on a line with its vertices, in a plane along the cross-section
    Line,
    /// A line's vertices in x and t
    Paths,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Background {
    Light,
    Dark,
}

/// Of the `flags` that are given, refuses the first.
fn refuse(flags: &[(&str, bool)], cause: &str) -> Result<(), CommandError> {
    match flags.iter().find(|flag| flag.1) {
        Some((flag, _)) => Err(CommandError::input(format!("{flag} {cause}"))),
        None => Ok(()),
    }
}

impl PictureArguments {
    pub fn needs_history(&self) -> bool {
        !self.plot.is_empty() || self.view == Some(Vantage::Paths)
    }

    pub fn needs_section(&self) -> bool {
        self.view == Some(Vantage::Line) || self.plot.contains(&PlotKind::Section)
    }

    fn shows_plots_alone(&self) -> bool {
        self.view.is_none() && !self.plot.is_empty()
    }

    /// As far as it can be told without the mesh.
    fn vantage(&self, output: Output) -> Vantage {
        self.view.unwrap_or(match output {
            _ if self.section.is_some() => Vantage::Line,
            Output::Png | Output::Gif => Vantage::Surface,
            Output::Figure(_) | Output::Table => Vantage::Top,
        })
    }

    /// Refuses what cannot be drawn of a run that starts with this snapshot.
    pub fn check(&self, first: &Snapshot, output: Output) -> Result<(), CommandError> {
        let shows = |vantage| self.view == Some(vantage);
        let (is_line, is_volume) = (is_line(first), first.volume.is_some());
        let of_triangles = [
            ("--bare", self.bare && is_volume),
            ("--colour-by", self.colour_by.is_some()),
            ("--show", !self.show.is_empty()),
            ("--section", self.section.is_some()),
        ];
        if is_volume {
            let cause = "is for a plane mesh; a volume is drawn by its cells alone";
            refuse(&of_triangles, cause)?;
            let flags = [
                ("--range", self.range.is_some()),
                ("--centre", self.centre.is_some()),
                ("--view line", shows(Vantage::Line)),
                ("--plot", !self.plot.is_empty()),
            ];
            refuse(&flags, cause)?;
        } else {
            let flags = [
                ("--cut", self.cut.is_some()),
                ("--view cell", shows(Vantage::Cell)),
            ];
            refuse(&flags, "is for a mesh of volumes")?;
        }
        if is_line {
            let cause = "is for a plane; a line has the views `line` and `paths`";
            let is_of_a_plane =
                self.view.is_some() && !shows(Vantage::Line) && !shows(Vantage::Paths);
            refuse(&of_triangles, cause)?;
            refuse(&[("this --view", is_of_a_plane)], cause)?;
        } else {
            refuse(&[("--view paths", shows(Vantage::Paths))], "is for a line")?;
        }
        if let Some(kind) = self.plot.iter().find(|kind| !kind.suits(is_line)) {
            let place = if is_line { "a plane" } else { "a line" };
            return Err(CommandError::input(format!(
                "--plot {} is for {place}",
                kind.key()
            )));
        }
        let has_view = !self.shows_plots_alone();
        let is_chart = is_line || !has_view || self.vantage(output) == Vantage::Line;
        let is_one_chart = is_chart && self.plot.len() + usize::from(has_view) == 1;
        refuse(
            &[("a .csv", output == Output::Table && !is_one_chart)],
            "holds the numbers of one chart: choose --view line, --view paths or one --plot",
        )?;
        let colouring = self.colour_by.unwrap_or_default();
        match colouring.missing(first).filter(|_| first.tangle.is_none()) {
            Some(reason) => Err(CommandError::input(format!(
                "--colour-by {}: {reason}",
                colouring.key()
            ))),
            None => Ok(()),
        }
    }

    /// Fits a picture to what it turns out to show, and gives it its charts.
    pub fn adapt(
        &self,
        picture: &mut Picture,
        runs: &[Selection],
        last: &[TitledSnapshot],
        output: Output,
    ) -> Result<(), CommandError> {
        let snapshot = &last[0].snapshot;
        if let Some(volume) = &snapshot.volume {
            picture.views = match self.view {
                None if !volume.inverted.is_empty() => Views::Both,
                None | Some(Vantage::Top | Vantage::Mesh) => Views::Surface,
                _ => picture.views,
            };
            if self.view == Some(Vantage::Top) {
                picture.view.orbit.look_from(Preset::Top);
            }
            (picture.view.volume.cut, picture.view.orbit.zoom) = (self.cut, self.zoom);
        }
        if self.needs_section() {
            picture.view.place_section(snapshot);
        }
        self.add_charts(picture, runs, last, output)?;
        let [columns, rows] = picture.grid(last).map(|count| count as u32);
        let is_wide = picture.views == Views::Both;
        picture.size = self
            .size
            .unwrap_or_else(|| match (output, is_wide, columns * rows) {
                (Output::Figure(_), ..) => picture.size_in_print(last),
                (_, true, _) => [WIDE[0] * columns, WIDE[1] * rows],
                (_, _, 1) => USUAL,
                _ if !picture.charts.is_empty() => [USUAL[0] / 2 * columns, USUAL[1] / 2 * rows],
                _ => [WIDE[0] / 2 * columns, WIDE[1] * rows],
            });
        Ok(())
    }

    fn add_charts(
        &self,
        picture: &mut Picture,
        runs: &[Selection],
        last: &[TitledSnapshot],
        output: Output,
    ) -> Result<(), CommandError> {
        let mut view = picture.view_of(last);
        view.probes = runs[0].probes.iter().map(|probe| probe.point).collect();
        let plotted: Vec<_> = runs.iter().map(|run| run.plotted(runs.len() > 1)).collect();
        let times = plotted
            .iter()
            .flat_map(|run| run.history.samples())
            .map(|sample| sample.time);
        let Span { low, high } = Span::of(times).unwrap_or(Span::UNIT);
        let mut plotted = Plotted {
            runs: plotted,
            chosen: 0,
            extent: [low, high],
            is_timed: !picture.is_untimed,
            view: &view,
            detail: if output == Output::Table {
                Detail::Whole
            } else {
                Detail::Visible
            },
        };
        let needs_graph =
            picture.shows_graph(last) && !self.shows_plots_alone() && picture.views != Views::Paths;
        let graph = (needs_graph || self.plot.contains(&PlotKind::Section))
            .then(|| plotted.graph())
            .flatten();
        let is_empty = |graph: &Chart| graph.curves.iter().all(|curve| curve.points.is_empty());
        if graph.as_ref().is_some_and(is_empty) {
            return Err(CommandError::input(
                "the graph would be empty: the section or the part in sight misses the domain",
            ));
        }
        for &kind in &self.plot {
            // These show one run each.
            for chosen in 0..if kind.suits(false) { 1 } else { runs.len() } {
                plotted.chosen = chosen;
                let plot = plotted.plot(kind, self.log).filter(|_| plotted.has(kind));
                let lack =
                    || CommandError::input(format!("--plot {}: {}", kind.key(), kind.needs()));
                picture.plots.push(plot.ok_or_else(lack)?.chart);
            }
        }
        if self.shows_plots_alone() {
            picture.charts = std::mem::take(&mut picture.plots);
        } else if picture.views == Views::Paths {
            picture.charts = (0..runs.len())
                .filter_map(|run| plotted.paths(run))
                .collect();
        } else if output == Output::Table {
            picture.charts = Vec::from_iter(graph);
        }
        if let [only] = &mut picture.charts[..] {
            only.title = match &self.title {
                None if !only.title.is_empty() => {
                    format!("{}: {}", picture.title, only.title.to_lowercase())
                }
                _ => picture.title.clone(),
            };
        }
        Ok(())
    }

    pub fn picture(&self, output: Output) -> Result<Picture, CommandError> {
        let (mut view, vantage) = (View::default(), self.vantage(output));
        let flags = [
            ("--plot", !self.plot.is_empty()),
            ("--view paths", vantage == Vantage::Paths),
        ];
        if output == Output::Gif {
            refuse(&flags, "shows the whole run at once, so it makes no film")?;
        }
        let plain = if vantage == Vantage::Mesh {
            Colouring::Plain
        } else {
            Colouring::Solution
        };
        view.colouring = self.colour_by.unwrap_or(plain);
        view.colour_map = self.colour_map;
        view.overlays.wireframe = !self.no_wireframe;
        for key in &self.show {
            view.overlays.set(key, true);
        }
        view.section = self.section;
        (view.top.centre, view.top.zoom) = (self.centre.map(Into::into), self.zoom);
        view.fixed_range = self.range.map(|ends| (view.colouring, ends));
        if let Some(fault) = self
            .range
            .and_then(|ends| view.colouring.fault_in_range(ends))
        {
            return Err(CommandError::input(format!("--range: {fault}")));
        }
        if vantage == Vantage::Side {
            view.orbit.look_from(Preset::Side);
        }
        let views = match vantage {
            _ if self.bare => Views::Bare,
            Vantage::Top | Vantage::Mesh | Vantage::Cell => Views::Top,
            Vantage::Surface | Vantage::Side => Views::Surface,
            Vantage::Both => Views::Both,
            Vantage::Line => Views::Line,
            Vantage::Paths => Views::Paths,
        };
        Ok(Picture {
            view,
            views,
            size: self.size.unwrap_or(USUAL),
            dark: self.theme == Background::Dark,
            ..Picture::default()
        })
    }
}

fn plots() -> impl TypedValueParser<Value = PlotKind> {
    let names = PlotKind::ALL.map(|kind| PossibleValue::new(kind.key()).help(kind.name()));
    PossibleValuesParser::new(names)
        .try_map(|key| PlotKind::from_key(&key).ok_or("there is no such plot"))
}

fn section(text: &str) -> Result<[DVec2; 2], &'static str> {
    match text
        .split(',')
        .map(finite)
        .collect::<Result<Vec<_>, _>>()
        .as_deref()
    {
        Ok(&[x0, y0, x1, y1]) if (x0, y0) != (x1, y1) => Ok([dvec2(x0, y0), dvec2(x1, y1)]),
        _ => Err("a section joins two different points, such as 0,0.5,1,0.5"),
    }
}

fn colourings() -> impl TypedValueParser<Value = Colouring> {
    let names = Colouring::all()
        .map(|colouring| PossibleValue::new(colouring.key()).help(colouring.help()));
    PossibleValuesParser::new(names).map(|key| Colouring::from_key(&key).unwrap_or_default())
}

fn colour_maps() -> impl TypedValueParser<Value = ColourMap> {
    PossibleValuesParser::new(ColourMap::ALL.map(ColourMap::name))
        .map(|key| ColourMap::from_key(&key).unwrap_or_default())
}

fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| SIDES.contains(side));
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or_else(|| {
        format!(
            "a size is a width and a height from {} to {}, such as 800x600",
            SIDES.start(),
            SIDES.end()
        )
    })
}

fn pair(text: &str) -> Result<[f64; 2], &'static str> {
    options::pair(text).ok_or("two numbers with a comma between them are needed, such as 0.25,0.5")
}

fn centre(text: &str) -> Result<[f64; 2], &'static str> {
    finite(text).map(|x| [x, 0.0]).or_else(|_| pair(text))
}

fn cut(text: &str) -> Result<Cut, &'static str> {
    let (name, at) = text
        .split_once('=')
        .map_or((text, None), |(name, at)| (name, Some(finite(at))));
    let axis = ["x", "y", "z"]
        .iter()
        .position(|own| name.trim().eq_ignore_ascii_case(own));
    let cut = axis
        .zip(at.transpose().ok())
        .map(|(axis, at)| Cut { axis, at });
    cut.ok_or("an axis is needed, with or without a place on it, such as z or x=0.5")
}

fn zoom(text: &str) -> Result<f64, String> {
    let [least, most] = render::ZOOMS;
    finite(text)
        .ok()
        .filter(|zoom| (least..=most).contains(zoom))
        .ok_or_else(|| format!("the zoom is a number from {least} to {most:e}"))
}
