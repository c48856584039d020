//! Random programs. The lane's number is rare in them, so that many indices are uniform and many
//! vary only through control flow: an analysis that is too bold then shows as a wrong texel.

use bindless_gpu_tests::Random;

use crate::program::{Expression, Operator, Program, Statement, VARIABLES};

/// What a statement may do where it stands.
#[derive(Clone, Copy)]
struct Place {
    depth: u32,
    functions: u32,
    can_break: bool,
    can_continue: bool,
}

pub(crate) fn program(random: &mut Random) -> Program {
    let function = |functions| {
        let place = Place { depth: 2, functions, can_break: false, can_continue: false };
        let mut body: Vec<_> = (0..4).map(|_| statement(random, place)).collect();
        // What the statements did to these shows in what is read.
        body.extend((0..3).map(|_| Statement::Read(random.below(4), variable(random))));
        body
    };
    Program((0..3).map(function).collect())
}

fn variable(random: &mut Random) -> Expression {
    Expression::Variable(random.below(VARIABLES.len() as u32) as usize)
}

fn expression(random: &mut Random, depth: u32) -> Expression {
    let operators = [Operator::Add, Operator::Xor, Operator::Multiply, Operator::Minimum];
    let choice = random.below(if depth == 0 { 10 } else { 18 });
    let mut inner = || expression(random, depth - 1);
    match choice {
        0 => Expression::Lane,
        1..5 => Expression::Constant(1 + random.below(9)),
        5..10 => variable(random),
        10 => Expression::Element(Box::new(inner())),
        11 => Expression::Select(Box::new([inner(), inner(), inner()])),
        _ => Expression::Binary(operators[choice as usize % 4], Box::new([inner(), inner()])),
    }
}

fn condition(random: &mut Random) -> Expression {
    let it = expression(random, 1);
    match random.below(3) {
        0 => Expression::Binary(Operator::Add, Box::new([it, Expression::Lane])),
        _ => it,
    }
}

fn block(random: &mut Random, place: Place) -> Vec<Statement> {
    let place = Place { depth: place.depth - 1, ..place };
    (0..1 + random.below(2)).map(|_| statement(random, place)).collect()
}

fn statement(random: &mut Random, place: Place) -> Statement {
    match random.below(if place.depth == 0 { 12 } else { 20 }) {
        0 => Statement::SetElement(expression(random, 0), expression(random, 1)),
        1 | 2 => Statement::Read(random.below(4), expression(random, 1)),
        3 if place.can_break => Statement::Break(condition(random)),
        4 if place.can_continue => Statement::Continue(condition(random)),
        5 => Statement::Return(condition(random), expression(random, 1)),
        6 | 7 if place.functions > 0 => {
            Statement::Call(random.below(place.functions) as usize, expression(random, 1))
        }
        12..15 => Statement::If(condition(random), block(random, place), block(random, place)),
        15 | 16 => {
            let (selector, place) = (condition(random), Place { can_break: true, ..place });
            Statement::Switch(
                selector,
                std::array::from_fn(|_| (block(random, place), random.below(3) == 0)),
            )
        }
        17.. => {
            let place = Place { can_break: true, can_continue: true, ..place };
            Statement::Loop(condition(random), block(random, place))
        }
        _ => {
            let (to, step) = (random.below(VARIABLES.len() as u32) as usize, expression(random, 1));
            let added = |step| {
                Expression::Binary(Operator::Add, Box::new([Expression::Variable(to), step]))
            };
            Statement::Assign(to, if random.below(3) == 0 { step } else { added(step) })
        }
    }
}
