//! Printed sheets and the report.

mod report;
#[path = "../../../paper/tests/paper/scan.rs"]
pub mod scan;
mod sheets;
