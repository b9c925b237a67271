//! Each voter's code and link, for the organiser's page to print.

use std::path::PathBuf;

use serde::Serialize;
use zeroize::Zeroizing;

use super::CodesError;
use super::desk::{Desk, Entitled, Unmailed};
use super::files::{RollArgs, read_roll};
use super::mailings::votable;
use crate::error::Error;
use crate::organiser::RollFormat;
use crate::session::Common;

#[derive(Serialize)]
pub struct Slip {
    id: String,
    name: Option<String>,
    email: Option<String>,
    /// `None` for a voter who only signs on.
    code: Option<Zeroizing<String>>,
    link: Zeroizing<String>,
}

/// In the order of the roll.
pub async fn slips(common: &Common, roll: PathBuf, format: RollFormat) -> Result<Vec<Slip>, Error> {
    let desk = Desk::open(common).await?;
    let (fingerprint, master, mut slips) = (votable(&desk)?, desk.master()?, Vec::new());
    for voter in read_roll(&RollArgs { roll, format }, &desk)?.voters {
        match desk.entitled(&voter, master.as_ref(), fingerprint)? {
            Ok(Entitled { link, .. }) => {
                let (code, link) = (link.code.as_ref().map(|code| code.reveal()), link.reveal());
                slips.push(Slip { id: voter.id, name: voter.name, email: voter.email, code, link });
            }
            Err(Unmailed::NotMine) => {}
            Err(cause) => {
                return Err(CodesError::NotMailed { to: voter.id, why: cause.why().into() }.into());
            }
        }
    }
    Ok(slips)
}
