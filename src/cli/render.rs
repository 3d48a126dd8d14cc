//! `mmsupg render`: pictures and films without a window.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::error::CommandError;
use super::inspect::SeriesArguments;
use super::options::{Overrides, Threads};
use super::terminal;
use crate::files;
use crate::files::series::{Series, is_series};
use crate::render::{self, ColourMap, Layout, Overlays, Picture, Preset, RenderError, Shot, View};
use crate::simulation::fields::Colouring;
use crate::simulation::outcome::{self, Ending, Event};
use crate::simulation::{Frame, Stop};

/// Less leaves no room inside the axes; more passes the memory that adapters must allow a picture.
const SIDES: std::ops::RangeInclusive<u32> = 100..=4096;

/// Draw a case or a recording as a picture or a film
#[derive(Args)]
#[command(after_help = "\
Examples:
  mmsupg render hump --to hump.png
  mmsupg render hump --to hump.gif --view both --size 960x420 --theme dark
  mmsupg render three-humps --method fm-fem --to wiggles.png --view side
  mmsupg render run1 --to aspect.png --view top --colour-by aspect --time 0.25

A run that tangles is drawn up to its tangled mesh, and exits with 3.")]
pub struct Render {
    /// A case file, a bundled case, a recording, a PVD file or a folder of VTU files
    #[arg(value_name = "CASE or RECORDING")]
    target: OsString,
    /// The file to write: a .png of the last frame, or a .gif of the run
    #[arg(long, value_name = "FILE")]
    to: PathBuf,
    /// Stop at the first frame that reaches this time
    #[arg(long, value_name = "T", value_parser = finite, allow_negative_numbers = true)]
    time: Option<f64>,
    /// The most frames in a film
    #[arg(long, value_name = "N", default_value_t = render::FILM_FRAMES as u16, value_parser = clap::value_parser!(u16).range(2..=1000))]
    frames: u16,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    series: SeriesArguments,
    /// Draw this point field of a series
    #[arg(long, value_name = "FIELD")]
    field: Option<String>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    look: Look,
}

#[derive(Args)]
#[command(next_help_heading = "Look")]
struct Look {
    /// What to draw
    #[arg(long, value_enum, default_value_t = Vantage::Surface)]
    view: Vantage,
    /// Fill the picture with the view from above, with no axes, caption or colour bar
    #[arg(long, conflicts_with_all = ["view", "title"])]
    bare: bool,
    /// Width and height in pixels [default: 960x720, or 1280x560 for both]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,
    /// The colour of the paper
    #[arg(long, value_enum, default_value_t = Paper::Light)]
    theme: Paper,
    /// What the colours show [default: u]
    #[arg(long, alias = "color-by", value_name = "NAME", value_parser = colourings())]
    colour_by: Option<Colouring>,
    /// The colours
    #[arg(long, alias = "color-map", value_name = "NAME", default_value = ColourMap::default().key(), value_parser = colour_maps())]
    colour_map: ColourMap,
    /// The ends of the colour bar [default: to hold every frame]
    #[arg(long, value_name = "LOW,HIGH", value_parser = pair, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
    /// Overlays to add, with commas between
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = Overlays::WORDS.map(|[key, ..]| key))]
    show: Vec<String>,
    /// Leave out the edges of the triangles
    #[arg(long)]
    no_wireframe: bool,
    /// From above, put this point in the middle
    #[arg(long, alias = "center", value_name = "X,Y", value_parser = pair, allow_hyphen_values = true)]
    centre: Option<[f64; 2]>,
    /// From above, magnify so many times
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = zoom)]
    zoom: f64,
    /// The caption [default: the case's title and method]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Vantage {
    /// The solution as a lit surface
    Surface,
    /// The triangles over colour, from above
    Top,
    /// The surface seen along y
    Side,
    /// The bare triangles
    Mesh,
    /// Top and surface, side by side
    Both,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Paper {
    Light,
    Dark,
}

/// The frames to draw, and what to say of them.
struct Footage {
    title: String,
    frames: Vec<Arc<Frame>>,
    /// Why they end early.
    stop: Option<Stop>,
}

impl Render {
    pub fn execute(self) -> Result<(), CommandError> {
        self.threads.start()?;
        let is_film = self.is_film()?;
        let count = if is_film { self.frames.into() } else { 1 };
        let mut picture = self.look.picture()?;
        let Footage {
            title,
            frames,
            stop,
        } = match Path::new(&self.target) {
            path if is_series(path) => self.read(path, count, &mut picture.view)?,
            _ => rayon::scope(|_| self.solve(count, &picture))?,
        };

        let title = self.look.title.unwrap_or(title);
        let film: Vec<_> = frames
            .into_iter()
            .map(|frame| {
                vec![Shot {
                    title: title.clone(),
                    frame,
                }]
            })
            .collect();
        if let Some(last) = film.last() {
            refuse_missing(picture.view.colouring, &film[0][0].frame)?;
            if is_film {
                let bar = terminal::progress_bar(film.len()).with_message("drawing");
                render::save_gif(&picture, &film, &self.to, &mut |done| {
                    bar.set_position(done as u64);
                    true
                })?;
            } else {
                render::save_png(&picture, last, &self.to)?;
            }
        }
        stop.map_or(Ok(()), |stop| {
            terminal::note(stop);
            Err(CommandError::Stopped)
        })
    }

    /// Also checks, before a long run, that the file has somewhere to go.
    fn is_film(&self) -> Result<bool, CommandError> {
        let extension = self.to.extension().unwrap_or_default();
        let is_film = extension.eq_ignore_ascii_case("gif");
        if !is_film && !extension.eq_ignore_ascii_case("png") {
            return Err(CommandError::input(format!(
                "--to {}: the name must end in .png or .gif",
                self.to.display()
            )));
        }
        if let Some(folder) = self
            .to
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
        {
            folder
                .metadata()
                .map_err(|error| CommandError::writing(&self.to, &error))?;
        }
        Ok(is_film)
    }

    fn is_late_enough(&self, time: f64) -> bool {
        self.time
            .is_some_and(|wanted| time >= wanted - 1e-9 * wanted.abs())
    }

    /// Runs the case, and keeps its last frame and up to `count` in all, evenly spaced in time.
    fn solve(&self, count: usize, picture: &Picture) -> Result<Footage, CommandError> {
        let setup = files::case::prepare(self.overrides.open(&self.target)?)?;
        if self.field.is_some() || self.series.options().displacement.is_some() {
            return Err(CommandError::input(
                "--field and --displacement are for a recording or a series, not a case",
            ));
        }
        render::check_adapter(picture)?;
        let problem = &setup.problem;
        let end = problem.final_end().min(self.time.unwrap_or(f64::INFINITY));
        let bar = terminal::progress_bar(problem.planned_steps()).with_message("solving");

        let (mut frames, mut latest) = (Vec::new(), None);
        let mut slots_filled = 0.0;
        // `Err(None)` ends the run at `--time`.
        let outcome = outcome::run(&setup, &|| false, |event| match event {
            Event::Warning(warning) => {
                bar.suspend(|| terminal::warn(warning));
                Ok(())
            }
            Event::Frame(frame) => {
                bar.set_position(frame.step as u64);
                if latest.replace(frame.clone()).is_none() {
                    refuse_missing(picture.view.colouring, frame).map_err(Some)?;
                }
                let slot = (frame.time / end * (count - 1) as f64 + 1e-6).floor();
                if slot >= slots_filled && frames.len() + 1 < count {
                    slots_filled = slot + 1.0;
                    frames.push(frame.clone());
                }
                if self.is_late_enough(frame.time) && frame.tangle.is_none() {
                    Err(None)
                } else {
                    Ok(())
                }
            }
        });
        let stop = match outcome.map(|outcome| outcome.ending) {
            Err(Some(failure)) => return Err(failure),
            Ok(Ending::Stopped(Stop::BadInput(error))) => return Err(error.into()),
            Ok(Ending::Stopped(stop)) => Some(stop),
            Ok(Ending::Finished | Ending::Interrupted) | Err(None) => None,
        };
        frames.extend(latest);
        frames.dedup_by(|a, b| Arc::ptr_eq(a, b));
        Ok(Footage {
            title: format!(
                "{}, {}",
                problem.case().title(),
                problem.settings.method.name()
            ),
            frames,
            stop,
        })
    }

    /// Reads up to `count` frames, evenly spaced up to the end, `--time` or the first tangle.
    fn read(&self, path: &Path, count: usize, view: &mut View) -> Result<Footage, CommandError> {
        if !self.overrides.is_empty() {
            return Err(CommandError::input(
                "--method and --set change a case, not a recording; name its case.toml instead",
            ));
        }
        let mut options = self.series.options();
        options.field = self.field.clone();
        let series = Series::open(path, options).map_err(CommandError::input)?;
        view.solution_name = series.field().map(str::to_owned);

        let wanted = (0..series.len()).find(|&index| self.is_late_enough(series.time(index)));
        let last = match wanted {
            Some(index) => index,
            None => {
                let bar = terminal::progress_bar(series.len()).with_message("reading");
                let found = series.scan(|index| {
                    bar.set_position(index as u64);
                    true
                });
                let found = found.map_err(CommandError::input)?;
                bar.suspend(|| found.warnings.iter().for_each(terminal::warn));
                found.tangle.map_or(series.len() - 1, |tangle| tangle.step)
            }
        };
        let intervals = (count - 1).min(last);
        let indices = (0..intervals)
            .map(|slot| slot * last / intervals)
            .chain([last]);
        let frames: Vec<_> = indices
            .map(|index| series.frame(index))
            .collect::<Result<_, _>>()
            .map_err(CommandError::input)?;
        let stop = frames
            .iter()
            .find(|frame| frame.tangle.is_some())
            .cloned()
            .map(Stop::Tangled);
        let title = match frames.last().and_then(|frame| frame.problem.as_ref()) {
            Some(problem) => format!(
                "{}, {}",
                problem.case().title(),
                problem.settings.method.name()
            ),
            None => path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
        };
        Ok(Footage {
            title,
            frames,
            stop,
        })
    }
}

fn refuse_missing(colouring: Colouring, frame: &Frame) -> Result<(), CommandError> {
    match colouring.missing(frame).filter(|_| frame.tangle.is_none()) {
        Some(reason) => Err(CommandError::input(format!(
            "--colour-by {}: {reason}",
            colouring.key()
        ))),
        None => Ok(()),
    }
}

impl Look {
    fn picture(&self) -> Result<Picture, CommandError> {
        let mut view = View::default();
        let plain = if self.view == Vantage::Mesh {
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
        (view.top.centre, view.top.zoom) = (self.centre.map(Into::into), self.zoom);
        view.fixed_range = self.range.map(|ends| (view.colouring, ends));
        if let Some(fault) = self
            .range
            .and_then(|ends| view.colouring.fault_in_range(ends))
        {
            return Err(CommandError::input(format!("--range: {fault}")));
        }
        if self.view == Vantage::Side {
            view.orbit.look_from(Preset::Side);
        }
        let (layout, usual_size) = match self.view {
            _ if self.bare => (Layout::Bare, [960, 720]),
            Vantage::Top | Vantage::Mesh => (Layout::Top, [960, 720]),
            Vantage::Surface | Vantage::Side => (Layout::Surface, [960, 720]),
            Vantage::Both => (Layout::Both, [1280, 560]),
        };
        Ok(Picture {
            view,
            layout,
            size: self.size.unwrap_or(usual_size),
            dark: self.theme == Paper::Dark,
        })
    }
}

impl From<RenderError> for CommandError {
    fn from(error: RenderError) -> Self {
        Self::system(error)
    }
}

fn colourings() -> impl TypedValueParser<Value = Colouring> {
    let names =
        Colouring::ALL.map(|colouring| PossibleValue::new(colouring.key()).help(colouring.help()));
    PossibleValuesParser::new(names).map(|key| Colouring::from_key(&key).unwrap_or_default())
}

fn colour_maps() -> impl TypedValueParser<Value = ColourMap> {
    PossibleValuesParser::new(ColourMap::ALL.map(ColourMap::key))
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

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or("not a number")
}

fn pair(text: &str) -> Result<[f64; 2], &'static str> {
    let numbers = text
        .split_once(',')
        .and_then(|(first, second)| Some([finite(first).ok()?, finite(second).ok()?]));
    numbers.ok_or("two numbers with a comma between them are needed, such as 0.25,0.5")
}

fn zoom(text: &str) -> Result<f64, String> {
    let [least, most] = render::ZOOMS;
    finite(text)
        .ok()
        .filter(|zoom| (least..=most).contains(zoom))
        .ok_or_else(|| format!("the zoom is a number from {least} to {most:e}"))
}
