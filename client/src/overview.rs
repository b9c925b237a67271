//! How an election stands, in a form for pages.
