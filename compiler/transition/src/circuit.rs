//! An and-inverter graph whose leaves are bits, and bounds on the difference of two integers.

use std::ops::Not;

use rustc_hash::FxHashMap;

/// A node of a [`Circuit`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// What is never true.
    pub const FALSE: Lit = Lit(0);
    /// What always is.
    pub const TRUE: Lit = Lit(1);

    /// The literal that is true where a node has this value.
    pub fn new(node: usize, value: bool) -> Lit {
        Lit(node as u32 * 2 + u32::from(!value))
    }

    /// The position of its node.
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether it is true where its node is false.
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Itself if `keep` is true, or else its negation.
    pub fn signed(self, keep: bool) -> Lit {
        Lit(self.0 ^ u32::from(!keep))
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

impl From<bool> for Lit {
    fn from(value: bool) -> Lit {
        Lit(value.into())
    }
}

/// An integer without bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

impl Symbol {
    /// The one whose value is 0.
    pub const ZERO: Symbol = Symbol(0);

    /// Its position among the symbols of its circuit.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `left - right <= bound`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Difference {
    /// The first integer.
    pub left: Symbol,
    /// The second.
    pub right: Symbol,
    /// The most by which the first may exceed the second.
    pub bound: i128,
}

impl Difference {
    /// What holds between integers where this does not.
    pub fn negated(self) -> Difference {
        Difference { left: self.right, right: self.left, bound: -self.bound - 1 }
    }
}

/// What a node computes. Its operands come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// Node 0.
    False,
    /// A bit that is chosen anew in each step.
    Input,
    /// A bit of the state.
    Latch,
    /// Whether both are true.
    And(Lit, Lit),
    /// Whether this holds.
    Atom(Difference),
}

/// Nodes and symbols. Nothing in it changes once it is there.
#[derive(Clone, Debug)]
pub struct Circuit {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Lit>,
    symbol_count: u32,
}

impl Default for Circuit {
    fn default() -> Circuit {
        Circuit { nodes: vec![Node::False], known: FxHashMap::default(), symbol_count: 1 }
    }
}

impl Circuit {
    /// Its nodes.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// How many symbols it has, with [`Symbol::ZERO`].
    pub fn symbol_count(&self) -> usize {
        self.symbol_count as usize
    }

    /// What a literal says of integers, if its node is an atom.
    pub fn difference(&self, lit: Lit) -> Option<Difference> {
        match self.nodes[lit.node()] {
            Node::Atom(atom) => Some(if lit.is_negated() { atom.negated() } else { atom }),
            _ => None,
        }
    }

    /// The nodes that these literals depend on, each after its operands.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<usize> {
        let mut is_needed = vec![false; self.nodes.len()];
        roots.into_iter().for_each(|root| is_needed[root.node()] = true);
        for (position, node) in self.nodes.iter().enumerate().rev() {
            if let (true, Node::And(first, second)) = (is_needed[position], node) {
                (is_needed[first.node()], is_needed[second.node()]) = (true, true);
            }
        }
        (0..self.nodes.len()).filter(|&position| is_needed[position]).collect()
    }

    fn push(&mut self, node: Node) -> Lit {
        self.nodes.push(node);
        Lit::new(self.nodes.len() - 1, true)
    }

    fn shared(&mut self, node: Node) -> Lit {
        let next = Lit::new(self.nodes.len(), true);
        let lit = *self.known.entry(node).or_insert(next);
        if lit == next { self.push(node) } else { lit }
    }

    /// A new input.
    pub fn input(&mut self) -> Lit {
        self.push(Node::Input)
    }

    /// A new latch.
    pub fn latch(&mut self) -> Lit {
        self.push(Node::Latch)
    }

    /// A new integer.
    pub fn symbol(&mut self) -> Symbol {
        self.symbol_count += 1;
        Symbol(self.symbol_count - 1)
    }

    /// Whether a difference is within its bound.
    pub fn atom(&mut self, difference: Difference) -> Lit {
        match difference.left.cmp(&difference.right) {
            std::cmp::Ordering::Equal => (0 <= difference.bound).into(),
            std::cmp::Ordering::Greater => self.shared(Node::Atom(difference)),
            std::cmp::Ordering::Less => !self.shared(Node::Atom(difference.negated())),
        }
    }

    /// Whether both are true.
    pub fn and(&mut self, first: Lit, second: Lit) -> Lit {
        let (low, high) = (first.min(second), first.max(second));
        if low == Lit::FALSE || low == !high {
            return Lit::FALSE;
        } else if low == Lit::TRUE || low == high {
            return high;
        }
        if let Node::And(one, other) = self.nodes[high.node()] {
            let (repeats, denies) = (low == one || low == other, low == !one || low == !other);
            match (high.is_negated(), repeats, denies) {
                (false, true, _) => return high,
                (false, _, true) => return Lit::FALSE,
                (true, _, true) => return low,
                _ => {}
            }
        }
        self.shared(Node::And(low, high))
    }

    /// Whether either is true.
    pub fn or(&mut self, first: Lit, second: Lit) -> Lit {
        !self.and(!first, !second)
    }

    /// Whether all are true.
    pub fn all(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        // A balanced tree keeps the chains of implications short.
        let mut layer: Vec<_> = operands.into_iter().filter(|&it| it != Lit::TRUE).collect();
        while layer.len() > 1 {
            layer = layer.chunks(2).map(|pair| self.and(pair[0], pair[pair.len() - 1])).collect();
        }
        layer.pop().unwrap_or(Lit::TRUE)
    }

    /// Whether any is true.
    pub fn any(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(operands.into_iter().map(Not::not))
    }

    /// `then` where the condition is true, and `otherwise` elsewhere.
    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Lit::TRUE, _) => self.or(condition, otherwise),
            (_, Lit::TRUE) => self.or(!condition, then),
            _ => {
                let (first, second) = (self.and(condition, then), self.and(!condition, otherwise));
                self.or(first, second)
            }
        }
    }
}
