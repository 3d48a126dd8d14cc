//! What can be wrong with a Gmsh file.

use crate::mesh::{MAX_TRIANGLES, MeshError};

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("cannot be read: {0}")]
    Unreadable(#[from] std::io::Error),
    #[error("this is not a Gmsh mesh, which starts with $MeshFormat; `gmsh -2 NAME.geo` makes one")]
    NotGmsh,
    #[error("format {0} is not supported; save the mesh with `-format msh41` or `-format msh22`")]
    Version(String),
    #[error("the file is cut off before $End{0}")]
    CutOff(String),
    #[error("there is no ${0} section; the file may be cut off, or saved before meshing")]
    Missing(&'static str),
    #[error("expected {wanted}, found `{found}`")]
    Unexpected { wanted: String, found: String },
    #[error("{count} {what} are announced, more than the file holds; it is cut off or damaged")]
    Count { count: u64, what: &'static str },
    #[error("there are too many {0} for a mesh within the limit of {MAX_TRIANGLES} triangles")]
    TooMany(&'static str),
    #[error(
        "the mesh is three-dimensional, with tetrahedra or other volume elements; mesh a flat surface with `gmsh -2`"
    )]
    Volume,
    #[error("element type {0} is not a point, line, triangle or quadrilateral of a known order")]
    UnknownType(i64),
    #[error(
        "the surface is tilted or curved, with z from {0} to {1}; it must be flat, at a constant z"
    )]
    NotFlat(f64, f64),
    #[error(
        "there are no triangles. The surface probably lacks a physical group: once there is any, Gmsh saves only the elements in one. Add a `Physical Surface`"
    )]
    NoTriangles,
    #[error("element {element} names node {node}, which is not among the nodes")]
    UnknownNode { element: u64, node: u64 },
    #[error("node {0} is listed twice, at different places")]
    RepeatedNode(u64),
    #[error("element {0}: {1}")]
    BadElement(u64, MeshError),
}
