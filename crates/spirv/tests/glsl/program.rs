//! Random programs over a few integers: as GLSL, and run on the CPU one lane at a time.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

use crate::support::Random;

/// Every function has all of these. `a` is passed in, `b` is inout, and `g` is global.
const VARIABLES: [&str; 8] = ["a", "b", "s.x", "s.y", "v[0]", "v[1]", "k", "g"];
const ARRAY: usize = 4;
const GLOBAL: usize = 7;
const FUNCTIONS: usize = 3;
const LANES: u32 = 8;
const MAX_ITERATIONS: u32 = 4;

enum Expr {
    Constant(u32),
    Base,
    Lane,
    Variable(usize),
    Element(Box<Expr>),
    Sum(Box<Expr>, Box<Expr>),
}

enum Statement {
    Assign(usize, Expr),
    AssignElement(Expr, Expr),
    /// Reads the texture array at this binding.
    Probe(u32, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// Cases fall through unless they break.
    Switch(Expr, [Vec<Statement>; 3]),
    /// Counts in a variable, so that values differ between iterations.
    Loop(u32, usize, Vec<Statement>),
    Call {
        callee: usize,
        result: usize,
        argument: Expr,
        inout: usize,
    },
    Break,
    Continue,
    Return(Expr),
}

pub(crate) struct Program {
    functions: Vec<Vec<Statement>>,
    probes: u32,
}

struct Generator<'r> {
    random: &'r mut Random,
    function: usize,
    probes: u32,
    loops: u32,
}

impl Generator<'_> {
    fn expr(&mut self) -> Expr {
        match self.random.below(24) {
            0..3 => Expr::Constant(self.random.word() % 5),
            3..6 => Expr::Base,
            6 => Expr::Lane,
            7 => Expr::Element(Box::new(self.expr())),
            8..12 => Expr::Sum(Box::new(self.expr()), Box::new(self.expr())),
            _ => Expr::Variable(self.variable()),
        }
    }

    fn condition(&mut self) -> Expr {
        let expr = self.expr();
        if self.random.below(3) == 0 {
            Expr::Sum(Box::new(expr), Box::new(Expr::Lane))
        } else {
            expr
        }
    }

    fn variable(&mut self) -> usize {
        self.random.below(VARIABLES.len())
    }

    fn block(&mut self, depth: u32, can_break: bool, in_loop: bool) -> Vec<Statement> {
        let mut block = Vec::new();
        for _ in 0..self.random.below(3) + if depth == 0 { 3 } else { 0 } {
            block.extend([self.statement(depth, can_break, in_loop), self.probe()]);
        }
        if depth == 0 && self.function > 0 {
            block.push(self.call(self.function - 1));
            block.extend([(); 4].map(|()| self.probe()));
        }
        match self.random.below(10) {
            0..3 if can_break => block.push(Statement::Break),
            3 if in_loop => block.push(Statement::Continue),
            4 if depth > 0 => block.push(Statement::Return(self.expr())),
            _ => block.push(self.probe()),
        }
        block
    }

    fn call(&mut self, callee: usize) -> Statement {
        let (result, inout) = (self.variable(), self.variable());
        Statement::Call { callee, result, argument: self.expr(), inout }
    }

    fn probe(&mut self) -> Statement {
        self.probes += 1;
        Statement::Probe(self.probes - 1, Expr::Variable(self.variable()))
    }

    fn statement(&mut self, depth: u32, can_break: bool, in_loop: bool) -> Statement {
        let inner = depth + 1;
        match self.random.below(if depth < 4 { 16 } else { 8 }) {
            0 => Statement::AssignElement(self.expr(), self.expr()),
            1 if self.function > 0 => self.call(0),
            1..8 => Statement::Assign(self.variable(), self.expr()),
            8..12 => Statement::If(
                self.condition(),
                self.block(inner, can_break, in_loop),
                if self.random.below(2) == 0 {
                    Vec::new()
                } else {
                    self.block(inner, can_break, in_loop)
                },
            ),
            12 => Statement::Switch(
                self.condition(),
                [(); 3].map(|()| self.block(inner, true, in_loop)),
            ),
            _ => {
                self.loops += 1;
                Statement::Loop(self.loops, self.variable(), self.block(inner, true, true))
            }
        }
    }
}

impl Program {
    pub(crate) fn generate(random: &mut Random) -> Self {
        let mut generator = Generator { random, function: 0, probes: 0, loops: 0 };
        let body = |function| {
            generator.function = function;
            generator.block(0, false, false)
        };
        Self { functions: (0..FUNCTIONS).map(body).collect(), probes: generator.probes }
    }

    pub(crate) fn glsl(&self) -> String {
        let mut text = "#version 460
#extension GL_EXT_nonuniform_qualifier : require
layout(local_size_x = 8) in;
layout(set = 1, binding = 0) buffer Out { uint o[]; };
layout(push_constant) uniform Push { uint base; };
struct S { uint x; uint y; };
uint g = 1u;\n"
            .to_owned();
        for probe in 0..self.probes {
            writeln!(text, "layout(set = 0, binding = {probe}) uniform usampler2D P{probe}[];")
                .unwrap();
        }
        for (number, body) in self.functions.iter().enumerate() {
            let locals = "S s = S(1u, 2u); uint v[2] = uint[](3u, 4u); uint k = 5u;";
            let body = block_glsl(body);
            writeln!(text, "uint f{number}(uint a, inout uint b) {{ {locals}\n{body}return k; }}")
                .unwrap();
        }
        text + &format!("void main() {{ uint b = 0u; f{}(base, b); }}\n", FUNCTIONS - 1)
    }

    /// The probes at which two lanes, in the same call and iteration, used different indices.
    pub(crate) fn varying_probes(&self) -> BTreeSet<u32> {
        let mut varying = BTreeSet::new();
        for base in 0..6 {
            let mut seen = HashMap::new();
            for lane in 0..LANES {
                let (seen, varying) = (&mut seen, &mut varying);
                let mut run =
                    Lane { program: self, base, lane, instance: Vec::new(), seen, varying };
                run.call(FUNCTIONS - 1, base, 0, 1);
            }
        }
        varying
    }
}

fn expr_glsl(expr: &Expr) -> String {
    match expr {
        Expr::Constant(value) => format!("{value}u"),
        Expr::Base => "base".to_owned(),
        Expr::Lane => "gl_LocalInvocationIndex".to_owned(),
        Expr::Variable(variable) => VARIABLES[*variable].to_owned(),
        Expr::Element(index) => format!("v[{} & 1u]", expr_glsl(index)),
        Expr::Sum(a, b) => format!("({} + {})", expr_glsl(a), expr_glsl(b)),
    }
}

fn block_glsl(block: &[Statement]) -> String {
    let line = |statement: &Statement| match statement {
        Statement::Assign(to, value) => format!("{} = {};", VARIABLES[*to], expr_glsl(value)),
        Statement::AssignElement(index, value) => {
            format!("v[{} & 1u] = {};", expr_glsl(index), expr_glsl(value))
        }
        Statement::Probe(probe, index) => {
            format!("atomicAdd(o[0], texelFetch(P{probe}[{}], ivec2(0), 0).r);", expr_glsl(index))
        }
        Statement::If(test, then, otherwise) => {
            let [then, otherwise] = [then, otherwise].map(|block| block_glsl(block));
            format!("if ({} % 3u == 0u) {{\n{then}}} else {{\n{otherwise}}}", expr_glsl(test))
        }
        Statement::Switch(test, cases) => {
            let [a, b, c] = cases.each_ref().map(|block| block_glsl(block));
            format!(
                "switch ({} % 4u) {{\ncase 0u:\n{a}case 1u:\n{b}case 2u:\n{c}}}",
                expr_glsl(test)
            )
        }
        Statement::Loop(n, counter, body) => {
            let (counter, body) = (VARIABLES[*counter], block_glsl(body));
            format!(
                "for (uint n{n} = 0u; n{n} < {MAX_ITERATIONS}u; n{n}++, {counter}++) {{\n{body}}}"
            )
        }
        Statement::Call { callee, result, argument, inout } => {
            let (result, inout) = (VARIABLES[*result], VARIABLES[*inout]);
            format!("{result} = f{callee}({}, {inout});", expr_glsl(argument))
        }
        Statement::Break => "break;".to_owned(),
        Statement::Continue => "continue;".to_owned(),
        Statement::Return(value) => format!("return {};", expr_glsl(value)),
    };
    block.iter().map(|statement| line(statement) + "\n").collect()
}

enum Jump {
    Break,
    Continue,
    Return(u32),
}

type Frame = [u32; VARIABLES.len()];

struct Lane<'p> {
    program: &'p Program,
    base: u32,
    lane: u32,
    /// The calls and iterations that lead to the current statement.
    instance: Vec<usize>,
    seen: &'p mut HashMap<(u32, Vec<usize>), u32>,
    varying: &'p mut BTreeSet<u32>,
}

impl Lane<'_> {
    /// Returns the result, and `b` and `g` as the function left them.
    fn call(&mut self, function: usize, a: u32, b: u32, g: u32) -> [u32; 3] {
        let mut frame = [a, b, 1, 2, 3, 4, 5, g];
        let result = match self.run(&self.program.functions[function], &mut frame) {
            Err(Jump::Return(value)) => value,
            _ => frame[6],
        };
        [result, frame[1], frame[GLOBAL]]
    }

    fn value(&self, expr: &Expr, frame: &Frame) -> u32 {
        match expr {
            Expr::Constant(value) => *value,
            Expr::Base => self.base,
            Expr::Lane => self.lane,
            Expr::Variable(variable) => frame[*variable],
            Expr::Element(index) => frame[ARRAY + self.value(index, frame) as usize % 2],
            Expr::Sum(a, b) => self.value(a, frame).wrapping_add(self.value(b, frame)),
        }
    }

    fn run(&mut self, block: &[Statement], frame: &mut Frame) -> Result<(), Jump> {
        block.iter().try_for_each(|statement| self.step(statement, frame))
    }

    fn step(&mut self, statement: &Statement, frame: &mut Frame) -> Result<(), Jump> {
        match statement {
            Statement::Assign(to, value) => frame[*to] = self.value(value, frame),
            Statement::AssignElement(index, value) => {
                frame[ARRAY + self.value(index, frame) as usize % 2] = self.value(value, frame);
            }
            Statement::Probe(probe, index) => {
                let index = self.value(index, frame);
                if *self.seen.entry((*probe, self.instance.clone())).or_insert(index) != index {
                    self.varying.insert(*probe);
                }
            }
            Statement::If(test, then, otherwise) => {
                self.run(
                    if self.value(test, frame).is_multiple_of(3) { then } else { otherwise },
                    frame,
                )?;
            }
            Statement::Switch(test, cases) => {
                let cases = &cases[self.value(test, frame) as usize % 4..];
                match cases.iter().try_for_each(|case| self.run(case, frame)) {
                    Err(Jump::Break) => {}
                    other => other?,
                }
            }
            Statement::Loop(_, counter, body) => {
                for iteration in 0..MAX_ITERATIONS {
                    self.instance.push(iteration as usize);
                    let jump = self.run(body, frame);
                    self.instance.pop();
                    match jump {
                        Err(Jump::Break) => break,
                        Err(Jump::Return(_)) => return jump,
                        _ => frame[*counter] = frame[*counter].wrapping_add(1),
                    }
                }
            }
            Statement::Call { callee, result, argument, inout } => {
                self.instance.push(std::ptr::from_ref(statement).addr());
                let argument = self.value(argument, frame);
                let [value, b, g] = self.call(*callee, argument, frame[*inout], frame[GLOBAL]);
                self.instance.pop();
                frame[GLOBAL] = g;
                frame[*inout] = b;
                frame[*result] = value;
            }
            Statement::Break => return Err(Jump::Break),
            Statement::Continue => return Err(Jump::Continue),
            Statement::Return(value) => return Err(Jump::Return(self.value(value, frame))),
        }
        Ok(())
    }
}
