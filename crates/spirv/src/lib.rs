//! Uniformity analysis, NonUniform repair and reflection for SPIR-V.
