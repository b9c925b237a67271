//! Receipts and audits as text.
