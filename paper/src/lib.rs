//! Printed sheets and reports, as PDFs.
