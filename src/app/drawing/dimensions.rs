//! The size and the place of what is drawn, as parameters with sliders.

use glam::DVec2;
use toml::{Table, Value};

use super::shape::Shape;
use crate::app::text::rounded;
use crate::problem::Change;
use crate::render::Extent;

/// Without the round-off of a sum of two typed numbers.
fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// Adds a parameter to `change`, and returns its name.
fn parameter(change: &mut Change, name: String, value: f64, [min, max]: [f64; 2]) -> String {
    let key = format!("parameters.{name}");
    change.merge(
        Change::one(&key, tidy(value))
            .and(format!("{key}.min"), tidy(min))
            .and(format!("{key}.max"), tidy(max)),
    );
    name
}

/// The names of the two coordinates of a point, and the change that makes them parameters.
pub fn placed(name: &str, point: DVec2, domain: Extent) -> ([String; 2], Change) {
    let mut change = Change::default();
    let names = [(0, 'x'), (1, 'y')].map(|(axis, letter)| {
        parameter(
            &mut change,
            format!("{name}_{letter}"),
            point[axis],
            [domain.min[axis], domain.max[axis]],
        )
    });
    (names, change)
}

/// An entry of the holes or the regions, and the parameters that it uses. A box is placed by the
/// middle of its foot, so that it stays on the ground as it grows.
pub fn adjustable(name: &str, shape: &Shape, domain: Extent) -> (Value, Change) {
    let place = match shape {
        Shape::Circle { centre, .. } => *centre,
        Shape::Box(extent) => extent.centre().with_y(extent.min.y),
        Shape::Polygon(corners) => Extent::around(corners.iter().copied()).centre(),
    };
    let ([x, y], mut change) = placed(name, place, domain);
    let mut size = |word: &str, value: f64| {
        parameter(
            &mut change,
            format!("{name}_{word}"),
            value,
            [0.25, 2.0].map(|factor| rounded(factor * value)),
        )
    };
    let fields: Vec<(&str, Value)> = match shape {
        Shape::Circle { radius, .. } => vec![
            ("center", vec![x, y].into()),
            ("radius", size("radius", *radius).into()),
        ],
        Shape::Box(extent) => {
            let (width, height) = (
                size("width", extent.size().x),
                size("height", extent.size().y),
            );
            let (left, right, top) = (
                format!("{x} - {width}/2"),
                format!("{x} + {width}/2"),
                format!("{y} + {height}"),
            );
            let corners = [[&left, &y], [&right, &y], [&right, &top], [&left, &top]];
            vec![(
                "outline",
                corners
                    .map(|corner| corner.map(String::clone).to_vec())
                    .to_vec()
                    .into(),
            )]
        }
        Shape::Polygon(_) => {
            let scale = size("scale", 1.0);
            let along = |centre: &str, offset: f64| {
                format!(
                    "{centre} {} {:?}*{scale}",
                    if offset < 0.0 { '-' } else { '+' },
                    tidy(offset.abs())
                )
            };
            let corners = shape
                .corners()
                .into_iter()
                .map(|corner| vec![along(&x, corner.x - place.x), along(&y, corner.y - place.y)]);
            vec![("outline", Vec::from_iter(corners).into())]
        }
    };
    let entry = [("name", name.into())].into_iter().chain(fields);
    (
        Table::from_iter(entry.map(|(key, value)| (key.to_owned(), value))).into(),
        change,
    )
}
