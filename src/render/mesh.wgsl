// The triangles of one frame, from above or as a surface. The mesh is read from textures and
// not from storage buffers, which OpenGL ES lacks. `Uniforms` in target.rs mirrors the struct.

struct Uniforms {
    view_from_data: mat3x3<f32>,
    origin: vec4<f32>,
    under: vec4<f32>,
    over: vec4<f32>,
    marks: array<vec4<f32>, 3>,
    clip_from_view: vec2<f32>,
    shade: vec2<f32>,
    contour: vec2<f32>,
    origin_height: f32,
    wire_opacity: f32,
    wire_width: f32,
    range_from_size: f32,
    source: u32,
    flags: u32,
}

const LIT: u32 = 1u;
const BOUNDS: u32 = 2u;
const MARKS: u32 = 4u;
const CONTOURS: u32 = 8u;
const THIN_LINES: u32 = 16u;
const FROM_VERTICES: u32 = 1u;
const FROM_TRIANGLES: u32 = 2u;

// Towards the lamp, in the viewer's axes: above the left shoulder.
const LAMP = vec3<f32>(-0.45, 0.70, 0.555);
const LUMA = vec3<f32>(0.299, 0.587, 0.114);

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
@group(0) @binding(1) var triangles: texture_2d<u32>;
// xy rounded to f32, and zw what the rounding lost.
@group(0) @binding(2) var positions: texture_2d<f32>;
// The height, and how far u lies below the lower bound and above the upper one.
@group(0) @binding(3) var solution: texture_2d<f32>;
@group(0) @binding(4) var field: texture_2d<f32>;
@group(0) @binding(5) var marks: texture_2d<u32>;
@group(0) @binding(6) var palette: texture_2d<f32>;

// Rows hold 2048 entries: `ROW` in buffers.rs.
fn texel(index: u32) -> vec2<u32> {
    return vec2(index & 2047u, index >> 11u);
}

// Subtracting the two halves apart keeps the digits that a deep zoom needs.
fn between(start: vec4<f32>, end: vec4<f32>) -> vec2<f32> {
    return (end.xy - start.xy) + (end.zw - start.zw);
}

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) weights: vec2<f32>,
    // The place on the colour bar, the height, and the two excursions.
    @location(1) values: vec4<f32>,
    // Multisampling shades at points outside a thin triangle, where `values` is extrapolated.
    @location(2) @interpolate(flat, either) least: vec4<f32>,
    @location(3) @interpolate(flat, either) most: vec4<f32>,
    @location(4) @interpolate(flat, either) mark: vec4<f32>,
    // The share of the colour that the lamp leaves, and the highlight that it adds.
    @location(5) @interpolate(flat, either) light: vec2<f32>,
    // 1 for each side that lies within a cell, and has no line.
    @location(6) @interpolate(flat, either) inner: vec3<f32>,
}

fn values_at(vertex: u32, triangle: u32) -> vec4<f32> {
    let u = textureLoad(solution, texel(vertex), 0).xyz;
    var shown = u.x;
    if uniforms.source == FROM_VERTICES {
        shown = textureLoad(field, texel(vertex), 0).x;
    } else if uniforms.source == FROM_TRIANGLES {
        shown = textureLoad(field, texel(triangle), 0).x;
    }
    return vec4(shown * uniforms.shade.x + uniforms.shade.y, u);
}

fn lighting(along: vec3<f32>, across: vec3<f32>) -> vec2<f32> {
    let upright = cross(along / max(length(along), 1e-30), across / max(length(across), 1e-30));
    let normal = upright / max(length(upright), 1e-30) * select(1.0, -1.0, upright.z < 0.0);
    let diffuse = 0.5 + 0.5 * dot(normal, LAMP);
    let gloss = max(dot(normal, normalize(LAMP + vec3(0.0, 0.0, 1.0))), 1e-6);
    return vec2(0.42 + 0.66 * diffuse * diffuse, 0.14 * pow(gloss, 24.0));
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Fragment {
    let entry = textureLoad(triangles, texel(index / 3u), 0);
    let triangle = entry.w >> 3u;
    let corner = index % 3u;
    let listed = entry.xyz;
    // This corner first.
    let ids = select(select(listed.zxy, listed.yzx, corner == 1u), listed, corner == 0u);
    let here = textureLoad(positions, texel(ids.x), 0);
    let a = values_at(ids.x, triangle);
    let b = values_at(ids.y, triangle);
    let c = values_at(ids.z, triangle);

    var out: Fragment;
    out.weights = vec2(f32(corner == 0u), f32(corner == 1u));
    out.inner = vec3<f32>((vec3(entry.w) >> vec3(0u, 1u, 2u)) & vec3(1u));
    out.values = a;
    out.least = min(a, min(b, c));
    out.most = max(a, max(b, c));
    var mark = 0u;
    if (uniforms.flags & MARKS) != 0u {
        mark = textureLoad(marks, texel(triangle), 0).x;
    }
    out.mark = uniforms.marks[max(mark, 1u) - 1u] * f32(mark != 0u);

    let view = uniforms.view_from_data * vec3(between(uniforms.origin, here), a.y - uniforms.origin_height);
    // From above, an inverted triangle lies over the neighbours that it has folded under.
    var depth = 0.5 - 0.1 * f32(mark);
    out.light = vec2(1.0, 0.0);
    if (uniforms.flags & LIT) != 0u {
        depth = clamp(0.5 - 0.03 * view.z, 0.0, 0.999);
        let along = vec3(between(here, textureLoad(positions, texel(ids.y), 0)), b.y - a.y);
        let across = vec3(between(here, textureLoad(positions, texel(ids.z), 0)), c.y - a.y);
        out.light = lighting(uniforms.view_from_data * along, uniforms.view_from_data * across);
    }
    out.clip = vec4(view.xy * uniforms.clip_from_view, depth, 1.0);
    return out;
}

// The share of a pixel that a line covers, from the distance to its middle.
fn coverage(distance: f32, width: f32) -> f32 {
    return clamp(0.5 * width + 0.5 - distance, 0.0, min(width, 1.0));
}

// An excursion of a twentieth of the range has the full colour, and one of a thousandth a
// twentieth of it.
fn excursion_strength(excursion: f32) -> f32 {
    return pow(clamp(20.0 * excursion * uniforms.range_from_size, 1e-30, 1.0), 0.75);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    let weights = vec3(in.weights, 1.0 - in.weights.x - in.weights.y);
    let by_x = dpdx(weights);
    let by_y = dpdy(weights);
    let level = in.values.y * uniforms.contour.x + uniforms.contour.y;
    let level_slope = length(vec2(dpdx(level), dpdy(level)));

    let values = clamp(in.values, in.least, in.most);
    var colour = textureLoad(palette, vec2(u32(clamp(values.x, 0.0, 1.0) * 255.0 + 0.5), 0u), 0).rgb;
    if (uniforms.flags & BOUNDS) != 0u {
        colour = mix(colour, uniforms.under.rgb, excursion_strength(values.z));
        colour = mix(colour, uniforms.over.rgb, excursion_strength(values.w));
    }
    colour = mix(colour, in.mark.rgb, in.mark.a);

    // Lines are pale on dark colours and dark on pale ones.
    let pale = smoothstep(0.36, 0.44, dot(colour, LUMA));
    let ink = mix(vec3(0.92, 0.94, 1.0), vec3(0.03, 0.05, 0.10), pale);

    // In pixels: the triangle's three heights, and the distance to each side.
    let heights = inverseSqrt(max(by_x * by_x + by_y * by_y, vec3(1e-30)));
    let distances = abs(weights) * heights + 1e6 * in.inner;
    let line = coverage(min(distances.x, min(distances.y, distances.z)), uniforms.wire_width);
    // Lines closer than a pixel would shimmer, so they fade to an even tone.
    // A curved cell is many times as wide as its facets.
    let facets = select(1.0, 8.0, dot(in.inner, vec3(1.0)) > 1.5);
    let narrowest = facets * min(heights.x, min(heights.y, heights.z));
    let resolved = smoothstep(0.5, 2.5, narrowest);
    // Over colours, crowded lines fade, so that they never take much of a triangle's colour.
    let room = clamp(narrowest / (6.0 * uniforms.wire_width), 0.4, 1.0);
    let opacity = uniforms.wire_opacity * select(1.0, room, (uniforms.flags & THIN_LINES) != 0u);
    colour = mix(colour, ink, mix(0.75, line, resolved) * opacity * mix(0.72, 1.0, pale));

    if (uniforms.flags & CONTOURS) != 0u {
        let distance = abs(fract(level) - 0.5) / max(level_slope, 1e-6);
        let crossed = floor(in.most.y * uniforms.contour.x + uniforms.contour.y + 0.501)
            != floor(in.least.y * uniforms.contour.x + uniforms.contour.y + 0.499);
        colour = mix(colour, ink, 0.9 * f32(crossed) * coverage(distance, 1.6 * uniforms.wire_width));
    }
    return vec4(min(colour * in.light.x + in.light.y, vec3(1.0)), 1.0);
}
