//! The flags that say how a picture looks.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::cli::error::CommandError;
use crate::cli::options::{self, finite};
use crate::render::{self, ColourMap, Colouring, Cut, Overlays, Picture, Preset, View, Views};
use crate::snapshot::Snapshot;

/// Less leaves no room inside the axes; more passes the memory that adapters must allow a picture.
const SIDES: std::ops::RangeInclusive<u32> = 100..=4096;

/// The usual size of two views side by side.
const WIDE: [u32; 2] = [1280, 560];

#[derive(Args)]
#[command(next_help_heading = "Look")]
pub struct PictureArguments {
    /// What to draw [default: surface, or both for a tangled volume]
    #[arg(long, value_enum)]
    view: Option<Vantage>,
    /// Cut a volume open across x, y or z: through its worst cell, or as in x=0.5
    #[arg(long, value_name = "AXIS[=AT]", value_parser = cut)]
    cut: Option<Cut>,
    /// Fill the picture with the view from above, with no axes, caption or colour bar
    #[arg(long, conflicts_with_all = ["view", "title"])]
    bare: bool,
    /// Width and height in pixels [default: 960x720, or 1280x560 for both]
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
    /// From above, or in a volume, magnify so many times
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
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Background {
    Light,
    Dark,
}

impl PictureArguments {
    /// Fits a picture to what it turns out to show, and refuses what cannot be drawn of that.
    pub fn adapt(&self, picture: &mut Picture, last: &Snapshot) -> Result<(), CommandError> {
        let refuse = |flags: &[(&str, bool)], cause: &str| match flags.iter().find(|flag| flag.1) {
            Some((flag, _)) => Err(CommandError::input(format!("{flag} {cause}"))),
            None => Ok(()),
        };
        let Some(volume) = &last.volume else {
            return refuse(
                &[
                    ("--cut", self.cut.is_some()),
                    ("--view cell", self.view == Some(Vantage::Cell)),
                ],
                "is for a mesh of volumes",
            );
        };
        let flags = [
            ("--bare", self.bare),
            ("--colour-by", self.colour_by.is_some()),
            ("--range", self.range.is_some()),
            ("--show", !self.show.is_empty()),
            ("--centre", self.centre.is_some()),
        ];
        refuse(
            &flags,
            "is for a plane mesh; a volume is drawn by its cells alone",
        )?;
        match self.view {
            None if !volume.inverted.is_empty() => {
                (picture.views, picture.size) = (Views::Both, self.size.unwrap_or(WIDE))
            }
            Some(Vantage::Top) => {
                picture.views = Views::Surface;
                picture.view.orbit.look_from(Preset::Top);
            }
            Some(Vantage::Mesh) => picture.views = Views::Surface,
            _ => {}
        }
        (picture.view.volume.cut, picture.view.orbit.zoom) = (self.cut, self.zoom);
        Ok(())
    }

    pub fn picture(&self) -> Result<Picture, CommandError> {
        let (mut view, vantage) = (View::default(), self.view.unwrap_or(Vantage::Surface));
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
        let (views, usual_size) = match vantage {
            _ if self.bare => (Views::Bare, [960, 720]),
            Vantage::Top | Vantage::Mesh | Vantage::Cell => (Views::Top, [960, 720]),
            Vantage::Surface | Vantage::Side => (Views::Surface, [960, 720]),
            Vantage::Both => (Views::Both, WIDE),
        };
        Ok(Picture {
            view,
            views,
            size: self.size.unwrap_or(usual_size),
            dark: self.theme == Background::Dark,
        })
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
