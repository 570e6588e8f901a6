//! Small tests made from a part of a larger one, to try a model on.

use lisa_source::Span;

use crate::frame::Code;
use crate::{Action, Condition, Expr, Object, Proposition, Quantifier, Test, Tie, Type, Value};

impl Test {
    /// A test of one process that has only these halves of a read-modify-write, on one variable.
    /// Exclusives are an instruction each.
    pub fn with_only_pair(&self, read: &Action, write: &Action, are_exclusive: bool) -> Self {
        let address = Some(Expr::Constant(Value::Address { object: 0, offset: 0 }));
        let mut code = Code::default();
        let (old, tie) = (code.scratch(), Tie::None);
        code.begin(Span::default(), Vec::new());
        code.act(Action {
            address: address.clone(),
            into: Some(old),
            tie,
            links: Vec::new(),
            ..read.clone()
        });
        if are_exclusive {
            code.begin(Span::default(), Vec::new());
        }
        code.act(Action {
            address,
            value: Some(old.into()),
            into: None,
            tie,
            links: Vec::new(),
            ..write.clone()
        });
        let cell_type = Type { bytes: if read.width == 0 { 8 } else { read.width }, signed: true };
        Self {
            objects: vec![Object { cells: vec![Value::ZERO], ..Object::new("x", cell_type) }],
            processes: vec![code.process],
            is_mixed: false,
            scopes: None,
            levels: None,
            regions: None,
            observed: Vec::new(),
            filter: None,
            condition: Condition { quantifier: Quantifier::Forall, proposition: Proposition::TRUE },
            ..self.clone()
        }
    }
}
