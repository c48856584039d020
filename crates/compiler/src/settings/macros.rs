//! Preprocessor macros.

use serde::{Deserialize, Serialize};

pub(crate) type Define = (String, MacroValue);

/// A macro's value: text, a number or a boolean.
///
/// `true` is 1. `false` is 0, but leaves the macro undefined in a shader that asks `#ifdef` of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct MacroValue {
    pub(crate) text: String,
    pub(crate) switch: Option<bool>,
}

impl From<bool> for MacroValue {
    fn from(on: bool) -> Self {
        Self { text: u8::from(on).to_string(), switch: Some(on) }
    }
}

macro_rules! from_text {
    ($format:literal, $($ty:ty),*) => {$(
        impl From<$ty> for MacroValue {
            fn from(value: $ty) -> Self {
                Self { text: format!($format, value), switch: None }
            }
        }
    )*};
}
from_text!("{}", &str, String, i32, u32, i64);
// This form keeps the point in `2.0`.
from_text!("{:?}", f32, f64);
