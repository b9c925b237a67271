//! The owner's seal, true or false.

use electt_crypto::Hash;
use electt_wire::body::Body;

use crate::args::Args;
use crate::world::OWNER;
use crate::{Res, World};

impl World {
    /// A seal of the set-up as it stands; of nothing, while that is incomplete.
    pub fn seal(&self) -> Res<Body> {
        let charter = self.state().draft_charter()?;
        Ok(Body::Seal { charter: charter.map(|charter| charter.hash()).unwrap_or_default() })
    }

    /// `meanwhile` is a command that overtakes the seal. `before` and `after` name someone whose
    /// false seal shares its block.
    pub(super) fn post_seal(&mut self, args: &mut Args) -> Res {
        let (by, false_seal) = (args.text("by", OWNER), Body::Seal { charter: Hash([7; 32]) });
        let seal = match args.fault(&["charter"])? {
            "charter" => false_seal.clone(),
            _ => self.seal()?,
        };
        if let Some(command) = args.take("meanwhile") {
            self.honestly(&command)?;
        }
        let (before, after) = (args.take("before"), args.take("after"));
        if before.is_none() && after.is_none() {
            return self.post(&by, seal).map(drop);
        }
        let mut messages = Vec::new();
        for (signer, body) in [(after, &false_seal), (Some(by), &seal), (before, &false_seal)] {
            let Some(signer) = signer else { continue };
            messages.push(self.sign(&self.key(&signer), body)?);
        }
        let outcomes = self.commit(messages, self.now().plus(1))?;
        let words = outcomes.iter().map(|outcome| match outcome.ignored {
            None => "applied".to_owned(),
            Some(reason) => format!("ignored ({})", reason.name()),
        });
        self.answer(words.collect::<Vec<String>>().join(", "));
        Ok(())
    }
}
