//! The program's own readers of files and typed text, for `tests/fuzz` alone.

pub use crate::codes::Identities;
pub use crate::host::network::parse as host_address;
pub use crate::host::store::Saved;
pub use crate::host::typed::Typed;
pub use crate::member::passphrase::{PassphraseError, unwrap as wrapped_secret};
pub use crate::operator::config::NodeFile;
pub use crate::operator::witness::parse as witness_link;
pub use crate::organiser::Record;
pub use crate::session::Person;
pub use crate::session::card::parse as card;
pub use crate::teller::import::read as returns;
pub use crate::teller::senders::Senders;
pub use crate::teller::sms::message as sms;
pub use crate::voter::choices::parse as choice;
pub use crate::voter::wallet::Contents as Wallet;
