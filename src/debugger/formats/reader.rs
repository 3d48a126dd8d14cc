//! Tells a file's format by its content, and reads a frame from the files that hold it.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::content::{Content, Part, Single, Steps};
use super::dataset::{Dataset, Group, Wanted};
use super::disk::{MAX_FILE_BYTES, read_limited};
use super::error::{Fault, ReadError};
use super::{abaqus, exodus, freefem, gmsh, lists, medit, mfem, su2, vtk, xdmf};
use crate::platform::fs::{self, File};

/// A file's first bytes, which tell its format even after a long licence.
const HEAD: usize = 1 << 16;

/// Blocks within blocks go no deeper, and a file that names itself stops here.
const DEEPEST: usize = 8;

/// The files of one frame: more than the processes of any run whose mesh is within the limits.
const MOST_FILES: usize = 1 << 16;

/// Files with several steps that stay open.
const MOST_OPEN: usize = 64;

/// What a file's content shows it to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Exodus,
    Xdmf,
    VtkXml,
    LegacyVtk,
    Mfem,
    Gmsh,
    Medit,
    Su2,
    FreeFem,
    Abaqus,
    JsonList,
    VisitList,
}

/// A file's format, and its bytes when unpacked. An Exodus file has none, being read in parts.
pub fn load(path: &Path) -> Result<(Format, Vec<u8>), Fault> {
    let mut magic = Vec::new();
    if fs::is_file(path) {
        File::open(path)?.take(4).read_to_end(&mut magic)?;
    }
    let bytes = match magic[..] {
        _ if is_netcdf(&magic) => return Ok((Format::Exodus, Vec::new())),
        [0x1F, 0x8B, ..] => gunzip(&read_limited(path)?)?,
        _ if medit::is_binary(&magic) => read_binary(path)?,
        _ => read_limited(path)?,
    };
    let head = bytes[..bytes.len().min(HEAD)]
        .trim_ascii_start()
        .to_ascii_lowercase();
    let has = |word: &str| {
        head.windows(word.len())
            .any(|window| window == word.as_bytes())
    };
    let format = match head.first() {
        Some(b'<') if has("<xdmf") => Format::Xdmf,
        Some(b'<') => Format::VtkXml,
        Some(b'{') => Format::JsonList,
        _ if is_netcdf(&bytes) => {
            return Err(Fault::unusable(
                "a netCDF or HDF5 file is not read while it is packed; unpack it with `gunzip`",
            ));
        }
        _ if vtk::legacy::recognises(&head) => Format::LegacyVtk,
        _ if head.starts_with(b"mfem ") => Format::Mfem,
        _ if abaqus::recognises(&head) => Format::Abaqus,
        _ if has("$meshformat") || has("$nod") => Format::Gmsh,
        _ if medit::is_binary(&bytes) || has("meshversionformatted") => Format::Medit,
        _ if su2::recognises(&head) => Format::Su2,
        _ if freefem::recognises(&head) => Format::FreeFem,
        _ if lists::is_visit(&head, path) => Format::VisitList,
        _ => return Err(unknown(&head)),
    };
    Ok((format, bytes))
}

fn is_netcdf(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [b'C', b'D', b'F', _, ..] | [0x89, b'H', b'D', b'F', ..]
    )
}

pub fn open(path: &Path) -> Result<Content, Fault> {
    let (format, bytes) = load(path)?;
    let parse: fn(&[u8], &Path) -> _ = match format {
        Format::Exodus => return exodus::open(path),
        Format::Xdmf => return xdmf::open(&bytes, path),
        Format::VtkXml => return vtk::open(bytes, path),
        Format::Gmsh => return gmsh::open(&bytes),
        Format::JsonList => return lists::series(&bytes, path).map(Content::Index),
        Format::VisitList => return lists::visit(&bytes, path).map(Content::Index),
        Format::Abaqus => abaqus::parse,
        Format::LegacyVtk => |bytes, _| vtk::legacy::parse(bytes),
        Format::Mfem => |bytes, _| mfem::parse(bytes),
        Format::Medit => |bytes, _| medit::parse(bytes),
        Format::Su2 => |bytes, _| su2::parse(bytes),
        Format::FreeFem => |bytes, _| freefem::parse(bytes),
    };
    Ok(Content::Steps(Arc::new(Single {
        path: path.to_owned(),
        bytes,
        parse,
    })))
}

fn unknown(head: &[u8]) -> Fault {
    let advice = match head.windows(6).any(|window| window == b"point(") {
        true => "it looks like a geometry, and not a Gmsh mesh; `gmsh -2 NAME.geo` makes one",
        false => "those are VTK, XDMF, Exodus II, Gmsh, SU2, Medit, MFEM, FreeFEM and Abaqus",
    };
    Fault::damaged(format!(
        "it is in none of the formats that are read; {advice}"
    ))
}

/// For a file whose zeros would pass for those of UTF-16.
fn read_binary(path: &Path) -> Result<Vec<u8>, Fault> {
    within_limit(File::open(path)?)
}

fn gunzip(packed: &[u8]) -> Result<Vec<u8>, Fault> {
    within_limit(flate2::bufread::MultiGzDecoder::new(packed))
}

fn within_limit(source: impl Read) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Fault::too_large());
    }
    Ok(bytes)
}

/// Reads frames, and keeps open the files that hold several.
#[derive(Default)]
pub struct FrameReader {
    open: Mutex<HashMap<PathBuf, Arc<dyn Steps>>>,
}

impl FrameReader {
    pub fn read(&self, parts: &[Part], wanted: Wanted) -> Result<Dataset, ReadError> {
        let mut whole = Dataset::default();
        let mut waiting: Vec<(Part, usize)> =
            parts.iter().rev().map(|part| (part.clone(), 0)).collect();
        let mut files = 0;
        while let Some((part, depth)) = waiting.pop() {
            files += 1;
            let added = match depth > DEEPEST || files + waiting.len() > MOST_FILES {
                true => Err(Fault::unusable(
                    "it is named in a circle, or among too many parts",
                )),
                false => self.add(&part, wanted, &mut whole),
            };
            for inner in added
                .map_err(|fault| fault.in_file(&part.file))?
                .into_iter()
                .rev()
            {
                let name = inner.name.or_else(|| part.name.clone());
                waiting.push((Part { name, ..inner }, depth + 1));
            }
        }
        Ok(whole)
    }

    /// Gives the parts that this one consists of, if it only names them.
    fn add(&self, part: &Part, wanted: Wanted, whole: &mut Dataset) -> Result<Vec<Part>, Fault> {
        let open_files = || self.open.lock().unwrap_or_else(PoisonError::into_inner);
        let known = open_files().get(&part.file).cloned();
        let steps =
            match known.map_or_else(|| open(&part.file), |steps| Ok(Content::Steps(steps)))? {
                Content::Steps(steps) => steps,
                Content::Parts(parts) => return Ok(parts),
                Content::Index(index) => match &index.entries[..] {
                    [entry] => return Ok(entry.parts.clone()),
                    _ => {
                        return Err(Fault::unusable(
                            "it lists a series, where one frame is needed",
                        ));
                    }
                },
            };
        let count = steps.times().len();
        if part.step >= count {
            return Err(Fault::damaged(format!(
                "it has only {count} steps, and no step {}",
                part.step
            )));
        }
        if count > 1 && open_files().len() < MOST_OPEN {
            open_files().insert(part.file.clone(), Arc::clone(&steps));
        }
        let mut piece = steps.read(part.step, wanted)?.checked()?;
        if let Some(name) = part.name.clone() {
            piece.groups.push(Group {
                name,
                cells: (0..piece.cell_count() as u32).collect(),
            });
        }
        whole.append(piece)?;
        Ok(Vec::new())
    }
}
