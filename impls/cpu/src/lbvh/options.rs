/// The `lbvh` engine. Its options are independent; the default is the papers' last and best.
#[derive(Debug, Clone, Copy)]
pub struct Lbvh {
    /// How the hierarchy is made from the sorted codes.
    pub build: Build,
    /// 64-bit Morton codes, or else 32-bit.
    pub wide_codes: bool,
    /// How a radius search finds its way.
    pub traversal: Traversal,
    /// DBSCAN meets each pair once, from its earlier leaf, or else from both.
    pub pairs: bool,
    /// The guess of hits a query that lets a radius search make one pass; 0 for two passes.
    pub buffer: usize,
    /// Queries run in Morton order, or else in input order.
    pub sort_queries: bool,
    /// How a nearest search finds its way.
    pub nearest: NearestMethod,
    /// How points are clustered.
    pub dbscan: DbscanMethod,
    /// The count that finds a core point stops at `min_pts`.
    pub early_exit: bool,
}

impl Default for Lbvh {
    fn default() -> Self {
        Self {
            build: Build::Apetrei,
            wide_codes: true,
            traversal: Traversal::Stackless,
            pairs: true,
            buffer: 0,
            sort_queries: true,
            nearest: NearestMethod::Stack,
            dbscan: DbscanMethod::Fdbscan,
            early_exit: true,
        }
    }
}

/// How the hierarchy is made. Both give the same tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Build {
    /// Each node finds its children by binary search; a second pass fills the boxes.
    Karras,
    /// One pass from the leaves up finds children, boxes and ropes.
    Apetrei,
}

/// How a radius search finds its way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Traversal {
    /// Nodes name their right child, and a stack holds those still to visit.
    Stack,
    /// Nodes name a rope: where to go on once they are passed by.
    Stackless,
}

/// How a nearest search finds its way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NearestMethod {
    /// Depth first, the nearer child first.
    Stack,
    /// Always the nearest node of all, from a priority queue.
    Queue,
}

/// How points are clustered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DbscanMethod {
    /// Unions are made during the traversal, and no neighbour is stored.
    Fdbscan,
    /// The same, with each dense grid cell as one leaf.
    DenseBox,
    /// The neighbour graph is stored, and ECL-CC finds its components.
    Graph,
    /// The disjoint-set algorithm on one thread. It needs whole neighbourhoods, so `pairs` and
    /// `early_exit` do not apply.
    Serial,
}
