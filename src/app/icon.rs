//! The window's icon: a mesh whose lines gather along a layer.

const SIZE: u32 = 64;
const GROUND: [f32; 3] = [36.0, 98.0, 217.0];
const CORNER_RADIUS: f32 = 13.0;
/// Where the mesh lines cross an axis, in pixels from the middle.
const LINES: [f32; 4] = [-20.0, -5.0, 5.0, 20.0];

pub fn icon() -> egui::IconData {
    let half = SIZE as f32 / 2.0;
    let pixels = (0..SIZE * SIZE).flat_map(|index| {
        let [x, y] = [index % SIZE, index / SIZE].map(|pixel| pixel as f32 + 0.5 - half);
        pixel(egui::vec2(x, y), half)
    });
    egui::IconData {
        rgba: pixels.collect(),
        width: SIZE,
        height: SIZE,
    }
}

fn pixel(point: egui::Vec2, half: f32) -> [u8; 4] {
    let across = point.x - 7.0 * (point.y / 12.0).sin();
    let distances = LINES.map(|line| (across - line).abs()).into_iter();
    let distances = distances.chain([-16.0, 0.0, 16.0].map(|line| (point.y - line).abs() + 0.5));
    let ink = (1.9 - distances.fold(f32::INFINITY, f32::min)).clamp(0.0, 1.0);
    let past_corner = point.abs() - egui::Vec2::splat(half - 1.0 - CORNER_RADIUS);
    let cover = (CORNER_RADIUS + 0.5 - past_corner.max(egui::Vec2::ZERO).length()).clamp(0.0, 1.0);
    let [red, green, blue] = GROUND.map(|ground| (ground + ink * (255.0 - ground)) as u8);
    [red, green, blue, (255.0 * cover) as u8]
}
