//! Fields that hold a mesh's motion, for solvers that write the mesh itself unmoved.

use glam::DVec2;

use crate::debugger::formats::dataset::{Centring, Dataset, Field};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::planar::Planar;

/// Parts of the names that solvers give to motion, and to what it is not.
const MOTION: [&str; 8] = [
    "disp",
    "deform",
    "motion",
    "shift",
    "warp",
    "movement",
    "depl",
    "verschieb",
];
const OTHER: [&str; 16] = [
    "vel", "rate", "speed", "accel", "force", "flux", "grad", "moment", "react", "resid", "stress",
    "traction", "vortic", "dispers", "electric", "current",
];

/// The names in `A,B`, unless a field is called just that.
pub(super) fn names<'t>(text: &'t str, dataset: &Dataset) -> Vec<&'t str> {
    match dataset.field(text) {
        Some(_) => vec![text],
        None => text.split(',').map(str::trim).collect(),
    }
}

pub(super) fn mentions(text: &str, name: &str) -> bool {
    text == name || text.split(',').any(|own| own.trim() == name)
}

pub(super) fn no_field(
    dataset: &Dataset,
    name: &str,
    role: &str,
    is_fit: impl Fn(&&Field) -> bool,
) -> Fault {
    let known: Vec<&str> = dataset
        .fields
        .iter()
        .filter(is_fit)
        .map(|field| &*field.name)
        .collect();
    let known = if known.is_empty() {
        "none".to_owned()
    } else {
        known.join(", ")
    };
    let fault = Fault::unusable(format!("there is no {role} `{name}`; it has {known}"));
    dataset.warnings.iter().fold(fault, Fault::followed_by)
}

/// A field's values, its number of components, and one of those.
type Component<'d> = (&'d [f64], usize, usize);

/// One for each direction.
fn components<'d>(dataset: &'d Dataset, text: &str) -> Result<Vec<Component<'d>>, Fault> {
    let mut found = Vec::new();
    for name in names(text, dataset) {
        let field = dataset.field_at(name, Centring::Point).ok_or_else(|| {
            no_field(dataset, name, "point field", |field| {
                field.centring == Centring::Point
            })
        })?;
        let values = field.values.as_ref();
        let values = values.map_err(|cause| {
            Fault::damaged(format!("the displacement `{name}` cannot be read: {cause}"))
        })?;
        found.extend((0..field.components.min(4)).map(|own| (&values[..], field.components, own)));
    }
    if !(2..=3).contains(&found.len()) {
        return Err(Fault::unusable(format!(
            "the displacement `{text}` needs 2 or 3 components; name a vector, or one scalar for each direction, as in `A,B`"
        )));
    }
    Ok(found)
}

/// The points after the displacement. Two components lie in the mesh's plane, and three in space.
pub(super) fn apply(dataset: &Dataset, planar: &Planar, text: &str) -> Result<Vec<DVec2>, Fault> {
    let parts = components(dataset, text)?;
    let axes = if parts.len() == 2 {
        [0, 1, 2]
    } else {
        planar.axes
    };
    let shift = |point: usize, axis: usize| {
        parts
            .get(axes[axis])
            .map_or(0.0, |&(values, width, own)| values[point * width + own])
    };
    let moved = |(point, own): (usize, &DVec2)| own + DVec2::new(shift(point, 0), shift(point, 1));
    let points: Vec<DVec2> = planar.points.iter().enumerate().map(moved).collect();
    planar.check_flat(dataset, |point| shift(point, 2), &points)?;
    Ok(points)
}

/// Whether it is there and moves any point.
pub(super) fn is_moving(dataset: &Dataset, text: &str) -> bool {
    components(dataset, text).is_ok_and(|parts| {
        parts
            .iter()
            .any(|part| part.0.iter().any(|&value| value != 0.0))
    })
}

/// Everything that could be a displacement: vectors, and pairs of scalars such as `disp_x,disp_y`.
pub(super) fn candidates(dataset: &Dataset) -> Vec<String> {
    let candidate = |field: &Field| match field.components {
        2 | 3 => Some(field.name.clone()),
        1 => [('x', "y"), ('X', "Y"), ('1', "2"), ('0', "1"), ('r', "z")]
            .into_iter()
            .find_map(|(own, other)| {
                let name = &field.name;
                let ends = [
                    name.strip_suffix(own).map(|stem| stem.to_owned() + other),
                    name.strip_prefix(own).map(|stem| other.to_owned() + stem),
                ];
                let partner = ends
                    .into_iter()
                    .flatten()
                    .find(|partner| dataset.field_at(partner, Centring::Point).is_some())?;
                Some(format!("{name},{partner}"))
            }),
        _ => None,
    };
    let fields = dataset
        .fields
        .iter()
        .filter(|field| field.centring == Centring::Point && !field.is_bookkeeping());
    fields.filter_map(candidate).collect()
}

/// Those that look like motion in a first frame, the likeliest first: by their name, or by being
/// vectors that start from 0 and have no name of another quantity.
pub(super) fn suspects(dataset: &Dataset) -> Vec<String> {
    let rank = |text: &String| {
        let name = text.to_ascii_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        match name.as_str() {
            _ if has(&OTHER) => None,
            // OpenFOAM moves its points by pointDisplacement, and has cellDisplacement beside it.
            _ if has(&MOTION) => Some(u8::from(!has(&["mesh", "point", "grid"]))),
            "u" | "v" | "q" | "b" | "e" | "h" | "j" => None,
            _ => (!text.contains(',') && !is_moving(dataset, text)).then_some(2),
        }
    };
    let mut found = candidates(dataset);
    found.retain(|text| rank(text).is_some());
    found.sort_by_cached_key(rank);
    found
}
