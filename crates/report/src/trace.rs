//! Executions in the paper's terms.
