//! A compiled formula: steps on a stack of columns, each step applied to a block of runs at once.

use crate::functions;
use crate::step::Step;

/// The number of runs that are evaluated together.
pub const BLOCK: usize = 64;

/// One quantity in each run of a block.
pub type Column = [f64; BLOCK];

#[derive(Debug, Default)]
pub struct Program {
    steps: Vec<Step>,
}

impl Program {
    /// Appends a step, or its value if its operands are constants.
    pub fn push(&mut self, step: Step) {
        let folded = match (step, &self.steps[..]) {
            (Step::Unary(function), &[.., Step::Constant(a)]) => {
                let mut value = [a];
                function(&mut value);
                value
            }
            (Step::Binary(function), &[.., Step::Constant(a), Step::Constant(b)]) => {
                let mut value = [a];
                function(&mut value, &[b]);
                value
            }
            _ => return self.steps.push(step),
        };
        self.steps.truncate(self.steps.len() - step.operands());
        self.steps.push(Step::Constant(folded[0]));
    }

    /// Appends `^`. A square, by far the commonest power, becomes a product.
    pub fn push_power(&mut self) {
        match self.steps.pop_if(|exponent| matches!(exponent, Step::Constant(2.0))) {
            Some(_) => self.push(functions::SQUARE),
            None => self.push(functions::operator("^")),
        }
    }

    /// The formula's value in the first `runs` runs of a block. `stack` is scratch space.
    pub fn evaluate(
        &self,
        runs: usize,
        inputs: &[Column],
        earlier: &[Column],
        stack: &mut Vec<Column>,
    ) -> Column {
        stack.clear();
        for step in &self.steps {
            match (*step, &mut stack[..]) {
                (Step::Constant(value), _) => stack.push([value; BLOCK]),
                (Step::Input(at), _) => stack.push(inputs[at]),
                (Step::Formula(at), _) => stack.push(earlier[at]),
                (Step::Unary(function), [.., a]) => function(&mut a[..runs]),
                (Step::Binary(function), [.., a, b]) => function(&mut a[..runs], &b[..runs]),
                (Step::Choose, [.., condition, a, b]) => {
                    for ((condition, a), b) in
                        condition.iter_mut().zip(a).zip(b).filter(|((c, _), _)| !c.is_nan())
                    {
                        *condition = if *condition == 0.0 { *b } else { *a };
                    }
                }
                _ => unreachable!("the parser puts operands before their operator"),
            }
            stack.truncate(stack.len() + 1 - step.operands().max(1));
        }
        stack[0]
    }
}
