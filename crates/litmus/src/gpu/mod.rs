//! PTX and Vulkan as Dartagnan's tests spell them: a table whose headings place each process in the hierarchy.
//!
//! Each dialect decodes its mnemonics to one [`Instruction`](instruction::Instruction), which `lower` turns into
//! steps. OpenCL is C, and shares only `places` with them.

mod arrivals;
mod compose;
mod instruction;
mod lower;
pub(crate) mod places;
mod prelude;
mod ptx;
mod vulkan;

pub(crate) use arrivals::arrive;
pub(crate) use ptx::DIALECT as PTX;
pub(crate) use vulkan::DIALECT as VULKAN;
