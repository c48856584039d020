//! Directed edges, grouped by where they start.

use std::ops::Index;

/// For each node, the targets of its edges in the order in which they were given.
pub(crate) struct Adjacency {
    starts: Vec<u32>,
    targets: Vec<usize>,
}

impl Adjacency {
    pub(crate) fn new(nodes: usize, edges: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        // Shifted by one, so that filling in the targets leaves each start where it belongs.
        let mut starts = vec![0u32; nodes + 2];
        edges.clone().for_each(|(from, _)| starts[from + 2] += 1);
        (2..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut targets = vec![0; starts[nodes + 1] as usize];
        for (from, to) in edges {
            targets[starts[from + 1] as usize] = to;
            starts[from + 1] += 1;
        }
        Self { starts, targets }
    }

    /// The nodes that `roots` lead to, each after all that it leads to, cycles aside.
    pub(crate) fn post_order(&self, roots: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut seen = vec![false; self.starts.len()];
        let (mut order, mut path) = (Vec::new(), Vec::new());
        for root in roots {
            if !std::mem::replace(&mut seen[root], true) {
                path.push((root, self[root].iter()));
            }
            while let Some((node, rest)) = path.last_mut() {
                match rest.find(|&&next| !std::mem::replace(&mut seen[next], true)) {
                    Some(&next) => path.push((next, self[next].iter())),
                    None => {
                        order.push(*node);
                        path.pop();
                    }
                }
            }
        }
        order
    }
}

impl Index<usize> for Adjacency {
    type Output = [usize];

    fn index(&self, node: usize) -> &[usize] {
        &self.targets[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}
