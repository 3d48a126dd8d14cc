//! The time that `inspect` takes on one frame whose cells share no points, at two sizes. It fails if
//! the time grows much faster than the mesh.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

/// Squares along a side, for about 100,000 and 1,000,000 triangles.
const SIDES: [u32; 2] = [224, 708];
const REPEATS: usize = 3;
const LARGEST_RATIO: f64 = 15.0;

/// A binary legacy VTK file of a wavy square, whose copies of a point differ by round-off.
fn write(path: &Path, side: u32) -> io::Result<()> {
    let cells = 2 * side * side;
    let mut file = io::BufWriter::new(std::fs::File::create(path)?);
    writeln!(
        file,
        "# vtk DataFile Version 3.0\nunshared\nBINARY\nDATASET POLYDATA"
    )?;
    writeln!(file, "POINTS {} double", 3 * cells)?;
    for square in 0..side * side {
        for [i, j] in [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]] {
            let [x, y] = [(square % side, i), (square / side, j)].map(|(first, step)| {
                f64::from(first) / f64::from(side) + f64::from(step) / f64::from(side)
            });
            for coordinate in [x + 0.05 * (6.0 * y).sin(), y + 0.05 * (6.0 * x).sin(), 0.0] {
                file.write_all(&coordinate.to_be_bytes())?;
            }
        }
    }
    writeln!(file, "\nPOLYGONS {cells} {}", 4 * cells)?;
    for number in (0..cells).flat_map(|cell| [3, 3 * cell, 3 * cell + 1, 3 * cell + 2]) {
        file.write_all(&number.to_be_bytes())?;
    }
    file.flush()
}

fn main() -> io::Result<ExitCode> {
    // `cargo test --all-targets` starts this program too, unoptimised and without the flag.
    if !std::env::args().any(|word| word == "--bench") {
        return Ok(ExitCode::SUCCESS);
    }
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("frame.vtk");
    let mut times = Vec::new();
    for side in SIDES {
        write(&path, side)?;
        let mut least = f64::INFINITY;
        for _ in 0..REPEATS {
            let start = Instant::now();
            let output = Command::new(env!("CARGO_BIN_EXE_mmsupg"))
                .arg("inspect")
                .arg(&path)
                .output()?;
            assert!(output.status.success(), "the frame is sound");
            least = least.min(start.elapsed().as_secs_f64());
        }
        println!("{:>9} cells  {least:.3} s", 2 * side * side);
        times.push(least);
    }
    let ratio = times[1] / times[0];
    println!("ratio {ratio:.1} (limit {LARGEST_RATIO})");
    Ok(ExitCode::from(u8::from(ratio > LARGEST_RATIO)))
}
