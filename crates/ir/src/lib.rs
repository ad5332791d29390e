//! The intermediate representation that interflow's front ends and analyses share.
//!
//! A [`Program`] is a set of [`Procedure`]s, and a procedure is a control flow graph ([`Cfg`]) of
//! [`Stmt`]s. A procedure holds no position, no label and no program-wide id: it names its callees
//! and globals as an object file does, and the program links them. So an edit to one procedure
//! leaves the others equal. Labels and spans live beside the IR, in the [`SourceMap`].
//!
//! Start with [`Stmt`], [`Expr`] and [`Cfg`]. This is the graph of a procedure whose body is `x := 1 + 2`:
//!
//! ```
//! use interflow_ir::{BinaryOp, Cfg, Edge, Expr, IntType, Op, Stmt, VarId};
//!
//! // An expression is a list of terms, with the operands before their operator.
//! let int = IntType::I64;
//! let sum = Expr::new([Op::Int(int, 1), Op::Int(int, 2), Op::Binary(BinaryOp::Add, int, (), ())]);
//! assert_eq!(sum.literal(), Some(3));
//!
//! let mut cfg = Cfg::default();
//! let entry = cfg.add_node(Stmt::Entry);
//! let assignment = cfg.add_node(Stmt::Assign(VarId::new(0), sum));
//! let exit = cfg.add_node(Stmt::Exit);
//! cfg.add_edge(entry, assignment, Edge::Next);
//! cfg.add_edge(assignment, exit, Edge::Next);
//! assert!(cfg.successors(assignment).eq([(exit, Edge::Next)]));
//! ```

mod cfg;
mod checkpoint;
mod cores;
mod diagnostic;
mod edit;
mod expectation;
mod expr;
mod fields;
mod guess;
mod ids;
mod layout;
mod operator;
mod place;
mod print;
mod procedure;
mod program;
mod source;
mod source_map;
mod stmt;

pub use cfg::{Cfg, Direction, Edge};
pub use checkpoint::{checkpoint, on_checkpoint};
pub use cores::map_on_all_cores;
pub use diagnostic::{Diagnostic, Severity, count, has_errors, nearest_name};
pub use edit::{Edits, Piece, Pieces, Rewrite, Selection};
pub use expectation::{
    CLAIM_WORDS, COMMENT_MARKS, EXPECT, VisibleLines, expectations, without_expectations,
};
pub use expr::{Expr, Mix, Op, Term};
pub use fields::{Fields, Join, Key, KeyId, RecordId};
pub use guess::{Guess, GuessKind};
pub use ids::{
    AccessId, CastId, FieldId, FileId, Label, Name, NodeId, PieceId, Point, ProcId, VarId,
};
pub use layout::{Cast, Extent, Field, Record, TypeLayout};
pub use operator::{BinaryOp, Fault, IntType, UnaryOp};
pub use place::Place;
pub use print::Printed;
pub use procedure::{Procedure, Scope, Variable, written_name};
pub use program::{ESCAPED, Globals, OUTSIDE_MEMORY, Program, UNKNOWN_FUNCTION};
pub use source::{SourceFile, Span, Spelling};
pub use source_map::{Site, SourceMap, WholeStatement};
pub use stmt::{Argument, Call, Callee, Passing, Print, Stmt, Switch, Target, Update};
