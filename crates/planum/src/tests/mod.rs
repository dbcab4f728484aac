//! Tests that span the questions. All of them run with the tuning values that are shipped.

mod growth;
mod hand_overs;
mod inputs;
