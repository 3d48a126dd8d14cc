//! Numbers and tables for people to read.

/// Five significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    let trimmed = |digits: &str| {
        digits
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned()
    };
    let scientific = format!("{value:.4e}");
    match scientific
        .split_once('e')
        .map(|(digits, exponent)| (digits, exponent.parse::<i32>()))
    {
        _ if value == 0.0 => "0".to_owned(),
        Some((_, Ok(exponent @ -3..=3))) => {
            trimmed(&format!("{value:.*}", (4 - exponent) as usize))
        }
        Some((_, Ok(4))) => format!("{value:.0}"),
        Some((digits, Ok(exponent))) => format!("{}e{exponent}", trimmed(digits)),
        _ => scientific,
    }
}

/// A dash stands for what does not apply.
pub fn optional(value: Option<f64>) -> String {
    value.map_or_else(|| "-".to_owned(), number)
}

pub fn point(coordinates: impl AsRef<[f64]>) -> String {
    let written: Vec<String> = coordinates.as_ref().iter().copied().map(number).collect();
    format!("({})", written.join(", "))
}

/// Rounded so that only none is 0% and only all is 100%.
pub fn percent(share: f64) -> String {
    let inside = share > 0.0 && share < 1.0;
    let tenths = (1000.0 * share).round();
    let (least, most) = if inside {
        (1.0, 999.0)
    } else {
        (f64::MIN, f64::MAX)
    };
    format!("{}%", tenths.clamp(least, most) / 10.0)
}

/// With a comma between thousands.
pub fn count(count: usize) -> String {
    indicatif::HumanCount(count as u64).to_string()
}

/// "1 step", "2,000 steps".
pub fn counted(how_many: usize, noun: &str) -> String {
    let ending = if how_many == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", count(how_many))
}

pub fn mesh_size(triangles: usize, vertices: usize) -> String {
    let triangles = counted(triangles, "triangle");
    format!("{triangles}, {} vertices", count(vertices))
}

/// Columns padded to their widest cell.
#[derive(Default)]
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn push(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.0.push(cells.into_iter().map(Into::into).collect());
    }

    pub fn entry(&mut self, label: impl Into<String>, value: impl Into<String>) {
        self.push([label.into(), value.into()]);
    }

    /// One line for each row, each starting with `indent`.
    pub fn text(&self, indent: &str) -> String {
        let columns = self.0.iter().map(Vec::len).max().unwrap_or(0);
        let width = |column| {
            self.0
                .iter()
                .filter_map(|row| row.get(column))
                .map(|cell: &String| cell.chars().count())
                .max()
        };
        let widths: Vec<usize> = (0..columns).filter_map(width).collect();
        let line = |row: &Vec<String>| {
            let padded = row
                .iter()
                .zip(&widths)
                .map(|(cell, &width)| cell.clone() + &" ".repeat(width - cell.chars().count()));
            format!("{indent}{}", padded.collect::<Vec<_>>().join("  "))
                .trim_end()
                .to_owned()
                + "\n"
        };
        self.0.iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_five_digits_and_no_padding() {
        let written = [
            0.0,
            100.0,
            0.160374,
            -0.00123456,
            9.99999,
            9999.99,
            1e-6,
            123456.0,
        ]
        .map(number);
        assert_eq!(
            written,
            [
                "0",
                "100",
                "0.16037",
                "-0.0012346",
                "10",
                "10000",
                "1e-6",
                "1.2346e5"
            ]
        );
    }

    #[test]
    fn one_failing_triangle_is_not_rounded_away() {
        assert_eq!(
            [0.0, 1e-6, 0.5, 0.999_999, 1.0].map(percent),
            ["0%", "0.1%", "50%", "99.9%", "100%"]
        );
    }
}
