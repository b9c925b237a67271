//! The teller's desk and the station's staff.
