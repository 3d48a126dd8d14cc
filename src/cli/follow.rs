//! `mmsupg inspect --follow`: waits for a running solver's frames, until a tangle or Ctrl-C.

use std::path::Path;
use std::time::{Duration, Instant};

use super::error::CommandError;
use super::format::number;
use super::terminal;
use crate::debugger::series::{Follower, Forecast, Inspection, News, Series, SeriesOptions};
use crate::files::recording::attach_case;

const PAUSE: Duration = Duration::from_millis(100);

/// A half-written frame is no news until it has been so for this long.
const WORTH_SAYING: Duration = Duration::from_secs(2);

pub fn follow(path: &Path, options: SeriesOptions) -> Result<Inspection, CommandError> {
    let mut follower = Follower::new(path, options, |path, series| _ = attach_case(path, series));
    let mut found = Inspection::default();
    let (start, mut commentary) = (Instant::now(), Commentary::default());
    let mut obstacle = None;
    while found.tangle.is_none() && !terminal::interrupted() {
        let asked = start.elapsed();
        match follower.poll(asked).map_err(CommandError::input)? {
            News::Frame(judged) => {
                found.add(*judged);
                commentary.last_news = asked;
            }
            News::Restart => {
                terminal::note("The frames have been replaced; starting again.");
                (found, commentary) = (Inspection::default(), Commentary::default());
            }
            News::Nothing(cause) => {
                obstacle = cause;
                if let Some(series) = follower.series() {
                    commentary.progress(series, &found);
                }
                if let Some(cause) = obstacle
                    .as_ref()
                    .filter(|_| asked >= commentary.last_news + WORTH_SAYING)
                {
                    commentary.once(format!("Waiting for {cause}"));
                }
                // Looking at a large series must not take a core from its solver.
                std::thread::sleep(PAUSE.max(4 * (start.elapsed() - asked)));
            }
        }
    }
    let Some(series) = follower.series() else {
        let cause = obstacle.map_or(
            format!("{}: no frame is whole yet", path.display()),
            |own| own.to_string(),
        );
        return Err(CommandError::Input(cause));
    };
    let read = found.last_good.as_ref().map_or(0, |frame| frame.step + 1);
    if found.tangle.is_none() && read < series.len() {
        found.warnings.push(format!(
            "only {read} of the {} frames had been judged",
            series.len()
        ));
    }
    found.finish(series).map_err(CommandError::input)
}

pub fn forecast_text(forecast: &Forecast) -> String {
    let Forecast { time, step, cell } = forecast;
    format!(
        "If the last motion goes on, cell {cell} inverts at t = {}, by frame {step}.",
        number(*time)
    )
}

/// What has been said on standard error.
#[derive(Default)]
struct Commentary {
    step: Option<usize>,
    said: Vec<String>,
    last_news: Duration,
}

impl Commentary {
    fn progress(&mut self, series: &Series, found: &Inspection) {
        let Some(frame) = found
            .last_good
            .as_ref()
            .filter(|frame| self.step != Some(frame.step))
        else {
            return;
        };
        self.step = Some(frame.step);
        let forecast = series
            .forecast(frame.step)
            .map(|own| format!(" {}", forecast_text(&own)));
        terminal::note(format_args!(
            "Sound up to frame {}, t = {}.{}",
            frame.step,
            number(frame.time),
            forecast.unwrap_or_default()
        ));
        for doubt in found.doubts_so_far() {
            self.once(format!("concern: {}", doubt.text));
        }
    }

    fn once(&mut self, text: String) {
        if !self.said.contains(&text) {
            terminal::note(&text);
            self.said.push(text);
        }
    }
}
