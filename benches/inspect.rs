//! The time that `inspect` takes on one frame at two sizes: of triangles that share no points, and of
//! tetrahedra. It fails if the time grows much faster than the mesh.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

const REPEATS: usize = 3;

/// Writes a mesh with so many squares or cubes along a side, and gives the number of its cells.
type Writer = fn(&Path, u32) -> io::Result<u32>;

/// Each with the sides for about 100,000 and 1,000,000 cells, and the largest ratio of the times.
const MESHES: [(&str, Writer, [u32; 2], f64); 2] = [
    ("triangles", triangles, [224, 708], 15.0),
    ("tetrahedra", tetrahedra, [26, 56], 13.0),
];

/// A binary legacy VTK file of a wavy square, whose copies of a point differ by round-off.
fn triangles(path: &Path, side: u32) -> io::Result<u32> {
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
    file.flush().map(|()| cells)
}

/// The same of a wavy cube, with six tetrahedra in each small cube.
fn tetrahedra(path: &Path, side: u32) -> io::Result<u32> {
    let (cells, row) = (6 * side.pow(3), side + 1);
    let indices = |k: u32, count: u32| [k % count, k / count % count, k / count / count];
    let mut file = io::BufWriter::new(std::fs::File::create(path)?);
    writeln!(
        file,
        "# vtk DataFile Version 3.0\ncube\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS {} double",
        row.pow(3)
    )?;
    for point in 0..row.pow(3) {
        let [x, y, z] = indices(point, row).map(|index| f64::from(index) / f64::from(side));
        for (own, other) in [(x, y), (y, z), (z, x)] {
            file.write_all(&(own + 0.05 * (6.0 * other).sin()).to_be_bytes())?;
        }
    }
    writeln!(file, "\nCELLS {cells} {}", 5 * cells)?;
    let (x, y, z) = (1, row, row * row);
    for [i, j, k] in (0..side.pow(3)).map(|cube| indices(cube, side)) {
        let first = i * x + j * y + k * z;
        for [a, b] in [
            [x, x + y],
            [x + y, y],
            [y, y + z],
            [y + z, z],
            [z, z + x],
            [z + x, x],
        ] {
            for number in [4, first, first + a, first + b, first + x + y + z] {
                file.write_all(&number.to_be_bytes())?;
            }
        }
    }
    writeln!(file, "\nCELL_TYPES {cells}")?;
    (0..cells).try_for_each(|_| file.write_all(&10_u32.to_be_bytes()))?;
    file.flush().map(|()| cells)
}

fn main() -> io::Result<ExitCode> {
    // `cargo test --all-targets` starts this program too, unoptimised and without the flag.
    if !std::env::args().any(|word| word == "--bench") {
        return Ok(ExitCode::SUCCESS);
    }
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("frame.vtk");
    let mut is_slow = false;
    for (name, write, sides, limit) in MESHES {
        let mut times = Vec::new();
        for side in sides {
            let cells = write(&path, side)?;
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
            println!("{cells:>9} {name}  {least:.3} s");
            times.push(least);
        }
        let ratio = times[1] / times[0];
        println!("ratio {ratio:.1} (limit {limit})");
        is_slow |= ratio > limit;
    }
    Ok(ExitCode::from(u8::from(is_slow)))
}
