//! Evaluates compiled formulas: at a point, on many points, and repeatedly on fixed points.

use std::cell::RefCell;
use std::sync::Arc;

use glam::DVec2;

use super::data::Input;
use super::enclosure::Enclosure;
use super::interval::Interval;
use super::kernels::{self, LANES, Recent, Register};
use super::operation::select;
use super::program::{Instruction, Operand, Program, T_SCALAR, Work, X_REGISTER, Y_REGISTER};
use super::rewrite::MAX_TERMS;
use crate::points::{Degree, EvaluationPoints};

/// A compiled function of x, y, t and u. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Formula(Arc<Program>);

/// A formula on fixed points, with the parts that do not depend on t worked out.
#[derive(Clone, Debug)]
pub struct Pinned {
    formula: Formula,
    store: Store,
}

#[derive(Clone, Debug)]
enum Store {
    /// The program's kept registers one after the other, each with a value for every point.
    Kept(Vec<f64>),
    /// Keeping them would take too much memory.
    Points(Vec<DVec2>),
}

/// Each thread's working memory, so that evaluation does not allocate.
#[derive(Default)]
struct Scratch {
    /// The program's scalars at each time of a blend, one set after the other.
    scalars: Vec<f64>,
    /// The `(time, weight)` pairs whose weight is not zero.
    times: Vec<(f64, f64)>,
    registers: Vec<Register>,
    single_registers: Vec<f64>,
    recent: Recent,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl Formula {
    pub(super) fn new(program: Program) -> Self {
        Self(Arc::new(program))
    }

    #[cfg(test)]
    pub(super) fn program(&self) -> &Program {
        &self.0
    }

    /// Whether the `other` is a clone of it.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.0.constant
    }

    pub fn depends_on_time(&self) -> bool {
        self.0.traits.time
    }

    /// Whether it depends on x or y, directly or through u, a region or a field.
    pub fn depends_on_space(&self) -> bool {
        self.0.traits.space
    }

    pub fn degree(&self) -> Degree {
        self.0.traits.degree
    }

    /// Whether it may be discontinuous in space.
    pub fn may_jump(&self) -> bool {
        self.0.traits.may_jump
    }

    /// Whether it reads x or y.
    pub fn uses_position(&self) -> bool {
        self.0.traits.position
    }

    pub fn uses_regions(&self) -> bool {
        self.0
            .inputs()
            .any(|(_, input)| matches!(input, Input::Data(data, _) if data.is_region()))
    }

    pub fn uses_fields(&self) -> bool {
        self.0
            .inputs()
            .any(|(_, input)| matches!(input, Input::Data(data, _) if !data.is_region()))
    }

    pub fn uses_computed(&self) -> bool {
        self.0
            .inputs()
            .any(|(_, input)| matches!(input, Input::Data(data, _) if data.is_computed()))
    }

    /// The value at one point: the same as [`evaluate`](Self::evaluate) gives, to the bit.
    pub fn at(&self, point: DVec2, time: f64) -> f64 {
        let program = &*self.0;
        if let Some(constant) = program.constant {
            return constant;
        }
        SCRATCH.with_borrow_mut(|scratch| {
            scratch.prepare(program, &[(time, 1.0)]);
            let Scratch {
                scalars,
                single_registers: registers,
                ..
            } = scratch;
            registers.resize(program.registers, 0.0);
            (registers[X_REGISTER], registers[Y_REGISTER]) = (point.x, point.y);
            for (register, input) in program.inputs() {
                input.sample(
                    EvaluationPoints::at(&[point]),
                    time,
                    &mut registers[*register..=*register],
                );
            }
            for instruction in program.space_stage.iter().chain(&program.mixed_stage) {
                registers[instruction.target] = single_value(instruction, scalars, registers);
            }
            let terms = program.terms.iter().filter(|term| scalars[term.0] != 0.0);
            terms.fold(0.0, |sum, &(scalar, register)| {
                sum + scalars[scalar] * registers[register]
            })
        })
    }

    pub fn evaluate(&self, points: &[DVec2], time: f64, out: &mut [f64]) {
        self.sample(EvaluationPoints::at(points), time, out);
    }

    pub fn sample(&self, points: EvaluationPoints, time: f64, out: &mut [f64]) {
        self.evaluate_blend(points, &[(time, 1.0)], out);
    }

    /// Σ weight·f(point, time) over the `(time, weight)` pairs. What does not depend on t is
    /// computed once, and a time whose weight is zero is not visited.
    pub fn evaluate_blend(&self, points: EvaluationPoints, times: &[(f64, f64)], out: &mut [f64]) {
        assert_eq!(points.positions.len(), out.len());
        let program = &*self.0;
        SCRATCH.with_borrow_mut(|scratch| {
            scratch.prepare(program, times);
            let factors = scratch.blended_factors(program);
            if !program.traits.space {
                return out.fill(scratch.uniform_value(program, factors[0]));
            }
            for (points, out) in points.chunks(LANES).zip(out.chunks_mut(LANES)) {
                scratch.run_space_stage(program, points);
                out.fill(0.0);
                if program.separates {
                    for (&factor, &register) in factors.iter().zip(&program.kept) {
                        kernels::accumulate(factor, &scratch.registers[register].0, out);
                    }
                } else {
                    scratch.add_mixed_stage(program, points, out);
                }
            }
        });
    }

    /// For bounds of the formula while t is in an interval.
    pub fn during(&self, time: Interval) -> Enclosure<'_> {
        Enclosure::new(&self.0, time)
    }

    /// Each gₖ at a time, if the formula is Σ gₖ(t)·hₖ(x, y).
    pub fn time_factors(&self, times: &[(f64, f64)]) -> Option<Vec<f64>> {
        let program = &*self.0;
        program.separates.then(|| {
            SCRATCH.with_borrow_mut(|scratch| {
                scratch.prepare(program, times);
                scratch.blended_factors(program)[..program.terms.len()].to_vec()
            })
        })
    }

    /// One hₖ of [`Formula::time_factors`].
    pub fn evaluate_term(&self, term: usize, points: EvaluationPoints, out: &mut [f64]) {
        let program = &*self.0;
        SCRATCH.with_borrow_mut(|scratch| {
            scratch.prepare(program, &[]);
            for (points, out) in points.chunks(LANES).zip(out.chunks_mut(LANES)) {
                scratch.run_space_stage(program, points);
                out.copy_from_slice(
                    &scratch.registers[program.kept[term]].0[..points.positions.len()],
                );
            }
        });
    }

    /// Prepares for many evaluations on these points, in at most [`MAX_TERMS`] numbers a point.
    pub fn pin(&self, points: &[DVec2]) -> Pinned {
        let program = &*self.0;
        if program.kept.len() > MAX_TERMS || points.is_empty() || program.inputs().next().is_some()
        {
            return Pinned {
                formula: self.clone(),
                store: Store::Points(points.to_vec()),
            };
        }
        let mut kept = vec![0.0; program.kept.len() * points.len()];
        SCRATCH.with_borrow_mut(|scratch| {
            scratch.prepare(program, &[]);
            for (index, batch) in points.chunks(LANES).enumerate() {
                scratch.run_space_stage(program, EvaluationPoints::at(batch));
                for (column, &register) in kept.chunks_mut(points.len()).zip(&program.kept) {
                    column[index * LANES..][..batch.len()]
                        .copy_from_slice(&scratch.registers[register].0[..batch.len()]);
                }
            }
        });
        Pinned {
            formula: self.clone(),
            store: Store::Kept(kept),
        }
    }
}

impl Pinned {
    /// The same as [`Formula::evaluate_blend`] on the pinned points, to the bit.
    pub fn evaluate_blend(&self, times: &[(f64, f64)], out: &mut [f64]) {
        let program = &*self.formula.0;
        let kept = match &self.store {
            Store::Points(points) => {
                return self
                    .formula
                    .evaluate_blend(EvaluationPoints::at(points), times, out);
            }
            Store::Kept(kept) => kept,
        };
        assert_eq!(kept.len(), program.kept.len() * out.len());
        let columns = kept.chunks(out.len());
        out.fill(0.0);
        SCRATCH.with_borrow_mut(|scratch| {
            scratch.prepare(program, times);
            if program.separates {
                for (factor, column) in scratch.blended_factors(program).into_iter().zip(columns) {
                    kernels::accumulate(factor, column, out);
                }
                return;
            }
            for (index, out) in out.chunks_mut(LANES).enumerate() {
                for (column, &register) in columns.clone().zip(&program.kept) {
                    let values = &column[index * LANES..][..out.len()];
                    let (lanes, padding) = scratch.registers[register].0.split_at_mut(out.len());
                    lanes.copy_from_slice(values);
                    padding.fill(values[0]);
                }
                scratch.add_mixed_stage(program, EvaluationPoints::at(&[]), out);
            }
        });
    }
}

impl Scratch {
    /// Runs the time stage for each time that has a weight.
    fn prepare(&mut self, program: &Program, times: &[(f64, f64)]) {
        self.scalars.clear();
        self.times.clear();
        for &(time, weight) in times.iter().filter(|(_, weight)| *weight != 0.0) {
            let start = self.scalars.len();
            self.times.push((time, weight));
            self.scalars.extend(&program.scalars);
            let scalars = &mut self.scalars[start..];
            scalars[T_SCALAR] = time;
            for instruction in &program.time_stage {
                scalars[instruction.target] = single_value(instruction, scalars, &[]);
            }
        }
        if self.registers.len() < program.registers {
            self.registers.resize(program.registers, Register::ZERO);
        }
    }

    /// Σ weight·gₖ(time), for each term gₖ(t)·hₖ(x, y).
    fn blended_factors(&self, program: &Program) -> [f64; MAX_TERMS] {
        let mut factors = [0.0; MAX_TERMS];
        for (scalars, (_, weight)) in self.scalars.chunks(program.scalars.len()).zip(&self.times) {
            for (factor, &(scalar, _)) in factors.iter_mut().zip(&program.terms) {
                *factor += weight * scalars[scalar];
            }
        }
        factors
    }

    /// The value of a formula that is the same everywhere, and so has one term.
    fn uniform_value(&mut self, program: &Program, factor: f64) -> f64 {
        let mut value = [0.0];
        self.run_space_stage(program, EvaluationPoints::at(&[DVec2::ZERO]));
        kernels::accumulate(factor, &self.registers[program.kept[0]].0, &mut value);
        value[0]
    }

    fn run_space_stage(&mut self, program: &Program, points: EvaluationPoints) {
        kernels::load(points.positions, &mut self.registers);
        load(&program.space_inputs, points, 0.0, &mut self.registers);
        kernels::run(
            &program.space_stage,
            &program.scalars,
            &mut self.registers,
            points.positions.len(),
            &mut self.recent,
        );
    }

    fn add_mixed_stage(&mut self, program: &Program, points: EvaluationPoints, out: &mut [f64]) {
        for (scalars, &(time, weight)) in
            self.scalars.chunks(program.scalars.len()).zip(&self.times)
        {
            load(&program.mixed_inputs, points, time, &mut self.registers);
            kernels::run(
                &program.mixed_stage,
                scalars,
                &mut self.registers,
                out.len(),
                &mut self.recent,
            );
            kernels::accumulate(weight, &self.registers[program.terms[0].1].0, out);
        }
    }
}

fn load(
    inputs: &[(usize, Input)],
    points: EvaluationPoints,
    time: f64,
    registers: &mut [Register],
) {
    for (register, input) in inputs {
        let (lanes, padding) = registers[*register].0.split_at_mut(points.positions.len());
        input.sample(points, time, lanes);
        padding.fill(lanes[0]);
    }
}

fn single_value(instruction: &Instruction, scalars: &[f64], registers: &[f64]) -> f64 {
    let read = |operand| match operand {
        Operand::Scalar(index) => scalars[index],
        Operand::Register(index) => registers[index],
    };
    match instruction.work {
        Work::Copy(a) => read(a),
        Work::Unary(operation, a) => operation.apply(read(a)),
        Work::Binary(operation, a, b) => operation.apply(read(a), read(b)),
        Work::WithProduct(form, a, b, c) => form.apply(read(a) * read(b), read(c)),
        Work::If(condition, a, b) => select(read(condition), read(a), read(b)),
    }
}
