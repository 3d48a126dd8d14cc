//! Plain lists of a series' files: ParaView's `.series`, VisIt's `.visit` and MFEM's `.mfem_root`.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::content::{Entry, Index, Part, locate};
use super::error::Fault;
use super::scanner::Scanner;
use super::text;

pub fn series(bytes: &[u8], path: &Path) -> Result<Index, Fault> {
    #[derive(Deserialize)]
    struct List {
        files: Vec<Listed>,
    }
    #[derive(Deserialize)]
    struct Listed {
        name: String,
        time: Option<f64>,
    }
    let text = text::decode(bytes);
    if let Some(index) = mfem_root(&text, path) {
        return Ok(index);
    }
    let list: List = serde_json::from_str(&text).map_err(|error| match error.is_eof() {
        true => Fault::cut_off(),
        false => Fault::damaged(format!("this is no list of a series' files: {error}")),
    })?;
    let entry = |Listed { name, time }| Entry {
        time,
        parts: vec![listed_file(&name, path).into()],
    };
    let mut entries: Vec<Entry> = list.files.into_iter().map(entry).collect();
    entries.sort_by(|a, b| a.time.unwrap_or(0.0).total_cmp(&b.time.unwrap_or(0.0)));
    Ok(Index {
        entries,
        ..Index::default()
    })
}

/// One frame of MFEM's `VisItDataCollection`, with a mesh file for each process.
fn mfem_root(text: &str, path: &Path) -> Option<Index> {
    const MOST_DOMAINS: u64 = 1 << 16;
    let root: serde_json::Value = serde_json::from_str(text).ok()?;
    let main = root.pointer("/dsets/main")?;
    let pattern = main.pointer("/mesh/path")?.as_str()?;
    let (stem, digits) = pattern.strip_suffix('d')?.rsplit_once('%')?;
    let width = digits.parse::<u8>().ok()?.into();
    let part = |rank: u64| locate(&format!("{stem}{rank:0width$}"), path).into();
    let parts = (0..main["domains"].as_u64()?.clamp(1, MOST_DOMAINS))
        .map(part)
        .collect();
    Some(Index {
        entries: vec![Entry {
            time: main["time"].as_f64(),
            parts,
        }],
        ..Index::default()
    })
}

/// `foamToVTK -legacy` lists `run_3.vtk` in `run.vtk.series` as `_3`.
fn listed_file(name: &str, list: &Path) -> PathBuf {
    let own = list.file_stem().unwrap_or_default().to_string_lossy();
    match own.rsplit_once('.') {
        Some((run, extension)) if name.starts_with('_') && !name.contains('.') => {
            locate(&format!("{run}{name}.{extension}"), list)
        }
        _ => locate(name, list),
    }
}

/// A bare list of names has no mark but its own name.
pub fn is_visit(head: &[u8], path: &Path) -> bool {
    head.starts_with(b"!nblocks")
        || head.starts_with(b"!time")
        || path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("visit"))
}

pub fn visit(bytes: &[u8], path: &Path) -> Result<Index, Fault> {
    let (mut blocks, mut times, mut parts) = (1, Vec::new(), Vec::<Part>::new());
    Scanner::new(bytes, Some(b'#')).read(|file| {
        while file.has_more() {
            if file.accept("!nblocks") {
                blocks = file.size()?.max(1);
            } else if file.accept("!time") {
                times.push(Some(file.real()?).filter(|time| time.is_finite()));
            } else {
                let name = text::decode(file.rest_of_line());
                parts.extend((!name.starts_with('!')).then(|| locate(&name, path).into()));
            }
        }
        Ok(())
    })?;
    let mut times = times.into_iter();
    let entry = |parts: &[Part]| Entry {
        time: times.next().flatten(),
        parts: parts.to_vec(),
    };
    let left = parts.len() % blocks;
    let warning =
        format!("the last frame is left out: only {left} of its {blocks} blocks are listed");
    Ok(Index {
        entries: parts.chunks_exact(blocks).map(entry).collect(),
        warnings: Vec::from_iter((left > 0).then_some(warning)),
        ..Index::default()
    })
}
