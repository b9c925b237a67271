//! Follows and checks the log in a browser, for a witness or a member.
