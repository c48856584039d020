//! A tiny language that can be both printed as GLSL and evaluated.

use std::fmt;

pub(crate) const LANES: u32 = 64;
/// Two locals, two members of a struct, a global, and the two parameters.
pub(crate) const VARIABLES: [&str; 7] = ["a", "b", "pair.x", "pair.y", "global", "value", "both"];
const GLOBAL: usize = 4;
const VALUE: usize = 5;
const BOTH: usize = 6;

pub(crate) enum Expression {
    Constant(u32),
    Lane,
    Variable(usize),
    /// An element of a local array.
    Element(Box<Self>),
    Binary(Operator, Box<[Self; 2]>),
    Select(Box<[Self; 3]>),
}

#[derive(Clone, Copy)]
pub(crate) enum Operator {
    Add,
    Xor,
    Multiply,
    Minimum,
}

pub(crate) enum Statement {
    Assign(usize, Expression),
    SetElement(Expression, Expression),
    /// Reads a texture in one of several ways, and folds its red into the result.
    Read(u32, Expression),
    If(Expression, Vec<Self>, Vec<Self>),
    /// Each case falls through if it says so.
    Switch(Expression, [(Vec<Self>, bool); 3]),
    Loop(Expression, Vec<Self>),
    Break(Expression),
    Continue(Expression),
    Return(Expression, Expression),
    /// `a = function(argument, b)`, where the second parameter is `inout`.
    Call(usize, Expression),
}

/// Each function calls only those before it. The last is where it starts.
pub(crate) struct Program(pub(crate) Vec<Vec<Statement>>);

/// Conditions look at one bit, so that both sides run.
fn holds(value: u32) -> bool {
    value & 1 == 1
}

#[derive(Default)]
struct Scope {
    lane: u32,
    sum: u32,
    variables: [u32; VARIABLES.len()],
    array: [u32; 4],
}

enum Exit {
    Break,
    Continue,
    Return(u32),
}

impl Scope {
    fn value(&self, expression: &Expression) -> u32 {
        match expression {
            Expression::Constant(it) => *it,
            Expression::Lane => self.lane,
            Expression::Variable(it) => self.variables[*it],
            Expression::Element(at) => self.array[self.value(at) as usize % 4],
            Expression::Binary(operator, operands) => {
                let [a, b] = operands.each_ref().map(|it| self.value(it));
                match operator {
                    Operator::Add => a.wrapping_add(b),
                    Operator::Xor => a ^ b,
                    Operator::Multiply => a.wrapping_mul(b),
                    Operator::Minimum => a.min(b),
                }
            }
            Expression::Select(it) => {
                self.value(&it[if holds(self.value(&it[0])) { 1 } else { 2 }])
            }
        }
    }

    fn call(&mut self, program: &Program, function: usize, argument: u32) {
        let mut inner = Self { lane: self.lane, sum: self.sum, ..Self::default() };
        let (outer, own) = (&mut self.variables, &mut inner.variables);
        (own[GLOBAL], own[VALUE], own[BOTH]) = (outer[GLOBAL], argument, outer[1]);
        outer[0] = match inner.run(program, &program.0[function]) {
            Err(Exit::Return(value)) => value,
            _ => inner.variables[0],
        };
        (outer[1], outer[GLOBAL], self.sum) =
            (inner.variables[BOTH], inner.variables[GLOBAL], inner.sum);
    }

    fn run(&mut self, program: &Program, block: &[Statement]) -> Result<(), Exit> {
        for statement in block {
            match statement {
                Statement::Assign(to, it) => self.variables[*to] = self.value(it),
                Statement::SetElement(at, it) => {
                    self.array[self.value(at) as usize % 4] = self.value(it)
                }
                Statement::Read(_, it) => {
                    self.sum = self.sum.wrapping_mul(67).wrapping_add(self.value(it) % LANES)
                }
                Statement::If(it, yes, no) => {
                    self.run(program, if holds(self.value(it)) { yes } else { no })?
                }
                Statement::Switch(it, cases) => {
                    for (case, falls) in cases.iter().skip(self.value(it) as usize % 4) {
                        match self.run(program, case) {
                            Ok(()) if *falls => {}
                            Ok(()) | Err(Exit::Break) => break,
                            exit => return exit,
                        }
                    }
                }
                Statement::Loop(count, body) => {
                    for _ in 0..self.value(count) % 4 {
                        match self.run(program, body) {
                            Ok(()) | Err(Exit::Continue) => {}
                            Err(Exit::Break) => break,
                            exit => return exit,
                        }
                    }
                }
                Statement::Break(it) if holds(self.value(it)) => return Err(Exit::Break),
                Statement::Continue(it) if holds(self.value(it)) => return Err(Exit::Continue),
                Statement::Return(it, value) if holds(self.value(it)) => {
                    return Err(Exit::Return(self.value(value)));
                }
                Statement::Break(_) | Statement::Continue(_) | Statement::Return(..) => {}
                Statement::Call(function, it) => self.call(program, *function, self.value(it)),
            }
        }
        Ok(())
    }
}

impl Program {
    /// What the lane writes: a hash of every texture that it read, in order.
    pub(crate) fn evaluate(&self, lane: u32) -> u32 {
        let mut scope = Scope { lane, ..Scope::default() };
        scope.call(self, self.0.len() - 1, 0);
        scope.sum
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(it) => write!(f, "{it}u"),
            Self::Lane => write!(f, "gl_LocalInvocationIndex"),
            Self::Variable(it) => write!(f, "{}", VARIABLES[*it]),
            Self::Element(at) => write!(f, "array[{at} % 4u]"),
            Self::Binary(Operator::Add, it) => write!(f, "({} + {})", it[0], it[1]),
            Self::Binary(Operator::Xor, it) => write!(f, "({} ^ {})", it[0], it[1]),
            Self::Binary(Operator::Multiply, it) => write!(f, "({} * {})", it[0], it[1]),
            Self::Binary(Operator::Minimum, it) => write!(f, "min({}, {})", it[0], it[1]),
            Self::Select(it) => write!(f, "(HOLDS({}) ? {} : {})", it[0], it[1], it[2]),
        }
    }
}

fn text(block: &[Statement]) -> String {
    block.iter().map(|statement| format!("{statement}\n")).collect()
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Assign(to, it) => write!(f, "{} = {it};", VARIABLES[*to]),
            Self::SetElement(at, it) => write!(f, "array[{at} % 4u] = {it};"),
            Self::Read(way, it) => write!(f, "fold(READ{way}(base + {it} % {LANES}u));"),
            Self::If(it, yes, no) => {
                write!(f, "if (HOLDS({it})) {{\n{}}} else {{\n{}}}", text(yes), text(no))
            }
            Self::Switch(it, cases) => {
                writeln!(f, "switch ({it} % 4u) {{")?;
                for (number, (case, falls)) in cases.iter().enumerate() {
                    writeln!(
                        f,
                        "case {number}u: {{\n{}}} {}",
                        text(case),
                        if *falls { "" } else { "break;" }
                    )?;
                }
                write!(f, "}}")
            }
            Self::Loop(count, body) => {
                write!(f, "for (uint n = {count} % 4u; n > 0u; n--) {{\n{}}}", text(body))
            }
            Self::Break(it) => write!(f, "if (HOLDS({it})) break;"),
            Self::Continue(it) => write!(f, "if (HOLDS({it})) continue;"),
            Self::Return(it, value) => write!(f, "if (HOLDS({it})) return {value};"),
            Self::Call(function, it) => write!(f, "a = function{function}({it}, b);"),
        }
    }
}

const PRELUDE: &str = "#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_samplerless_texture_functions : require
#extension GL_EXT_buffer_reference : require
layout(set = 0, binding = 0) uniform sampler S[];
layout(set = 0, binding = 1) uniform texture2D T[];
layout(local_size_x = 64) in;
layout(buffer_reference) buffer Out { uint v[]; };
layout(push_constant) uniform Push { Out o; uint base; };
#define HOLDS(x) (((x) & 1u) == 1u)
#define READ0(i) textureLod(sampler2D(T[i], S[0]), vec2(0.5), 0.0).r
#define READ1(i) texelFetch(T[i], ivec2(0), 0).r
#define READ2(i) textureGather(sampler2D(T[i], S[0]), vec2(0.5), 0).x
#define READ3(i) textureLod(sampler2D(T[nonuniformEXT(i)], S[0]), vec2(0.5), 0.0).r
struct Pair { uint x, y; };
uint global = 0u, sum = 0u;
void fold(float red) { sum = sum * 67u + uint(round(255.0 * red)); }
";

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(PRELUDE)?;
        for (number, body) in self.0.iter().enumerate() {
            writeln!(f, "uint function{number}(uint value, inout uint both) {{")?;
            writeln!(f, "uint a = 0u, b = 0u, array[4] = uint[](0u, 0u, 0u, 0u);")?;
            writeln!(f, "Pair pair = Pair(0u, 0u);\n{}return a;\n}}", text(body))?;
        }
        let start = self.0.len() - 1;
        writeln!(
            f,
            "void main() {{ uint b = 0u; function{start}(0u, b); o.v[gl_LocalInvocationIndex] = sum; }}"
        )
    }
}
