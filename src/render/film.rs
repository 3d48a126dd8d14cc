//! Animated GIF files. One palette serves the whole film, so that colours do not flicker and
//! each frame need hold only the pixels that changed.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use egui::{Color32, ColorImage};

use super::picture::{Studio, write};
use super::{Gpu, Picture, RenderError, Shot};

/// How many frames make a smooth film of a modest size.
pub const FILM_FRAMES: usize = 80;
/// In hundredths of a second: each frame, and the last before the film starts again.
const DELAY: u16 = 6;
const LAST_DELAY: u16 = 150;
/// Frames that are drawn beforehand to choose the colours.
const PALETTE_SAMPLES: usize = 5;
/// The palette entry that leaves a pixel as it was. The colours are those before it.
const UNCHANGED: u8 = 255;
/// A pixel stays as it is while its squared distance from the true colour is within this of the
/// best entry's. The eye misses that much, and the file is far smaller.
const TOLERANCE: i32 = 200;

/// Draws each entry of `film`, a list of runs at one time, into a GIF file. `progress` hears how
/// many are done, and cancels by answering `false`.
pub fn save_gif(
    picture: &Picture,
    film: &[Vec<Shot>],
    path: &Path,
    progress: &mut dyn FnMut(usize) -> bool,
) -> Result<(), RenderError> {
    let runs = film
        .iter()
        .map(Vec::len)
        .max()
        .filter(|&runs| runs > 0)
        .ok_or(RenderError::Empty)?;
    let mut studio = Studio::new(Gpu::headless()?, picture, runs)?;
    for shots in film {
        studio.load(shots);
    }
    let mut counts = BTreeMap::new();
    for sample in 0..PALETTE_SAMPLES {
        for pixel in studio
            .draw(&film[sample * (film.len() - 1) / (PALETTE_SAMPLES - 1)])?
            .pixels
        {
            *counts.entry(channels(pixel)).or_insert(0) += 1;
        }
    }

    let failed = |error| RenderError::Write {
        path: path.to_owned(),
        source: std::io::Error::other(error),
    };
    let mut reel = Reel::new(picture.size, choose_palette(&counts)).map_err(failed)?;
    for (index, shots) in film.iter().enumerate() {
        let delay = if index + 1 == film.len() {
            LAST_DELAY
        } else {
            DELAY
        };
        reel.push(&studio.draw(shots)?, delay).map_err(failed)?;
        if !progress(index + 1) {
            return Err(RenderError::Cancelled);
        }
    }
    write(path, Ok(reel.encoder.into_inner().map_err(failed)?))
}

type Rgb = [u8; 3];

fn channels(colour: Color32) -> Rgb {
    [colour.r(), colour.g(), colour.b()]
}

fn distance(a: Rgb, b: Rgb) -> i32 {
    (0..3)
        .map(|channel| (i32::from(a[channel]) - i32::from(b[channel])).pow(2))
        .sum()
}

/// Colours with their weights, which one palette entry is to stand for.
struct Cluster {
    colours: Vec<(Rgb, f64)>,
    mean: [f64; 3],
    /// The weighted squared distance from the mean, along each channel.
    spread: [f64; 3],
}

impl Cluster {
    fn new(colours: Vec<(Rgb, f64)>) -> Self {
        let sum = |term: &dyn Fn(Rgb) -> f64| {
            colours
                .iter()
                .map(|&(colour, weight)| weight * term(colour))
                .sum::<f64>()
        };
        let total = sum(&|_| 1.0);
        let mean = [0, 1, 2].map(|channel| sum(&|colour| colour[channel].into()) / total);
        let spread = [0, 1, 2]
            .map(|channel| sum(&|colour| (f64::from(colour[channel]) - mean[channel]).powi(2)));
        Self {
            colours,
            mean,
            spread,
        }
    }
}

/// Splits the most spread-out cluster of colours until there is one for each entry. The root of
/// the count weighs a colour, so that the few pixels of an undershoot keep their hue.
fn choose_palette(counts: &BTreeMap<Rgb, u64>) -> Vec<Rgb> {
    // The commonest colour is the background, which must match the page around the film.
    let background = counts
        .iter()
        .max_by_key(|(_, count)| **count)
        .map(|(colour, _)| *colour);
    let mut clusters = vec![Cluster::new(
        counts
            .iter()
            .map(|(&colour, &count)| (colour, (count as f64).sqrt()))
            .collect(),
    )];
    while clusters.len() + 1 < usize::from(UNCHANGED) {
        let choices =
            (0..clusters.len()).flat_map(|index| (0..3).map(move |channel| (index, channel)));
        let spread = |&(index, channel): &(usize, usize)| clusters[index].spread[channel];
        let Some((index, channel)) = choices
            .filter(|choice| spread(choice) > 0.1)
            .max_by(|a, b| spread(a).total_cmp(&spread(b)))
        else {
            break;
        };
        let Cluster { colours, mean, .. } = clusters.swap_remove(index);
        let (low, high) = colours
            .into_iter()
            .partition(|(colour, _)| f64::from(colour[channel]) < mean[channel]);
        clusters.extend([Cluster::new(low), Cluster::new(high)]);
    }
    let means = clusters
        .iter()
        .map(|cluster| cluster.mean.map(|channel| channel.round() as u8));
    background.into_iter().chain(means).collect()
}

/// A GIF file in the making.
struct Reel {
    encoder: gif::Encoder<Vec<u8>>,
    size: [u16; 2],
    palette: Vec<Rgb>,
    nearest: HashMap<Rgb, u8>,
    /// The entry that each pixel shows so far.
    screen: Vec<u8>,
}

impl Reel {
    fn new(size: [u32; 2], palette: Vec<Rgb>) -> Result<Self, gif::EncodingError> {
        let size = size.map(|side| side as u16);
        let mut table = palette.concat();
        table.resize(3 * 256, 0);
        let mut encoder = gif::Encoder::new(Vec::new(), size[0], size[1], &table)?;
        encoder.set_repeat(gif::Repeat::Infinite)?;
        let screen = vec![UNCHANGED; usize::from(size[0]) * usize::from(size[1])];
        Ok(Self {
            encoder,
            size,
            palette,
            nearest: HashMap::new(),
            screen,
        })
    }

    fn push(&mut self, image: &ColorImage, delay: u16) -> Result<(), gif::EncodingError> {
        let Self {
            palette, nearest, ..
        } = self;
        let changes = image
            .pixels
            .iter()
            .zip(&mut self.screen)
            .map(|(&pixel, shown)| {
                let colour = channels(pixel);
                let error = |entry: u8| distance(palette[usize::from(entry)], colour);
                if *shown != UNCHANGED && error(*shown) == 0 {
                    return UNCHANGED;
                }
                let best = *nearest.entry(colour).or_insert_with(|| {
                    (0..palette.len() as u8)
                        .min_by_key(|&entry| error(entry))
                        .unwrap_or(0)
                });
                // The background is always restored exactly, or what moved over it would leave a stain.
                if *shown != UNCHANGED
                    && (best == *shown || (best != 0 && error(*shown) <= error(best) + TOLERANCE))
                {
                    return UNCHANGED;
                }
                *shown = best;
                best
            });
        let [width, height] = self.size;
        let frame = gif::Frame {
            delay,
            width,
            height,
            transparent: Some(UNCHANGED),
            buffer: changes.collect(),
            ..Default::default()
        };
        self.encoder.write_frame(&frame)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::ColourMap;

    #[test]
    fn a_decoded_film_shows_each_frame_and_keeps_a_rare_colour() {
        let rare = ColourMap::Viridis.out_of_bounds()[0];
        let images = [0, 9].map(|shift| {
            let ramp = (0..4096).map(|pixel| {
                if pixel < 1024 {
                    Color32::WHITE
                } else {
                    ColourMap::Viridis.colour(f64::from((pixel + shift * 40) % 1000) / 1000.0)
                }
            });
            let mut image = ColorImage::new([64, 64], ramp.collect());
            image.pixels[shift as usize] = rare;
            image
        });
        let mut counts = BTreeMap::new();
        for pixel in &images[0].pixels {
            *counts.entry(channels(*pixel)).or_insert(0) += 1;
        }
        let mut reel = Reel::new([64, 64], choose_palette(&counts)).unwrap();
        for image in &images {
            reel.push(image, DELAY).unwrap();
        }
        let bytes = reel.encoder.into_inner().unwrap();

        let mut options = gif::DecodeOptions::new();
        options.set_color_output(gif::ColorOutput::RGBA);
        let mut decoder = options.read_info(&bytes[..]).unwrap();
        let mut screen = vec![[0; 3]; 4096];
        for image in &images {
            let frame = decoder.read_next_frame().unwrap().unwrap();
            for ((shown, new), truth) in screen
                .iter_mut()
                .zip(frame.buffer.chunks(4))
                .zip(&image.pixels)
            {
                if new[3] != 0 {
                    *shown = [new[0], new[1], new[2]];
                }
                let allowed = if [rare, Color32::WHITE].contains(truth) {
                    0
                } else {
                    TOLERANCE + 30
                };
                assert!(
                    distance(*shown, channels(*truth)) <= allowed,
                    "{shown:?} for {truth:?}"
                );
            }
        }
    }
}
