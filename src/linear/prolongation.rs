//! Smoothed aggregation (Vaněk, Mandel and Brezina) from the graph alone, so it is built once.

use super::graph::Graph;

/// Coarse nodes that a fine node draws on. A fixed number keeps the inner loops free of branches.
const PARENTS: usize = 3;
/// The weight of the Jacobi step that smooths the aggregates' edges.
const SMOOTHING: f32 = 0.85;
const UNSET: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
pub struct Link {
    pub node: u32,
    pub weight: f32,
}

/// The matrix P that carries coarse values to the fine nodes, by rows and by columns.
pub struct Prolongation {
    pub parents: Vec<[Link; PARENTS]>,
    child_ends: Vec<u32>,
    children: Vec<Link>,
}

impl Prolongation {
    pub fn new(fine: &Graph) -> Self {
        let (aggregates, count) = aggregate(fine);
        let mut shares = Vec::new();
        let parents: Vec<[Link; PARENTS]> = (0..fine.rows())
            .map(|node| smoothed_row(fine, &aggregates, node, &mut shares))
            .collect();
        let mut links: Vec<(u32, Link)> = (0u32..)
            .zip(&parents)
            .flat_map(|(node, row)| row.map(|link| (link.node, Link { node, ..link })))
            .filter(|(_, link)| link.weight > 0.0)
            .collect();
        links.sort_by_key(|&(parent, _)| parent);
        let child_ends = (0..=count)
            .map(|parent| links.partition_point(|link| link.0 < parent) as u32)
            .collect();
        let children = links.into_iter().map(|(_, link)| link).collect();
        Self {
            parents,
            child_ends,
            children,
        }
    }

    #[inline]
    pub fn children(&self, parent: usize) -> &[Link] {
        &self.children[self.child_ends[parent] as usize..self.child_ends[parent + 1] as usize]
    }

    /// The sparsity of Pᵀ A P.
    pub fn coarse_graph(&self, fine: &Graph) -> Graph {
        let count = self.child_ends.len() - 1;
        Graph::new(count, |row, columns| {
            for child in self.children(row) {
                for &neighbour in fine.columns(child.node as usize) {
                    for parent in self.parents[neighbour as usize] {
                        if !columns.contains(&parent.node) {
                            columns.push(parent.node);
                        }
                    }
                }
            }
        })
    }
}

/// Each node's aggregate, and their number: whole neighbourhoods first, then the rest join one.
fn aggregate(graph: &Graph) -> (Vec<u32>, u32) {
    let mut rooted = vec![UNSET; graph.rows()];
    let mut count = 0;
    for node in 0..graph.rows() {
        let near = graph.columns(node);
        if near.iter().all(|&other| rooted[other as usize] == UNSET) {
            near.iter()
                .for_each(|&other| rooted[other as usize] = count);
            count += 1;
        }
    }
    let joined = |node: usize| {
        let near = graph
            .columns(node)
            .iter()
            .map(|&other| rooted[other as usize]);
        let mut known = std::iter::once(rooted[node]).chain(near);
        known
            .find(|&aggregate| aggregate != UNSET)
            .expect("a node with no aggregated neighbour is a root")
    };
    ((0..graph.rows()).map(joined).collect(), count)
}

/// The coarse nodes with the largest weights for `node`, with weights that sum to 1 so that P keeps constants.
fn smoothed_row(
    graph: &Graph,
    aggregates: &[u32],
    node: usize,
    shares: &mut Vec<Link>,
) -> [Link; PARENTS] {
    let own = aggregates[node];
    let near = graph.columns(node);
    let each = SMOOTHING / (near.len() - 1).max(1) as f32;
    shares.clear();
    shares.push(Link {
        node: own,
        weight: 1.0 - SMOOTHING,
    });
    for &other in near.iter().filter(|&&other| other as usize != node) {
        let parent = aggregates[other as usize];
        match shares.iter_mut().find(|link| link.node == parent) {
            Some(link) => link.weight += each,
            None => shares.push(Link {
                node: parent,
                weight: each,
            }),
        }
    }
    shares[1..].sort_by(|a, b| b.weight.total_cmp(&a.weight));
    shares.resize(
        PARENTS,
        Link {
            node: own,
            weight: 0.0,
        },
    );
    let total: f32 = shares.iter().map(|link| link.weight).sum();
    std::array::from_fn(|k| Link {
        weight: shares[k].weight / total,
        ..shares[k]
    })
}
