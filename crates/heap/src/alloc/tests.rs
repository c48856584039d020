//! The allocators against simple models.
