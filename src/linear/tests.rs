use std::sync::Arc;

use glam::Vec2;

use super::*;

/// The five-point graph of a square grid.
fn grid(side: usize) -> Arc<Graph> {
    Arc::new(Graph::new(side * side, |node, columns| {
        let (i, j) = (node % side, node / side);
        let near = [
            (i > 0, node.wrapping_sub(1)),
            (i + 1 < side, node + 1),
            (j > 0, node.wrapping_sub(side)),
            (j + 1 < side, node + side),
        ];
        columns.extend(
            near.iter()
                .filter(|(inside, _)| *inside)
                .map(|&(_, other)| other as u32),
        );
    }))
}

fn wave(node: usize) -> f64 {
    (0.01 * node as f64).sin() + 0.1 * (node as f64).cos()
}

#[test]
fn unsymmetric_systems_give_back_a_known_solution() {
    let graph = grid(60);
    // The second matrix has a tiny diagonal, on which ILU breaks down and LU takes over.
    for (diagonal, strategy) in [
        (5.0, Strategy::Iterative),
        (1e-3, Strategy::Iterative),
        (5.0, Strategy::Exact),
        (1e-3, Strategy::Exact),
        (5.0, Strategy::Direct),
    ] {
        let entry = |row: usize, column: u32| match (column as usize).cmp(&row) {
            std::cmp::Ordering::Less => -1.0,
            std::cmp::Ordering::Equal => diagonal,
            std::cmp::Ordering::Greater => 1.0,
        };
        let mut system = System::new(graph.clone());
        system.set_matrix(|row, entries| {
            for (value, &column) in entries.iter_mut().zip(graph.columns(row)) {
                *value = entry(row, column);
            }
        });
        let rhs = |row: usize| {
            graph
                .columns(row)
                .iter()
                .map(|&column| entry(row, column) * wave(column as usize))
                .sum()
        };
        let mut x = vec![0.0; graph.rows()];
        system.solve(strategy, rhs, &mut x).unwrap();
        assert!(
            x.iter()
                .enumerate()
                .all(|(node, value)| (value - wave(node)).abs() < 1e-7)
        );
    }
}

#[test]
fn a_zero_matrix_is_singular() {
    let mut system = System::new(grid(3));
    system.set_matrix(|_, _| {});
    assert_eq!(
        system.solve(Strategy::Iterative, |_| 1.0, &mut [0.0; 9]),
        Err(Unsolved::Singular)
    );
}

#[test]
fn multigrid_needs_hardly_more_cycles_on_a_finer_grid() {
    let cycles = [16, 128].map(|side| {
        let graph = grid(side);
        let exact = |node: usize| Vec2::new(wave(node) as f32, 1.0);
        let mut system = BlockSystem::new(graph.clone());
        system.assemble(|row, blocks| {
            blocks.fill(-Block::IDENTITY);
            blocks[graph.diagonal(row)] = Block::IDENTITY * 4.0;
            blocks
                .iter()
                .zip(graph.columns(row))
                .map(|(block, &column)| *block * exact(column as usize))
                .sum()
        });
        let mut x = vec![Vec2::ZERO; graph.rows()];
        let cycles = system.solve(1e-4, &mut x);
        assert!(
            x.iter()
                .enumerate()
                .all(|(node, value)| value.distance(exact(node)) < 1e-2)
        );
        cycles
    });
    assert!(cycles[1] <= 2 * cycles[0] && cycles[1] < 15, "{cycles:?}");
}
