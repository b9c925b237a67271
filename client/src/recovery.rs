//! The recovery sheet.
