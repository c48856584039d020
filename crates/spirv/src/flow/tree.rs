//! A tree that answers "is this an ancestor of that" in constant time.

pub(crate) struct Tree {
    /// Node 0 is the root and its own parent. Every other node comes after its parent.
    pub(crate) parent: Vec<usize>,
    preorder: Vec<usize>,
    size: Vec<usize>,
}

impl Tree {
    pub(super) fn new(parent: Vec<usize>) -> Self {
        let count = parent.len();
        let mut size = vec![1; count];
        (1..count).rev().for_each(|node| size[parent[node]] += size[node]);
        let mut preorder = vec![0; count];
        let mut next_child = vec![1; count];
        for node in 1..count {
            preorder[node] = next_child[parent[node]];
            next_child[parent[node]] += size[node];
            next_child[node] = preorder[node] + 1;
        }
        Self { parent, preorder, size }
    }

    /// Whether `node` is `ancestor` or lies below it.
    pub(crate) fn contains(&self, ancestor: usize, node: usize) -> bool {
        self.preorder[node].wrapping_sub(self.preorder[ancestor]) < self.size[ancestor]
    }

    pub(crate) fn nodes_in_preorder(&self) -> Vec<usize> {
        let mut nodes = vec![0; self.parent.len()];
        self.preorder.iter().enumerate().for_each(|(node, &rank)| nodes[rank] = node);
        nodes
    }
}
