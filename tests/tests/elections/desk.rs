//! The teller's desk in a terminal.
