//! Printed sheets and the report.
