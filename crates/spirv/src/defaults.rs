//! The values of integer constants when nothing is specialised, for the lengths of arrays.

use std::collections::HashMap;

use rspirv::spirv::Op;

#[derive(Default)]
pub(crate) struct Defaults {
    /// A scalar has one component, and a boolean is 0 or 1.
    values: HashMap<u32, Vec<u32>>,
}

impl Defaults {
    pub(crate) fn get(&self, id: u32) -> Option<u32> {
        self.values.get(&id).filter(|value| value.len() == 1).map(|value| value[0])
    }

    /// Takes any instruction, in the module's order.
    pub(crate) fn read(&mut self, opcode: u32, operands: &[u32]) {
        let (Some(op), &[_, id, ref rest @ ..]) = (Op::from_u32(opcode), operands) else { return };
        let value = match (op, rest) {
            (Op::Constant | Op::SpecConstant, &[value] | &[value, 0]) => Some(vec![value]),
            (Op::ConstantTrue | Op::SpecConstantTrue, _) => Some(vec![1]),
            (Op::ConstantFalse | Op::SpecConstantFalse | Op::ConstantNull, _) => Some(vec![0]),
            (Op::ConstantComposite | Op::SpecConstantComposite, parts) if parts.len() <= 4 => {
                parts.iter().map(|&part| self.get(part)).collect()
            }
            (Op::SpecConstantOp, &[op, ref arguments @ ..]) => {
                Op::from_u32(op).and_then(|op| self.evaluate(op, arguments)).map(|it| vec![it])
            }
            _ => None,
        };
        self.values.extend(value.map(|value| (id, value)));
    }

    fn evaluate(&self, op: Op, arguments: &[u32]) -> Option<u32> {
        match (op, arguments) {
            (Op::CompositeExtract, &[whole, at]) => {
                self.values.get(&whole)?.get(at as usize).copied()
            }
            (Op::Select, &[test, a, b]) => self.get(if self.get(test)? != 0 { a } else { b }),
            (Op::UConvert | Op::SConvert, &[a]) => self.get(a),
            (Op::SNegate, &[a]) => Some(self.get(a)?.wrapping_neg()),
            (Op::Not, &[a]) => Some(!self.get(a)?),
            (Op::LogicalNot, &[a]) => Some(self.get(a)? ^ 1),
            (_, &[a, b]) => binary(op, self.get(a)?, self.get(b)?),
            _ => None,
        }
    }
}

fn binary(op: Op, a: u32, b: u32) -> Option<u32> {
    let (x, y) = (a.cast_signed(), b.cast_signed());
    Some(match op {
        Op::IAdd => a.wrapping_add(b),
        Op::ISub => a.wrapping_sub(b),
        Op::IMul => a.wrapping_mul(b),
        Op::UDiv => a.checked_div(b)?,
        Op::UMod => a.checked_rem(b)?,
        Op::SDiv => x.checked_div(y)?.cast_unsigned(),
        Op::SRem => x.checked_rem(y)?.cast_unsigned(),
        Op::SMod => x.checked_rem(y)?.checked_add(y)?.checked_rem(y)?.cast_unsigned(),
        Op::ShiftLeftLogical => a.checked_shl(b)?,
        Op::ShiftRightLogical => a.checked_shr(b)?,
        Op::ShiftRightArithmetic => x.checked_shr(b)?.cast_unsigned(),
        Op::BitwiseAnd | Op::LogicalAnd => a & b,
        Op::BitwiseOr | Op::LogicalOr => a | b,
        Op::BitwiseXor => a ^ b,
        Op::IEqual | Op::LogicalEqual => (a == b).into(),
        Op::INotEqual | Op::LogicalNotEqual => (a != b).into(),
        Op::ULessThan => (a < b).into(),
        Op::ULessThanEqual => (a <= b).into(),
        Op::UGreaterThan => (a > b).into(),
        Op::UGreaterThanEqual => (a >= b).into(),
        Op::SLessThan => (x < y).into(),
        Op::SLessThanEqual => (x <= y).into(),
        Op::SGreaterThan => (x > y).into(),
        Op::SGreaterThanEqual => (x >= y).into(),
        _ => return None,
    })
}
