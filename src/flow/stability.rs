//! Whether a small disturbance of a steady flow grows, by Arnoldi's method on (J + σM)⁻¹M.

use glam::{DVec2, DVec4};
use nalgebra_sparse::na::{Complex, DMatrix, Schur};

use super::anderson::add;
use super::equations::FlowError;
use super::feedback::Feedback;
use super::system::System;
use super::turns::{Cancelled, give_way};
use super::viscous::Linearise;

/// The sizes of the Krylov space at which the search ends if nothing seems to grow.
const SIZES: [usize; 4] = [24, 48, 96, 144];
/// Its basis takes no more, so that the largest flow fits in 4 GB.
const MOST_BYTES: usize = 700_000_000;
/// A rate under this share of σ is too close to 0 to tell.
const NEUTRAL: f64 = 1e-3;

/// A disturbance that goes as exp((rate + i·frequency)t).
pub struct Mode {
    pub rate: f64,
    pub frequency: f64,
    pub shape: Vec<DVec4>,
}

/// The fastest growing disturbance of a steady `state`, if any grows. `shift` is σ, a rate at which
/// the flow could change, and `scales` are a typical speed and a typical difference of u.
pub async fn growing_mode(
    system: &System,
    state: &[DVec4],
    feedback: Option<&Feedback>,
    shift: f64,
    scales: DVec2,
    cancelled: Cancelled<'_>,
) -> Result<Option<Mode>, FlowError> {
    let mesh = &*system.on.mesh;
    let how = Linearise {
        shift,
        is_picard: false,
    };
    let factors = system.factorise(state, how, feedback, cancelled).await?;
    let masses: Vec<[[[f64; 6]; 6]; 2]> = (0..mesh.triangle_count())
        .map(|k| {
            let of_flow = system.convects.then(|| mesh.element(k).mass());
            let of_solution = feedback.map(|own| own.mass(mesh, k));
            [of_flow, of_solution].map(Option::unwrap_or_default)
        })
        .collect();
    let apply = |vector: &[DVec4]| {
        let mut loads = vec![DVec4::ZERO; vector.len()];
        for (k, [flow, solution]) in masses.iter().enumerate() {
            let own = mesh.gather(vector, k);
            for (i, &node) in mesh.layout.nodes[k].iter().enumerate() {
                let row = (0..6)
                    .map(|j| own[j] * DVec4::new(flow[i][j], flow[i][j], 0.0, solution[i][j]));
                loads[node as usize] += row.sum::<DVec4>() * shift;
            }
        }
        system.solve(&factors, loads)
    };
    let speed = if system.convects {
        scales.x.powi(-2)
    } else {
        0.0
    };
    let weights = DVec4::new(
        speed,
        speed,
        0.0,
        feedback.map_or(0.0, |_| scales.y.powi(-2)),
    );
    let dot = |a: &[DVec4], b: &[DVec4]| {
        let products = a.iter().zip(b).map(|(a, b)| *a * *b);
        products.sum::<DVec4>().dot(weights)
    };
    let noise = |node: usize| {
        let mixed = (node as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let bits = (mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let [x, y, u] = [16, 32, 48].map(|place| f64::from((bits >> place) as i16) / 32768.0);
        DVec4::new(x * scales.x, y * scales.x, 0.0, u * scales.y)
    };
    let noise: Vec<DVec4> = (0..state.len()).map(noise).collect();
    let mut next = apply(&apply(&apply(&noise)));
    let mut norm = dot(&next, &next).sqrt();
    let (mut basis, mut columns) = (Vec::<Vec<DVec4>>::new(), Vec::<Vec<f64>>::new());
    let fits = |size: &usize| *size <= MOST_BYTES / size_of_val(state);
    for size in SIZES.into_iter().filter(fits) {
        while basis.len() < size {
            give_way(cancelled).await?;
            if !norm.is_normal() {
                return Ok(None);
            }
            next.iter_mut().for_each(|own| *own /= norm);
            let image = apply(&next);
            basis.push(std::mem::replace(&mut next, image));
            let mut column = Vec::new();
            for vector in &basis {
                column.push(dot(vector, &next));
                add(&mut next, -column[column.len() - 1], vector);
            }
            norm = dot(&next, &next).sqrt();
            column.push(norm);
            columns.push(column);
        }
        let matrix = DMatrix::from_fn(size, size, |i, j| columns[j].get(i).copied().unwrap_or(0.0));
        let Some(schur) = Schur::try_new(matrix, 1e-12, 100 * size) else {
            continue;
        };
        let (mut is_suspect, mut fastest) = (false, None::<(Complex<f64>, Vec<Complex<f64>>)>);
        for &value in schur.complex_eigenvalues().iter() {
            let exponent = Complex::new(1.0, 0.0) - value.inv();
            // Values near 0 belong to the constraints, and to the stiffest modes.
            if exponent.re <= NEUTRAL || value.norm_sqr() < 1e-3 {
                continue;
            }
            is_suspect = true;
            let (vector, last) = ritz_vector(&columns, value);
            let uncertainty = norm * last / value.norm_sqr();
            let is_faster = fastest
                .as_ref()
                .is_none_or(|other| exponent.re > other.0.re);
            if uncertainty < 0.02 * exponent.re && is_faster {
                fastest = Some((exponent, vector));
            }
        }
        if let Some((exponent, vector)) = fastest {
            let mut shape = vec![DVec4::ZERO; state.len()];
            vector
                .iter()
                .zip(&basis)
                .for_each(|(share, own)| add(&mut shape, share.re, own));
            let scale = (state.len() as f64 / dot(&shape, &shape)).sqrt();
            shape.iter_mut().for_each(|own| *own *= scale);
            return Ok(Some(Mode {
                rate: shift * exponent.re,
                frequency: shift * exponent.im.abs(),
                shape,
            }));
        } else if !is_suspect {
            break;
        }
    }
    Ok(None)
}

/// The eigenvector of a Hessenberg matrix by Hyman's recurrence, and the share of its last entry.
fn ritz_vector(columns: &[Vec<f64>], value: Complex<f64>) -> (Vec<Complex<f64>>, f64) {
    let size = columns.len();
    let mut vector = vec![Complex::new(1.0, 0.0); size];
    for row in (1..size).rev() {
        let known: Complex<f64> = (row..size).map(|j| vector[j] * columns[j][row]).sum();
        vector[row - 1] = (value * vector[row] - known) / columns[row - 1][row];
        let largest = vector[row - 1].l1_norm().max(1.0);
        vector[row - 1..].iter_mut().for_each(|own| *own /= largest);
    }
    let square: f64 = vector.iter().map(Complex::norm_sqr).sum();
    let last = (vector[size - 1].norm_sqr() / square).sqrt();
    (vector, last)
}
