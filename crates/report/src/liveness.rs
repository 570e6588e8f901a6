//! What `lisa liveness` found.
