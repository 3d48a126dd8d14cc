//! Why a VTK file cannot be used. The caller names the file.

use crate::mesh::MAX_TRIANGLES;

#[derive(Debug, thiserror::Error)]
pub enum VtkError {
    #[error("cannot be read: {0}")]
    Unreadable(#[from] std::io::Error),
    #[error("the file is cut off; its writer may still be running, or have been stopped")]
    CutOff,
    #[error("the XML is damaged at byte {position}: {cause}")]
    Xml { position: u64, cause: String },
    #[error(
        "this is not one of VTK's XML files; legacy .vtk, XDMF and HDF5 files are not read, so save it as .vtu"
    )]
    NotVtk,
    #[error("it holds VTK data of type `{found}`, where `{wanted}` is needed")]
    Kind { found: String, wanted: &'static str },
    #[error("<{element}> {fault}")]
    Element { element: String, fault: String },
    #[error("the array `{name}` {fault}")]
    Array { name: String, fault: String },
    #[error("cell {cell} {fault}")]
    Cell { cell: usize, fault: String },
    #[error("the mesh is three-dimensional: {0}; only flat 2-D meshes are read")]
    ThreeDimensional(String),
    #[error("it has no triangles or quadrilaterals")]
    NoFaces,
    #[error("it has too many {0} for the limit of {MAX_TRIANGLES} triangles")]
    TooMany(&'static str),
    #[error("its data take more than the limit of 1 GiB when unpacked")]
    TooLarge,
    #[error("there is no point field `{name}` {role}; {}", if .known.is_empty() { "it has none".to_owned() } else { format!("it has {}", .known.join(", ")) })]
    NoField {
        name: String,
        role: &'static str,
        known: Vec<String>,
    },
}
