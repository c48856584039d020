//! What can be judged on a GPU's own driver when nothing executes: that it accepts what we ask of
//! it, and that validation finds nothing.

use bindless_gpu_tests::rig;

mod examples;
mod pipelines;
mod profiles;
mod queues;
mod tables;
