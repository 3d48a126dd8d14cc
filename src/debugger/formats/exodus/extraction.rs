//! Isogeometric elements, whose Bézier control points are sums of the file's spline nodes.

use glam::DVec3;

use super::variables::Variables;
use crate::debugger::cells::{Basis, Element, MAX_DEGREE};
use crate::debugger::formats::dataset::{Dataset, MAX_VALUES};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::kind;
use crate::debugger::formats::number::whole;

/// For each point that was added after the file's own, its spline nodes and their weights.
#[derive(Default)]
pub(super) struct Extraction {
    sums: Vec<Vec<(usize, f64)>>,
    terms: usize,
}

impl Extraction {
    /// An element lists its spline nodes, and then for each a vector of the file's dense table.
    pub fn add_block(
        &mut self,
        file: &Variables,
        name: &str,
        mesh: &mut Dataset,
    ) -> Result<(), Fault> {
        let unread = || {
            Fault::unusable(format!(
                "the Bézier extraction of `{name}` is damaged, or of a kind that is not read"
            ))
        };
        let attribute = |variable: &str, key: &str| {
            file.0
                .variable(variable)
                .ok()?
                .attribute(key)?
                .value
                .as_f64_vec()
        };
        let degrees = attribute(name, "bex_elem_degrees").unwrap_or_default();
        let [p @ 1..=MAX_DEGREE, q @ 1..=MAX_DEGREE] =
            [0, 1].map(|k| degrees.get(k).map_or(0, |&own| own as u8))
        else {
            return Err(unread());
        };
        let lattice = Element::Quadrilateral(Basis::Bezier, [p, q]).lattice();
        let (count, width) = (lattice.len(), file.shape(name)?[1] as usize);
        let is_one_table = matches!(attribute("blob_entity1", "bex_dense_cv_info").as_deref(), Some(&[_, length]) if length == count as f64);
        if p != q || width < 2 || !is_one_table {
            return Err(unread());
        }
        let (table, own_nodes) = (
            file.numbers("vals_blob_var1blob1", &[0])?,
            mesh.points.len() - self.sums.len(),
        );
        for listed in file.numbers(name, &[])?.chunks_exact(width) {
            let (nodes, vectors) = listed.split_at(width / 2);
            let first = mesh.points.len() as u32;
            for &[i, j] in &lattice {
                let term = |(node, vector): (&f64, &f64)| {
                    let row = table.chunks_exact(count).nth(whole(vector - 1.0)?)?;
                    Some((
                        whole(node - 1.0).filter(|&node| node < own_nodes)?,
                        row[j * (usize::from(p) + 1) + i],
                    ))
                };
                // Elements with fewer nodes than the block's are padded.
                let terms = nodes
                    .iter()
                    .zip(vectors)
                    .filter(|(node, _)| **node > 0.0)
                    .map(term);
                let sum: Vec<(usize, f64)> = terms.collect::<Option<_>>().ok_or_else(unread)?;
                self.terms += sum.len();
                if self.terms > MAX_VALUES / 2 {
                    return Err(Fault::too_large());
                }
                mesh.add_point(
                    sum.iter()
                        .map(|&(node, weight)| weight * mesh.points[node])
                        .sum::<DVec3>(),
                )?;
                self.sums.push(sum);
            }
            mesh.add_cell(kind::BEZIER_QUADRILATERAL, first..first + count as u32)?;
        }
        Ok(())
    }

    /// A field of the spline nodes, with its values at the added points after it.
    pub fn extend(&self, values: Vec<f64>) -> Vec<f64> {
        let term = |&(node, weight): &(usize, f64)| weight * values.get(node).unwrap_or(&f64::NAN);
        let added: Vec<f64> = self
            .sums
            .iter()
            .map(|sum| sum.iter().map(term).sum())
            .collect();
        [values, added].concat()
    }
}
