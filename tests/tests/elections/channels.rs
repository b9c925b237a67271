//! Votes by post, mail and SMS.
