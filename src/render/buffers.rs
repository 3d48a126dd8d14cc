//! A snapshot's mesh and fields on the graphics device. Only what has changed is sent again.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;

use bytemuck::Pod;
use eframe::wgpu::{self, TextureFormat};
use egui::Color32;
use glam::DVec2;

use super::field::{ROUND_OFF, solution_size};
use super::highlights::Highlights;
use super::scale::Shading;
use super::{Extent, Gpu, Span};
use crate::snapshot::{Snapshot, Tessellation};

/// Entries in a row of a texture: the least width that OpenGL ES guarantees.
const ROW: usize = 2048;
/// Values are cut off here, so that the shader's products stay finite in f32.
const LARGEST: f64 = 1e12;

/// An array that the shader reads from a texture.
struct DataTexture<T> {
    texture: wgpu::Texture,
    view: wgpu::TextureView,
    entry: PhantomData<T>,
}

impl<T: Pod> DataTexture<T> {
    fn new(gpu: &Gpu, format: TextureFormat, length: usize) -> Self {
        let size = [
            length.clamp(1, ROW) as u32,
            length.div_ceil(ROW).max(1) as u32,
        ];
        let texture = gpu.texture(
            size,
            format,
            1,
            wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        );
        Self {
            view: texture.create_view(&Default::default()),
            texture,
            entry: PhantomData,
        }
    }

    fn write(&self, gpu: &Gpu, entries: impl Iterator<Item = T>) {
        let size = self.texture.size();
        let length = (size.width * size.height) as usize;
        let mut data = Vec::with_capacity(length);
        data.extend(entries);
        data.resize(length, T::zeroed());
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(size.width * size_of::<T>() as u32),
            rows_per_image: None,
        };
        gpu.queue.write_texture(
            self.texture.as_image_copy(),
            bytemuck::cast_slice(&data),
            layout,
            size,
        );
    }
}

/// What the shader draws from, for one topology.
pub(super) struct Buffers {
    triangles: DataTexture<[u32; 4]>,
    positions: DataTexture<[f32; 4]>,
    solution: DataTexture<[f32; 4]>,
    field: DataTexture<f32>,
    marks: DataTexture<u8>,
    palette: DataTexture<Color32Bytes>,
    /// Positions are stored relative to this box, so that no unit of length overflows f32.
    pub extent: Extent,
    /// The values of u that are stored as the heights 0 and 1.
    pub heights: Span,
    pub triangle_count: u32,
    /// Counts the writes, so that a picture knows when it is stale.
    pub revision: u64,
    sent: Sent,
    /// What is drawn in place of the snapshot's triangles, unless those are its cells.
    tessellation: Option<Arc<Tessellation>>,
}

type Color32Bytes = [u8; 4];

/// What the textures hold now. Keeping each `Arc` keeps its address from being reused.
#[derive(Default)]
struct Sent {
    vertices: Option<Arc<Vec<DVec2>>>,
    snapshot: Option<Arc<Snapshot>>,
    shading: Option<Arc<Shading>>,
    marks: Option<Arc<Highlights>>,
    palette: Vec<Color32>,
}

/// Notes that `new` is being sent, and says whether it is new indeed.
fn replaces<T>(sent: &mut Option<Arc<T>>, new: &Arc<T>) -> bool {
    !sent
        .replace(new.clone())
        .is_some_and(|old| Arc::ptr_eq(&old, new))
}

/// The points and the triangles that are drawn for a snapshot.
fn drawn_size(snapshot: &Snapshot) -> [usize; 2] {
    match &snapshot.tessellation {
        Some(cells) => [
            snapshot.vertices.len() + cells.added_points(),
            cells.facets.len(),
        ],
        None => [snapshot.vertices.len(), snapshot.topology.triangles.len()],
    }
}

#[inline]
fn narrow(value: f64) -> f32 {
    if value.is_nan() {
        0.0
    } else {
        value.clamp(-LARGEST, LARGEST) as f32
    }
}

impl Buffers {
    pub const PALETTE_LENGTH: usize = 256;

    pub fn new(gpu: &Gpu, snapshot: &Snapshot, extent: Extent) -> Self {
        let listed = &snapshot.topology.triangles;
        let [vertex_count, drawn] = drawn_size(snapshot);
        let triangles = DataTexture::new(gpu, TextureFormat::Rgba32Uint, drawn);
        // The fourth number is the snapshot's triangle, over a bit for each edge that has no line.
        match &snapshot.tessellation {
            None => triangles.write(
                gpu,
                listed
                    .iter()
                    .zip(0..)
                    .map(|(&[a, b, c], own)| [a, b, c, own << 3]),
            ),
            Some(cells) => triangles.write(
                gpu,
                cells.facets.iter().map(|facet| {
                    let ([a, b, c], [x, y, z]) = (facet.points, facet.is_inner.map(u32::from));
                    [a, b, c, facet.parent << 3 | z << 2 | y << 1 | x]
                }),
            ),
        }
        Self {
            triangles,
            positions: DataTexture::new(gpu, TextureFormat::Rgba32Float, vertex_count),
            solution: DataTexture::new(gpu, TextureFormat::Rgba32Float, vertex_count),
            field: DataTexture::new(gpu, TextureFormat::R32Float, vertex_count.max(listed.len())),
            marks: DataTexture::new(gpu, TextureFormat::R8Uint, drawn),
            palette: DataTexture::new(gpu, TextureFormat::Rgba8Unorm, Self::PALETTE_LENGTH),
            extent,
            heights: Span::UNIT,
            triangle_count: drawn as u32,
            tessellation: snapshot.tessellation.clone(),
            revision: 0,
            sent: Sent::default(),
        }
    }

    /// Whether the device can hold a mesh of this size.
    pub fn fit(gpu: &Gpu, snapshot: &Snapshot) -> bool {
        drawn_size(snapshot)
            .iter()
            .all(|&count| count <= ROW * gpu.largest_side() as usize)
    }

    /// In the order of the shader's bindings.
    pub fn views(&self) -> [&wgpu::TextureView; 6] {
        [
            &self.triangles.view,
            &self.positions.view,
            &self.solution.view,
            &self.field.view,
            &self.marks.view,
            &self.palette.view,
        ]
    }

    /// What is given at the snapshot's vertices, at all points that are drawn.
    fn refined<'a, T>(&self, own: &'a [T]) -> Cow<'a, [T]>
    where
        T: Copy + Default + std::ops::Add<Output = T> + std::ops::Mul<f64, Output = T>,
    {
        self.tessellation
            .as_ref()
            .map_or(Cow::Borrowed(own), |cells| Cow::Owned(cells.refine(own)))
    }

    pub fn send_snapshot(&mut self, gpu: &Gpu, snapshot: &Arc<Snapshot>) {
        if !replaces(&mut self.sent.snapshot, snapshot) {
            return;
        }
        self.revision += 1;
        if replaces(&mut self.sent.vertices, &snapshot.vertices) {
            let points = self.refined(&snapshot.vertices);
            self.positions
                .write(gpu, points.iter().copied().map(splitter(self.extent)));
        }
        let diagnostics = &snapshot.diagnostics;
        self.heights = Span::new(diagnostics.min, diagnostics.max).opened();
        let lower = diagnostics.lower.unwrap_or(f64::NEG_INFINITY);
        let upper = diagnostics.upper.unwrap_or(f64::INFINITY);
        let per_size = solution_size(snapshot).recip();
        let values = self.refined(&snapshot.values);
        let heights = self.heights;
        let entries = values.iter().map(move |&u| {
            [
                narrow(heights.share(u)),
                narrow((lower - u) * per_size - ROUND_OFF),
                narrow((u - upper) * per_size - ROUND_OFF),
                0.0,
            ]
        });
        self.solution.write(gpu, entries);
    }

    pub fn send_shading(&mut self, gpu: &Gpu, shading: &Arc<Shading>) {
        if replaces(&mut self.sent.shading, shading) {
            self.revision += 1;
            let shares = match shading.field.per_triangle {
                true => Cow::Borrowed(&shading.shares[..]),
                false => self.refined(&shading.shares),
            };
            self.field.write(gpu, shares.iter().copied().map(narrow));
        }
    }

    pub fn send_marks(&mut self, gpu: &Gpu, marks: &Arc<Highlights>) {
        if replaces(&mut self.sent.marks, marks) {
            self.revision += 1;
            self.marks
                .write(gpu, marks.codes(self.triangle_count as usize).into_iter());
        }
    }

    pub fn send_palette(&mut self, gpu: &Gpu, palette: Vec<Color32>) {
        if palette != self.sent.palette {
            self.revision += 1;
            self.palette
                .write(gpu, palette.iter().map(Color32::to_array));
            self.sent.palette = palette;
        }
    }
}

/// Gives a point relative to `extent`, as f32 coordinates and then what their rounding lost.
pub(super) fn splitter(extent: Extent) -> impl Fn(DVec2) -> [f32; 4] {
    let (centre, scale) = (extent.centre(), extent.longer_side().recip());
    move |point| {
        let exact = (point - centre) * scale;
        let within = DVec2::select(exact.is_nan_mask(), DVec2::ZERO, exact)
            .clamp(DVec2::splat(-LARGEST), DVec2::splat(LARGEST));
        let rounded = within.as_vec2();
        let lost = (within - rounded.as_dvec2()).as_vec2();
        [rounded.x, rounded.y, lost.x, lost.y]
    }
}
