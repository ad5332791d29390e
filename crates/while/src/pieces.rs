//! What a slice as source must keep together: a statement, and the calls in its expressions.

use hashbrown::HashMap;
use index_vec::index_vec;
use interflow_ir::{Name, NodeId, Piece, PieceId, Pieces, Point};

use crate::syntax::Syntax;

impl Syntax {
    /// A piece for each statement that has a call in an expression. Any other node can be dropped by itself.
    pub fn pieces(&self) -> Pieces {
        let mut pieces = Pieces { blanks_arguments: true, ..Pieces::default() };
        let alone = pieces.pieces.push(Piece::default());
        // A procedure whose result is used needs some `return e`, even if no run comes to it.
        let mut returns = HashMap::<&Name, PieceId>::new();
        for (proc, body) in self.bodies.iter_enumerated() {
            if let Some(node) = body.valued_returns().last() {
                let piece = Piece { points: vec![Point { proc, node }], needs: Vec::new() };
                returns.insert(&body.name, pieces.pieces.push(piece));
            }
        }
        for (proc, body) in self.bodies.iter_enumerated() {
            let mut of_node = index_vec![alone; body.stmts.len()];
            for calls in body.inner_calls.chunk_by(|&call, &next| call + 2 == next) {
                let nodes = calls[0].index()..=calls[calls.len() - 1].index() + 2;
                let points =
                    Vec::from_iter(nodes.map(|node| Point { proc, node: NodeId::new(node) }));
                for point in &points {
                    of_node[point.node] = pieces.pieces.next_idx();
                }
                let callees =
                    calls.iter().filter_map(|&call| body.stmts[call].as_call()?.callee.name());
                let needs = callees.filter_map(|callee| returns.get(callee).copied()).collect();
                pieces.pieces.push(Piece { points, needs });
            }
            pieces.of_node.push(of_node);
        }
        pieces
    }
}
