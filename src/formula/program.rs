//! Compiles an expression into three stages of instructions: what depends on time alone,
//! on space alone, and on both.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::data::{Data, Input};
use super::nodes::{Expr, Node, Nodes, Traits, Variable};
use super::operation::{Binary, Unary, WithProduct};
use super::rewrite::{self, Origin, Term};

/// The registers that hold the points' coordinates when the space stage starts.
pub const X_REGISTER: usize = 0;
pub const Y_REGISTER: usize = 1;
/// The scalar that holds the time when the time stage starts.
pub const T_SCALAR: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    /// One number for all points.
    Scalar(usize),
    /// A number for each point of the batch.
    Register(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Work {
    Copy(Operand),
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    /// The two factors, then the other operand.
    WithProduct(WithProduct, Operand, Operand, Operand),
    If(Operand, Operand, Operand),
}

/// Writes to a scalar in the time stage, and else to a register that it does not read.
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub work: Work,
    pub target: usize,
}

#[derive(Debug)]
pub struct Program {
    /// The constants, and room for what the time stage computes.
    pub scalars: Vec<f64>,
    pub registers: usize,
    pub time_stage: Vec<Instruction>,
    pub space_stage: Vec<Instruction>,
    /// Empty when the formula separates.
    pub mixed_stage: Vec<Instruction>,
    /// The registers that the space stage hands on. The mixed stage leaves them alone.
    pub kept: Vec<usize>,
    /// The value is the sum of these products of a scalar and a register. When the formula
    /// separates, their registers are `kept`, in order.
    pub terms: Vec<(usize, usize)>,
    pub constant: Option<f64>,
    pub traits: Traits,
    /// Whether the formula is a sum of products of a function of time and one of space.
    pub separates: bool,
    /// The registers that are loaded before the space stage, and before each run of the mixed one.
    pub space_inputs: Vec<(usize, Input)>,
    pub mixed_inputs: Vec<(usize, Input)>,
}

impl Program {
    pub fn compile(source: &Nodes, root: Expr, origin: Origin, data: &[Arc<dyn Data>]) -> Self {
        let (mut nodes, root) = rewrite::lower(source, root, origin);
        let terms = rewrite::separate(&mut nodes, root).unwrap_or_else(|| {
            vec![Term {
                of_time: nodes.constant(1.0),
                of_space: root,
            }]
        });
        let roots: Vec<Expr> = terms
            .iter()
            .flat_map(|term| [term.of_time, term.of_space])
            .collect();
        let (varying, uniform): (Vec<Expr>, Vec<Expr>) = nodes
            .in_order(&roots)
            .into_iter()
            .partition(|&e| nodes.traits(e).space);
        let (mixed, spatial): (Vec<Expr>, Vec<Expr>) =
            varying.iter().partition(|&&e| nodes.traits(e).time);

        let mut kept: Vec<Expr> = mixed
            .iter()
            .flat_map(|&e| nodes.node(e).operands())
            .collect();
        kept.retain(|&e| nodes.traits(e).space && !nodes.traits(e).time);
        kept.sort_unstable();
        kept.dedup();

        let mut builder = Builder::new(&nodes);
        let reads = varying.iter().flat_map(|&e| nodes.node(e).operands());
        // Each result counts one extra reader, so that its register is never reused.
        for e in reads.chain(kept.iter().chain(&roots).copied()) {
            *builder.readers.entry(e).or_default() += 1;
        }
        let [space_inputs, mixed_inputs] =
            [&spatial, &mixed].map(|stage| builder.inputs(stage, data));
        let time_stage = uniform
            .iter()
            .filter_map(|&e| builder.scalar_instruction(e))
            .collect();
        let mut space_stage = builder.stage(&spatial);
        let mixed_stage = builder.stage(&mixed);
        let terms: Vec<_> = terms
            .iter()
            .map(|term| {
                (
                    builder.index(term.of_time),
                    builder.in_register(term.of_space, &mut space_stage),
                )
            })
            .collect();
        let kept = if mixed.is_empty() {
            terms.iter().map(|term| term.1).collect()
        } else {
            kept.iter().map(|&e| builder.index(e)).collect()
        };
        Self {
            scalars: builder.scalars,
            registers: builder.registers,
            time_stage,
            space_stage,
            mixed_stage,
            kept,
            terms,
            constant: nodes.value(root),
            traits: nodes.traits(root),
            separates: mixed.is_empty(),
            space_inputs,
            mixed_inputs,
        }
    }

    pub fn inputs(&self) -> impl Iterator<Item = &(usize, Input)> {
        self.space_inputs.iter().chain(&self.mixed_inputs)
    }
}

/// Gives each expression its place, reusing a register once its last reader has run.
struct Builder<'a> {
    nodes: &'a Nodes,
    places: HashMap<Expr, Operand>,
    /// How many instructions have yet to read each expression.
    readers: HashMap<Expr, usize>,
    free: Vec<usize>,
    scalars: Vec<f64>,
    registers: usize,
}

impl<'a> Builder<'a> {
    fn new(nodes: &'a Nodes) -> Self {
        Self {
            nodes,
            places: HashMap::new(),
            readers: HashMap::new(),
            free: Vec::new(),
            scalars: vec![0.0; T_SCALAR + 1],
            registers: Y_REGISTER + 1,
        }
    }

    fn index(&self, e: Expr) -> usize {
        let (Operand::Scalar(index) | Operand::Register(index)) = self.places[&e];
        index
    }

    /// `None` for a constant or a variable.
    fn work(&self, e: Expr) -> Option<Work> {
        let place = |e| self.places[&e];
        match self.nodes.node(e) {
            Node::Constant(_) | Node::Variable(_) => None,
            Node::Unary(operation, a) => Some(Work::Unary(operation, place(a))),
            Node::Binary(operation, a, b) => Some(Work::Binary(operation, place(a), place(b))),
            Node::If(condition, a, b) => Some(Work::If(place(condition), place(a), place(b))),
        }
    }

    fn scalar_instruction(&mut self, e: Expr) -> Option<Instruction> {
        let target = if self.nodes.node(e) == Node::Variable(Variable::T) {
            T_SCALAR
        } else {
            self.scalars.push(self.nodes.value(e).unwrap_or(0.0));
            self.scalars.len() - 1
        };
        self.places.insert(e, Operand::Scalar(target));
        self.work(e).map(|work| Instruction { work, target })
    }

    fn new_register(&mut self) -> usize {
        self.registers += 1;
        self.registers - 1
    }

    /// Gives a register to each of the `expressions` that is u or a datum.
    fn inputs(&mut self, expressions: &[Expr], data: &[Arc<dyn Data>]) -> Vec<(usize, Input)> {
        let mut inputs = Vec::new();
        for &e in expressions {
            let input = match self.nodes.node(e) {
                Node::Variable(Variable::U) => Input::Solution,
                Node::Variable(Variable::Datum(datum)) => {
                    Input::Data(Arc::clone(&data[datum.index]), datum.quantity)
                }
                _ => continue,
            };
            let register = self.new_register();
            self.places.insert(e, Operand::Register(register));
            inputs.push((register, input));
        }
        inputs
    }

    /// A product among `candidates` that only `e` reads, and how `e` is computed along with it.
    fn fusion(
        &self,
        e: Expr,
        candidates: &HashSet<Expr>,
    ) -> Option<(Expr, WithProduct, [Expr; 3])> {
        let Node::Binary(operation, left, right) = self.nodes.node(e) else {
            return None;
        };
        let (on_left, on_right) = match operation {
            Binary::Add => (WithProduct::Plus, WithProduct::Plus),
            Binary::Sub => (WithProduct::Minus, WithProduct::TakenFrom),
            Binary::Mul => (WithProduct::Times, WithProduct::Times),
            _ => return None,
        };
        [(right, on_right, left), (left, on_left, right)]
            .into_iter()
            .find_map(|(product, form, other)| {
                let Node::Binary(Binary::Mul, a, b) = self.nodes.node(product) else {
                    return None;
                };
                (candidates.contains(&product) && self.readers[&product] == 1).then_some((
                    product,
                    form,
                    [a, b, other],
                ))
            })
    }

    fn stage(&mut self, expressions: &[Expr]) -> Vec<Instruction> {
        let (mut fused, mut absorbed) = (HashMap::new(), HashSet::new());
        let mut unfused = HashSet::new();
        for &e in expressions {
            if let Some((product, form, operands)) = self.fusion(e, &unfused) {
                absorbed.insert(product);
                fused.insert(e, (form, operands));
            } else {
                unfused.insert(e);
            }
        }
        let mut stage = Vec::new();
        for &e in expressions.iter().filter(|e| !absorbed.contains(e)) {
            let (work, operands) = match fused.get(&e) {
                Some(&(form, operands)) => {
                    let [a, b, c] = operands.map(|operand| self.places[&operand]);
                    (Some(Work::WithProduct(form, a, b, c)), operands.to_vec())
                }
                None => (self.work(e), self.nodes.node(e).operands().collect()),
            };
            let target = match self.nodes.node(e) {
                Node::Variable(Variable::X) => X_REGISTER,
                Node::Variable(Variable::Y) => Y_REGISTER,
                Node::Variable(_) => self.index(e),
                _ => self.free.pop().unwrap_or_else(|| self.new_register()),
            };
            stage.extend(work.map(|work| Instruction { work, target }));
            self.places.insert(e, Operand::Register(target));
            for operand in operands {
                let readers = self
                    .readers
                    .entry(operand)
                    .and_modify(|count| *count -= 1)
                    .or_default();
                if let (0, Operand::Register(register)) = (*readers, self.places[&operand]) {
                    self.free.push(register);
                }
            }
        }
        stage
    }

    /// The register of `e`; a constant is spread over a new one at the end of `stage`.
    fn in_register(&mut self, e: Expr, stage: &mut Vec<Instruction>) -> usize {
        match self.places[&e] {
            Operand::Register(register) => register,
            scalar => {
                let target = self.new_register();
                stage.push(Instruction {
                    work: Work::Copy(scalar),
                    target,
                });
                target
            }
        }
    }
}
