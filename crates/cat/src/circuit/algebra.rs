//! Building gates. Constants fold, what the bounds make idle vanishes, and equal gates are shared.
//!
//! A union or an intersection keeps its constant part outermost and on the right, where it merges.

use lisa_relation::Operator::{
    self, Closure, Difference, Domain, Intersection, Inverse, Product, Range, Sequence, Union,
};
use lisa_relation::{Matrix, Store};

use super::{Circuit, Form, Gate, Node};

impl Circuit {
    /// The operator on nodes. One of a single operand takes it twice.
    pub fn apply(&mut self, operator: Operator, left: Node, right: Node) -> Node {
        match operator {
            Union if left == Node::EMPTY || left == right => return right,
            Union | Difference if right == Node::EMPTY => return left,
            Intersection if left == right => return left,
            Difference if left == right => return Node::EMPTY,
            _ if left == Node::EMPTY || right == Node::EMPTY => return Node::EMPTY,
            Sequence if left == Node::IDENTITY => return right,
            Sequence if right == Node::IDENTITY => return left,
            _ => {}
        }
        if let (Some(left), Some(right)) = (self.value(left), self.value(right)) {
            let matrix = self.store.apply(operator, left, right);
            return self.computed(matrix);
        }
        if let Some(&node) = self.shared.get(&(operator, left, right)) {
            return node;
        }
        let node = match operator {
            Union => self.union(left, right),
            Intersection => self.intersection(left, right),
            Difference => self.difference(left, right),
            Sequence => self.sequence(left, right),
            Inverse => self
                .operands(Inverse, left)
                .map_or_else(|| self.build(Inverse, left, left), |(inner, _)| inner),
            Closure => self.closure(left),
            Domain | Range | Product => self.build(operator, left, right),
        };
        self.shared.insert((operator, left, right), node);
        node
    }

    /// The operands of `node`, if it applies `operator`.
    pub fn operands(&self, operator: Operator, node: Node) -> Option<(Node, Node)> {
        match self.gate(node).form {
            Form::Apply(found, left, right) if found == operator => Some((left, right)),
            _ => None,
        }
    }

    fn is_constant(&self, node: Node) -> bool {
        self.value(node).is_some()
    }

    /// `node` as a varying part and a constant part that `operator` joins.
    fn parts(&self, operator: Operator, node: Node) -> (Option<Node>, Option<Node>) {
        match self.operands(operator, node) {
            _ if self.is_constant(node) => (None, Some(node)),
            Some((varying, constant)) if self.is_constant(constant) => (Some(varying), Some(constant)),
            _ => (Some(node), None),
        }
    }

    /// Joins two nodes with a commutative, associative operator, with the constants gathered.
    fn gather(&mut self, operator: Operator, left: Node, right: Node) -> Node {
        let (left, right) = if self.is_constant(right) || left < right && !self.is_constant(left) {
            (left, right)
        } else {
            (right, left)
        };
        let ((first, first_constant), (second, second_constant)) =
            (self.parts(operator, left), self.parts(operator, right));
        if first_constant.is_none() && (second.is_none() || second_constant.is_none()) {
            return self.build(operator, left, right);
        }
        let mut join = |left: Option<Node>, right: Option<Node>| match (left, right) {
            (Some(left), Some(right)) => Some(self.apply(operator, left, right)),
            _ => left.or(right),
        };
        let (varying, constant) = (join(first, second), join(first_constant, second_constant));
        join(varying, constant).unwrap_or(Node::EMPTY)
    }

    fn always_within(&self, inner: Node, outer: Node) -> bool {
        let (may, must) = (self.gate(inner).may, self.gate(outer).must);
        must != Store::EMPTY && self.store.is_subset(may, must)
    }

    fn union(&mut self, left: Node, right: Node) -> Node {
        if self.always_within(right, left) {
            left
        } else if self.always_within(left, right) {
            right
        } else {
            self.gather(Union, left, right)
        }
    }

    fn intersection(&mut self, left: Node, right: Node) -> Node {
        if self.always_within(left, right) {
            left
        } else if self.always_within(right, left) {
            right
        } else {
            self.gather(Intersection, left, right)
        }
    }

    fn difference(&mut self, left: Node, right: Node) -> Node {
        if !self.store.meets(self.gate(left).may, self.gate(right).may) {
            return left;
        }
        if !self.is_constant(right) {
            return self.build(Difference, left, right);
        }
        let kept = self.apply(Difference, Node::ALL, right);
        self.apply(Intersection, left, kept)
    }

    fn is_filter(&self, node: Node) -> bool {
        self.value(node).is_some_and(|matrix| self.store.is_subset(matrix, self.gate(Node::IDENTITY).must))
    }

    /// The rows or the columns that a set keeps.
    fn mask(&mut self, rows: Node, columns: Node) -> Node {
        let known = self.shared.get(&(Product, rows, columns)).copied();
        let mask = known.unwrap_or_else(|| self.apply(Product, rows, columns));
        self.shared.insert((Product, rows, columns), mask);
        mask
    }

    fn sequence(&mut self, left: Node, right: Node) -> Node {
        if self.is_constant(left) {
            if let Some((first, rest)) =
                self.operands(Sequence, right).filter(|&(first, _)| self.is_constant(first))
            {
                let merged = self.apply(Sequence, left, first);
                return self.apply(Sequence, merged, rest);
            }
            if self.is_filter(left) {
                let mask = self.mask(left, Node::IDENTITY);
                return self.apply(Intersection, right, mask);
            }
        } else if self.is_constant(right) {
            if let Some((rest, last)) =
                self.operands(Sequence, left).filter(|&(_, last)| self.is_constant(last))
            {
                let merged = self.apply(Sequence, last, right);
                return self.apply(Sequence, rest, merged);
            }
            if self.is_filter(right) {
                let mask = self.mask(Node::IDENTITY, right);
                return self.apply(Intersection, left, mask);
            }
        }
        self.build(Sequence, left, right)
    }

    fn closure(&mut self, node: Node) -> Node {
        let inner = self.without_closures(node, 0);
        if inner != node {
            return self.apply(Closure, inner, inner);
        }
        let gate = *self.gate(node);
        if gate.open == 0 && !self.store.domain(gate.may).meets(&self.store.range(gate.may)) {
            return node;
        }
        self.build(Closure, node, node)
    }

    /// A node with the same transitive closure, and fewer closures inside.
    pub(super) fn without_closures(&mut self, node: Node, depth: usize) -> Node {
        match self.gate(node).form {
            Form::Apply(Closure, inner, _) => inner,
            Form::Apply(Union, left, right) if depth < 8 => {
                let operands =
                    (self.without_closures(left, depth + 1), self.without_closures(right, depth + 1));
                if operands == (left, right) { node } else { self.apply(Union, operands.0, operands.1) }
            }
            _ => node,
        }
    }

    #[inline]
    fn bound(&mut self, operator: Operator, left: Matrix, right: Matrix) -> Matrix {
        match operator {
            Union if left == Store::EMPTY => right,
            Union | Difference if right == Store::EMPTY => left,
            _ if left == Store::EMPTY || right == Store::EMPTY => Store::EMPTY,
            _ => self.store.apply(operator, left, right),
        }
    }

    fn build(&mut self, operator: Operator, left: Node, right: Node) -> Node {
        let (first, second) = (*self.gate(left), *self.gate(right));
        let (low, high) =
            if operator == Difference { (second.may, second.must) } else { (second.must, second.may) };
        let open = first.open | second.open;
        let may = match operator {
            // A variable's bounds say nothing, so these would be costly and no better.
            Sequence | Closure if open != 0 => self.gate(Node::ALL).may,
            _ => self.bound(operator, first.may, high),
        };
        if may == Store::EMPTY {
            return Node::EMPTY;
        }
        let must = self.bound(operator, first.must, low);
        if must != Store::EMPTY && self.store.is_subset(may, must) {
            return self.computed(must);
        }
        self.push(Gate {
            form: Form::Apply(operator, left, right),
            must,
            may,
            needs: first.needs | second.needs,
            open,
        })
    }
}
