//! Follows and checks the log in a browser, for a witness or a member.

mod journal;
mod member;
mod page;
mod summary;
mod watch;
