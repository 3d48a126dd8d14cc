//! Bounds a compiled formula over a box. No set of sample points can do that.

use super::interval::Interval;
use super::operation::{Binary, Unary, WithProduct};
use super::program::{Instruction, Operand, Program, T_SCALAR, Work, X_REGISTER, Y_REGISTER};

/// A formula during an interval of time, ready to be bounded over boxes in space.
pub struct Enclosure<'a> {
    program: &'a Program,
    scalars: Vec<Interval>,
    registers: Vec<Interval>,
    /// Whether a function of t alone may jump during the interval.
    pub switches: bool,
    /// The values of u; at first 0.
    pub solution: Interval,
}

impl<'a> Enclosure<'a> {
    pub(super) fn new(program: &'a Program, time: Interval) -> Self {
        let mut scalars: Vec<Interval> = program
            .scalars
            .iter()
            .copied()
            .map(Interval::point)
            .collect();
        scalars[T_SCALAR] = time;
        let mut switches = false;
        for instruction in &program.time_stage {
            let bounds = enclose(instruction, &scalars, &[]);
            let jumps = matches!(
                instruction.work,
                Work::Unary(Unary::Sign | Unary::Floor, _)
                    | Work::Binary(Binary::Less | Binary::LessOrEqual, ..)
            );
            switches |= jumps && !bounds.is_point();
            scalars[instruction.target] = bounds;
        }
        Self {
            program,
            scalars,
            registers: vec![Interval::ALL; program.registers],
            switches,
            solution: Interval::point(0.0),
        }
    }

    /// Bounds the formula for these x and y.
    pub fn over(&mut self, x: Interval, y: Interval) -> Interval {
        self.within(x, y, None)
    }

    /// The same in one zone of the mesh, if that is known.
    pub fn within(&mut self, x: Interval, y: Interval, zone: Option<u32>) -> Interval {
        let Self {
            program,
            scalars,
            registers,
            solution,
            ..
        } = self;
        if let Some(constant) = program.constant {
            return Interval::point(constant);
        }
        (registers[X_REGISTER], registers[Y_REGISTER]) = (x, y);
        for (register, input) in program.inputs() {
            registers[*register] = input.bounds(zone, *solution);
        }
        for instruction in program.space_stage.iter().chain(&program.mixed_stage) {
            registers[instruction.target] = enclose(instruction, scalars, registers);
        }
        let terms = program
            .terms
            .iter()
            .map(|&(scalar, register)| scalars[scalar].times(registers[register], false));
        terms.fold(Interval::point(0.0), |sum, term| {
            sum.binary(Binary::Add, term)
        })
    }
}

fn enclose(instruction: &Instruction, scalars: &[Interval], registers: &[Interval]) -> Interval {
    let read = |operand| match operand {
        Operand::Scalar(index) => scalars[index],
        Operand::Register(index) => registers[index],
    };
    match instruction.work {
        Work::Copy(a) => read(a),
        Work::Unary(operation, a) => read(a).unary(operation),
        Work::Binary(Binary::Mul, a, b) => read(a).times(read(b), a == b),
        Work::Binary(operation, a, b) => read(a).binary(operation, read(b)),
        Work::WithProduct(form, a, b, c) => {
            let (product, other) = (read(a).times(read(b), a == b), read(c));
            match form {
                WithProduct::Plus => product.binary(Binary::Add, other),
                WithProduct::Minus => product.binary(Binary::Sub, other),
                WithProduct::TakenFrom => other.binary(Binary::Sub, product),
                WithProduct::Times => product.times(other, false),
            }
        }
        Work::If(condition, a, b) => match (read(condition), read(a), read(b)) {
            (condition, then, _) if !condition.contains(0.0) => then,
            (condition, _, otherwise) if condition.is_point() => otherwise,
            (_, a, b) => Interval::spanning([a.low, a.high, b.low, b.high]),
        },
    }
}
