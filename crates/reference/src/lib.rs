//! The paper, transcribed plainly.
