//! What a teller does.
