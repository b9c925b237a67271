//! Printed sheets and their codes.
