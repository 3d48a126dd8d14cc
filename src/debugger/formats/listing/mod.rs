//! Finds the frames that a path stands for, and their order.

mod families;
mod names;
mod ranks;

use std::path::{Path, PathBuf};

use self::names::name;
use super::content::{Content, Entry, Index, Part};
use super::error::{Fault, ReadError};
use super::reader;
use crate::platform::fs;

/// The index of one of our recordings.
pub const RECORDING_INDEX: &str = "solution.pvd";

const INDEXES: [&str; 3] = ["pvd", "series", "visit"];

/// Each of these files gives its own times, and may hold many steps.
pub const CONTAINERS: [&[&str]; 2] = [
    &["xdmf", "xmf", "xdmf2", "xdmf3", "mfem_root"],
    &["e", "exo", "ex2", "exii", "g", "gen"],
];

/// Formats that list other files come first, since those files are then their pieces.
const FRAMES: [&str; 19] = [
    "vtm", "vtpc", "vtpd", "pvtu", "pvtp", "pvts", "pvtr", "pvti", "vtu", "vts", "vtr", "vti",
    "vtk", "vtp", "su2", "msh", "mesh", "mfem", "inp",
];

/// The extension in lower case, before any numbers for processes or remeshings: `e` of `a.e-s002.4.0`.
pub fn extension(file: &Path) -> String {
    let name = name(file).to_ascii_lowercase();
    let is_suffix = |part: &&str| *part == "gz" || part.bytes().all(|byte| byte.is_ascii_digit());
    let last = name
        .rsplit('.')
        .find(|part| !is_suffix(part))
        .unwrap_or_default();
    let last = last
        .split_once("-s")
        .map_or(last, |(extension, _)| extension);
    if last == "meshb" { "mesh" } else { last }.to_owned()
}

/// Whether a file's name is that of a mesh or a series.
pub fn has_known_extension(file: &Path) -> bool {
    let mut known = INDEXES
        .iter()
        .chain(CONTAINERS.iter().copied().flatten())
        .chain(&FRAMES);
    name(file).contains('.') && known.any(|known| *known == extension(file))
}

/// The result has at least one entry.
pub fn list(path: &Path) -> Result<Index, ReadError> {
    let index = if fs::is_dir(path) {
        of_folder(path)?
    } else {
        of_file(path)?
    };
    if index.entries.is_empty() {
        return Err(Fault::damaged("it lists no frames").in_file(path));
    }
    Ok(index)
}

fn of_file(path: &Path) -> Result<Index, ReadError> {
    if CONTAINERS[1].contains(&&*extension(path)) && fs::is_file(path) {
        let folder = path
            .parent()
            .filter(|folder| folder != &Path::new(""))
            .unwrap_or(Path::new("."));
        let mut family = files_in(folder).unwrap_or_default();
        family.retain(|file| {
            exodus_stem(file) == exodus_stem(path) && extension(file) == extension(path)
        });
        // The file that joins the processes' files stands for them.
        family.retain(|file| exodus_processes(file) == exodus_processes(path));
        let family: Vec<PathBuf> = family
            .iter()
            .map(|file| path.with_file_name(name(file)))
            .collect();
        if family.len() > 1 && !name(path).contains("-s0") {
            return of_exodus(family);
        }
    }
    of_one_file(path)
}

fn of_one_file(path: &Path) -> Result<Index, ReadError> {
    let entry = |(step, time)| Entry {
        time,
        parts: vec![Part {
            step,
            ..path.to_owned().into()
        }],
    };
    let times = match reader::open(path).map_err(|fault| fault.in_file(path))? {
        Content::Index(mut index) => {
            if index.recording.is_none() {
                ranks::join_equal_times(&mut index.entries);
                index = families::by_function(index);
            }
            return Ok(index);
        }
        Content::Steps(steps) => steps.times(),
        Content::Parts(_) => vec![None],
    };
    Ok(Index {
        entries: times.into_iter().enumerate().map(entry).collect(),
        ..Index::default()
    })
}

fn files_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<Vec<_>>>()?;
    // Hidden files include the `._` twins that macOS leaves on other systems' disks.
    files.retain(|file| !name(file).starts_with('.'));
    files.sort();
    Ok(files)
}

fn of_folder(folder: &Path) -> Result<Index, ReadError> {
    let files = files_in(folder).map_err(|error| Fault::from(error).in_file(folder))?;
    let with = |extensions: &[&str]| -> Vec<PathBuf> {
        let is_such =
            |file: &&PathBuf| extensions.contains(&&*extension(file)) && !fs::is_dir(file);
        files.iter().filter(is_such).cloned().collect()
    };
    let several = |files: &[PathBuf]| {
        let names: Vec<String> = files.iter().map(|file| name(file)).collect();
        Fault::unusable(format!(
            "the folder holds several series; name one of {}",
            names.join(", ")
        ))
        .in_file(folder)
    };
    for kind in INDEXES {
        match &with(&[kind])[..] {
            [] => {}
            [index] => return of_one_file(index),
            // deal.II writes one for each step, beside the files that it names.
            _ if kind == "visit" => {}
            indexes => {
                let recording = of_one_file(&folder.join(RECORDING_INDEX)).ok();
                return recording
                    .filter(|index| index.recording.is_some())
                    .ok_or_else(|| several(indexes));
            }
        }
    }
    let (results, meshes) = FRAMES.split_at(FRAMES.len() - 5);
    let first_of = |kinds: &[&str]| {
        kinds
            .iter()
            .map(|kind| with(&[kind]))
            .find(|files| !files.is_empty())
    };
    if let Some(frames) = first_of(results) {
        return of_families(frames, of_frames);
    }
    match CONTAINERS.map(with) {
        [xdmf, _] if !xdmf.is_empty() => of_families(xdmf, |family| {
            let unnumbered = family
                .iter()
                .filter(|file| !name(file).contains(|c: char| c.is_ascii_digit()));
            match unnumbered.count() {
                0 | 1 => in_turn(family.into_iter().map(|file| vec![file])),
                _ => Err(several(&family)),
            }
        }),
        [_, exodus]
            if exodus
                .iter()
                .any(|file| exodus_stem(file) != exodus_stem(&exodus[0])) =>
        {
            Err(several(&exodus))
        }
        [_, exodus] if !exodus.is_empty() => of_file(&exodus[0]),
        // Where foamToVTK writes.
        _ if fs::is_dir(&folder.join("VTK")) && !folder.ends_with("VTK") => {
            of_folder(&folder.join("VTK"))
        }
        _ => of_families(
            first_of(meshes).ok_or_else(|| {
                Fault::damaged(
                    "the folder holds no .pvd, .vtu, .vtk, .xdmf, Exodus or other mesh file",
                )
                .in_file(folder)
            })?,
            of_frames,
        ),
    }
}

fn of_families(
    files: Vec<PathBuf>,
    list: impl Fn(Vec<PathBuf>) -> Result<Index, ReadError>,
) -> Result<Index, ReadError> {
    let (mut found, mut faults) = (Vec::new(), Vec::new());
    for (name, family) in names::families(files) {
        match list(family) {
            Ok(index) => found.push(Index { name, ..index }),
            Err(fault) => faults.push(fault),
        }
    }
    if found.is_empty() && !faults.is_empty() {
        return Err(faults.remove(0));
    }
    let mut index = families::ranked(found);
    index
        .warnings
        .extend(faults.iter().map(|fault| format!("skipped {fault}")));
    Ok(index)
}

fn of_frames(family: Vec<PathBuf>) -> Result<Index, ReadError> {
    if let [only] = &family[..] {
        return of_one_file(only);
    }
    let by_rank = ranks::frames(&family);
    let frames = by_rank.unwrap_or_else(|| family.into_iter().map(|file| vec![file]).collect());
    let leaders: Vec<PathBuf> = frames.iter().map(|files| files[0].clone()).collect();
    let entry = |files: Vec<PathBuf>| Entry {
        time: None,
        parts: files.into_iter().map(Part::from).collect(),
    };
    Ok(Index {
        entries: frames.into_iter().map(entry).collect(),
        warnings: names::gap(&leaders).into_iter().collect(),
        ..Index::default()
    })
}

/// `out` of `out.e-s002.4.0`.
fn exodus_stem(file: &Path) -> String {
    let name = name(file);
    let end = name
        .to_ascii_lowercase()
        .rfind(&format!(".{}", extension(file)));
    name[..end.unwrap_or(name.len())].to_owned()
}

/// 4 of `out.e.4.0`.
fn exodus_processes(file: &Path) -> Option<usize> {
    let name = name(file);
    let mut numbers = name.rsplit('.').map(|part| part.parse::<usize>().ok());
    numbers.next()?.and(numbers.next()?)
}

/// A run goes on in `out.e-s002` after a remeshing, and has `out.e.4.0` to `out.e.4.3` on four
/// processes.
fn of_exodus(mut family: Vec<PathBuf>) -> Result<Index, ReadError> {
    let processes = exodus_processes(&family[0]);
    let stage = |file: &PathBuf| match processes {
        Some(_) => name(&file.with_extension("").with_extension("")),
        None => name(file),
    };
    family.sort_by_key(|file| (stage(file).len(), stage(file)));
    let stages = || family.chunk_by(|a, b| stage(a) == stage(b));
    if let Some(short) = stages().find(|files| files.len() < processes.unwrap_or(1)) {
        return Err(
            Fault::damaged("the files of some of its processes are missing").in_file(&short[0]),
        );
    }
    in_turn(stages().map(<[PathBuf]>::to_vec))
}

/// The steps of several files, one file after the other. Each comes with its fellow pieces.
fn in_turn(stages: impl Iterator<Item = Vec<PathBuf>>) -> Result<Index, ReadError> {
    let (mut entries, stages): (_, Vec<_>) = (Vec::new(), stages.collect());
    for files in &stages {
        let own = match of_one_file(&files[0]) {
            Ok(index) => index.entries,
            // The fault is reported when that frame is read, so it hides no tangle.
            Err(_) if stages.len() > 1 => vec![Entry {
                time: None,
                parts: vec![files[0].clone().into()],
            }],
            Err(error) => return Err(error),
        };
        for Entry { time, parts } in own {
            if files.len() == 1 {
                entries.push(Entry { time, parts });
                continue;
            }
            let part = |file: &PathBuf| Part {
                file: file.clone(),
                ..parts[0].clone()
            };
            entries.push(Entry {
                time,
                parts: files.iter().map(part).collect(),
            });
        }
    }
    Ok(Index {
        entries,
        ..Index::default()
    })
}
