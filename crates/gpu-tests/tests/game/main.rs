//! What a small game asks of the renderer. These also run on the drivers that execute nothing,
//! where only validation and the errors are judged.

mod device;
mod inspector;
mod passes;
mod pipelines;
mod shapes;
mod submissions;
mod work;
