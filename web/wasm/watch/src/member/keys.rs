//! A member's secret: from an invitation, onto paper, and back.

use electt_client::Member;
use electt_client::invitation::{Invitation, InvitationError, Invited};
use electt_client::recovery::{Sheet, SheetError, Typing};
use electt_crypto::Seed;
use electt_wasm_shared::{Answer, Problem, fresh_seed, from_json, to_json};
use electt_wire::{Fingerprint, LogId};
use serde::{Deserialize, Serialize};
use serde_json::json;
use wasm_bindgen::prelude::wasm_bindgen;
use zeroize::Zeroizing;

/// What the browser keeps for a member, as far as this module needs it.
#[derive(Serialize, Deserialize)]
pub struct Kept {
    pub log: LogId,
    /// In hexadecimal.
    secret: String,
    /// The one fingerprint that this member signs for.
    pub fingerprint: Option<Fingerprint>,
}

impl Kept {
    fn seed(&self) -> Answer<Seed> {
        let bytes = Zeroizing::new(hex::decode(&self.secret).unwrap_or_default());
        Seed::from_bytes(&bytes).ok_or_else(|| Problem::new("NoSecret", "the secret is damaged"))
    }

    pub fn member(&self) -> Answer<Member> {
        Ok(Member::new(&self.seed()?, self.log))
    }

    fn sheet(&self) -> Answer<Sheet> {
        let Self { log, fingerprint, .. } = *self;
        Ok(Sheet { log, registrar: false, secret: self.seed()?, fingerprint, codes: None })
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        zeroize::Zeroize::zeroize(&mut self.secret);
    }
}

fn keep(log: LogId, secret: &Seed, fingerprint: Option<Fingerprint>) -> Answer<String> {
    let kept = Kept { log, secret: hex::encode(secret.expose()), fingerprint };
    to_json(&(kept.member()?.public(), kept))
}

fn not_a_member() -> Problem {
    Problem::new("NotForMember", "this is not for a candidate or an observer; use `electt`")
}

pub fn invitation(text: &str) -> Answer<Invitation> {
    let invitation: Invitation = text.parse().map_err(|error| match error {
        InvitationError::Missing(_) => Problem::new("NoInvitation", error),
        InvitationError::Version(_) => Problem::new("Newer", error),
        _ => Problem::new("DamagedInvitation", error),
    })?;
    if invitation.kind == Invited::Member { Ok(invitation) } else { Err(not_a_member()) }
}

fn slip(error: SheetError) -> Problem {
    let name = match error {
        SheetError::Length { .. } => "LineLength",
        SheetError::Slip(_) => "LineSlip",
        SheetError::Missing(_) => "LineMissing",
        SheetError::Mixed => "OtherSheet",
        SheetError::Version => "Newer",
    };
    Problem::new(name, error)
}

/// Finds an invitation in any text. Its `ticket` is the public key that stands for it on the log.
#[wasm_bindgen]
pub fn read_invitation(text: &str) -> Answer<String> {
    let found = invitation(text)?;
    let bare = found.reveal().map_err(|error| Problem::new("DamagedInvitation", error))?;
    to_json(&json!({
        "text": *bare, "log": found.log, "handle": found.handle,
        "ticket": found.one_time_key().public(),
    }))
}

/// A new public key, and what to keep for it.
#[wasm_bindgen]
pub fn new_key(log: &str) -> Answer<String> {
    keep(log.parse()?, &fresh_seed(), None)
}

/// The sheet's numbered lines, and the whole of it as a file that the terminal reads too.
#[wasm_bindgen]
pub fn recovery_sheet(
    kept: &str,
    election: &str,
    holder: &str,
    servers: Vec<String>,
) -> Answer<String> {
    let sheet = from_json::<Kept>(kept)?.sheet()?;
    let lines = sheet.lines();
    let lines: Vec<&str> = lines.iter().map(|line| line.as_str()).collect();
    to_json(&json!({"lines": lines, "file": *sheet.text(election, holder, &servers)}))
}

#[wasm_bindgen]
pub fn check_line(kept: &str, number: usize, typed: &str) -> Answer<()> {
    from_json::<Kept>(kept)?.sheet()?.check_line(number, typed).map_err(slip)
}

fn restored(sheet: &Sheet) -> Answer<String> {
    if sheet.registrar {
        return Err(not_a_member());
    }
    keep(sheet.log, &sheet.secret, sheet.fingerprint)
}

/// As [`new_key`], from a sheet's lines. `null` while they are sound, but too few.
#[wasm_bindgen]
pub fn restore_lines(lines: Vec<String>) -> Answer<String> {
    let mut typing = Typing::default();
    Zeroizing::new(lines).iter().try_for_each(|line| typing.take(line)).map_err(slip)?;
    match typing.wanted() {
        Some(_) => to_json(&()),
        None => restored(&typing.finish().map_err(slip)?),
    }
}

/// As [`new_key`], from a sheet's whole text.
#[wasm_bindgen]
pub fn restore_file(text: &str) -> Answer<String> {
    restored(&Sheet::parse(text).map_err(slip)?.0)
}
