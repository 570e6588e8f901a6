//! Why an outcome is forbidden or allowed.
