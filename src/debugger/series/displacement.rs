//! Fields that hold a mesh's motion, for solvers that write the mesh itself unmoved.

use glam::DVec3;

use crate::debugger::formats::dataset::{Centring, Dataset, Field};
use crate::debugger::formats::error::Fault;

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

/// The points after the displacement. Three components lie in space, and two along the first two
/// `axes` of a plane mesh.
pub(super) fn apply(
    dataset: &Dataset,
    axes: Option<[usize; 3]>,
    text: &str,
) -> Result<Vec<DVec3>, Fault> {
    let parts = components(dataset, text)?;
    let axes = if parts.len() == 3 {
        Some([0, 1, 2])
    } else {
        axes
    };
    let axes = axes.ok_or_else(|| Fault::unusable(format!("the displacement `{text}` has 2 components, and that of a volume needs 3, as in `A,B,C`")))?;
    let mut points = dataset.points.clone();
    for ((values, width, own), axis) in parts.into_iter().zip(axes) {
        (points.iter_mut().zip(values.chunks_exact(width)))
            .for_each(|(point, shift)| point[axis] += shift[own]);
    }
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

/// Everything that could be a displacement: vectors, and sets of scalars such as `disp_x,disp_y`.
pub(super) fn candidates(dataset: &Dataset) -> Vec<String> {
    let dimension = dataset.dimension().max(2);
    let candidate = |field: &Field| match field.components {
        2 | 3 => Some(field.name.clone()),
        1 => ["xyz", "XYZ", "123", "012", "rz"]
            .into_iter()
            .find_map(|letters| {
                let name = &field.name;
                let ends = [
                    name.strip_suffix(&letters[..1]).map(|stem| [stem, ""]),
                    name.strip_prefix(&letters[..1]).map(|stem| ["", stem]),
                ];
                ends.into_iter().flatten().find_map(|[before, after]| {
                    let names = letters
                        .chars()
                        .map(|letter| format!("{before}{letter}{after}"));
                    let known: Vec<String> = names
                        .take_while(|own| dataset.field_at(own, Centring::Point).is_some())
                        .take(dimension)
                        .collect();
                    (known.len() > 1).then(|| known.join(","))
                })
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
    let is_pressure = |field: &Field| {
        ["p", "pressure"]
            .iter()
            .any(|own| field.name.eq_ignore_ascii_case(own))
    };
    let has_pressure = dataset.fields.iter().any(is_pressure);
    let rank = |text: &String| {
        let name = text.to_ascii_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        match name.as_str() {
            _ if has(&OTHER) => None,
            // OpenFOAM moves its points by pointDisplacement, and has cellDisplacement beside it.
            _ if has(&MOTION) => Some(u8::from(!has(&["mesh", "point", "grid"]))),
            // Beside a pressure it may be a velocity, which OpenFOAM calls U.
            "u" if text == "u" && !is_moving(dataset, text) => Some(3),
            "u" | "u1,u2" | "u1,u2,u3" | "ux,uy" | "ux,uy,uz" | "u_x,u_y" | "u_x,u_y,u_z"
                if !has_pressure =>
            {
                Some(3)
            }
            "u" | "v" | "q" | "b" | "e" | "h" | "j" => None,
            _ => (!text.contains(',') && !is_moving(dataset, text)).then_some(2),
        }
    };
    let mut found = candidates(dataset);
    found.retain(|text| rank(text).is_some());
    found.sort_by_cached_key(rank);
    found
}
