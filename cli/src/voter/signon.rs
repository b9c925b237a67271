//! Signing on in a browser, and showing the token to the instances.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use electt_client::ClientError;
use electt_client::sealed::Sealed;
use electt_client::signon::{SignOn, nonce};
use electt_crypto::{Seed, SigningKey, system_rng};
use electt_signon::IdToken;
use electt_wire::body::{ProviderKind, Source};
use electt_wire::{ConstituencyId, ProviderId, Reason, SheetId};
use futures::StreamExt;
use futures::stream::FuturesUnordered;

use super::VoterError;
use super::servers::{self, PATIENCE, PAUSE, in_time};
use crate::error::Error;
use crate::session::Connection;
use crate::terminal::say;

/// This run's sign-ons. The key that their tokens are bound to never leaves the process.
pub struct Accounts {
    requester: SigningKey,
    tokens: BTreeMap<ProviderId, IdToken>,
}

impl Accounts {
    pub fn new() -> Self {
        let requester = SigningKey::from_seed(&Seed::random(&mut system_rng()));
        Self { requester, tokens: BTreeMap::new() }
    }

    async fn token(&mut self, connection: &Connection, id: ProviderId) -> Result<&IdToken, Error> {
        let token = match self.tokens.remove(&id) {
            Some(token) => token,
            None => {
                let kind = connection.state().provider(id)?.map(|provider| provider.kind);
                let Some(ProviderKind::Oidc { issuer, client_id }) = kind else {
                    return Err(ClientError::from(Reason::UnknownProvider).into());
                };
                let nonce = nonce(connection.log(), self.requester.public());
                let (url, pending) =
                    electt_signon::begin(issuer.as_str(), client_id.as_str(), &nonce).await?;
                say("To sign on, open this address in a browser on this machine:");
                say(&url);
                open_browser(&url);
                pending.finish().await?
            }
        };
        Ok(self.tokens.entry(id).or_insert(token))
    }

    /// Signs on if need be, and gathers the answers that give the identity key.
    pub async fn identify(
        &mut self,
        connection: &Connection,
        sealed: &Sealed,
        contest: ConstituencyId,
        source: Source,
    ) -> Result<SignOn, Error> {
        let subject = self.token(connection, source.provider).await?.subject().as_str();
        let seed = Seed::random(&mut system_rng());
        let mut sign_on = SignOn::new(sealed, contest, source, subject, &seed)?;
        self.gather(connection, source.provider, &mut sign_on, None).await?;
        Ok(sign_on)
    }

    /// Gathers answers or, with a sheet, grants. A token may run out while its voter thinks.
    pub async fn gather(
        &mut self,
        connection: &Connection,
        provider: ProviderId,
        sign_on: &mut SignOn,
        sheet: Option<SheetId>,
    ) -> Result<(), Error> {
        match self.ask(connection, provider, sign_on, sheet).await {
            Err(Error::Client(ClientError::Refused(error))) if error.error == "TokenExpired" => {
                say("Your sign-on has expired.");
                self.tokens.remove(&provider);
                self.ask(connection, provider, sign_on, sheet).await
            }
            asked => asked,
        }
    }

    async fn ask(
        &mut self,
        connection: &Connection,
        provider: ProviderId,
        sign_on: &mut SignOn,
        sheet: Option<SheetId>,
    ) -> Result<(), Error> {
        let token = self.token(connection, provider).await?.as_str().to_owned();
        let request = &sign_on.request(&zeroize::Zeroizing::new(token), &self.requester, sheet)?;
        let mut left = servers::on_log(connection, &sign_on.instances())?;
        let (began, mut failure) = (Instant::now(), None::<ClientError>);
        while !left.is_empty() {
            let ask = |server: servers::Server| async move {
                (in_time(&server.url, server.node.sign_on(request)).await, server)
            };
            let mut replies: FuturesUnordered<_> = left.drain(..).map(ask).collect();
            while let Some((reply, server)) = replies.next().await {
                match reply.and_then(|reply| sign_on.add(sheet, reply)) {
                    Ok(true) => return Ok(()),
                    Ok(false) => {}
                    Err(error) => {
                        left.extend(error.is_passing().then_some(server));
                        failure = failure.filter(|first| !first.is_passing()).or(Some(error));
                    }
                }
            }
            let expired =
                matches!(&failure, Some(ClientError::Refused(e)) if e.error == "TokenExpired");
            if left.is_empty() || expired || began.elapsed() > PATIENCE {
                break;
            }
            tokio::time::sleep(PAUSE).await;
        }
        Err(failure.map_or(VoterError::NoServer("the sign-on".into()).into(), Error::from))
    }
}

/// Runs `$BROWSER`, if set, with the address in place of `%s` or else at its end. No shell reads it.
fn open_browser(url: &str) {
    let browser = std::env::var("BROWSER").unwrap_or_default();
    let whole = Path::new(&browser).is_file();
    let mut words: Vec<&str> =
        if whole { vec![&browser] } else { browser.split_whitespace().collect() };
    words.extend((!words.is_empty() && !browser.contains("%s")).then_some("%s"));
    let Some((program, arguments)) = words.split_first() else { return };
    let mut command = Command::new(program);
    command.args(arguments.iter().map(|word| word.replace("%s", url)));
    for secret in ["ELECTT_LINK", "ELECTT_CODE", "ELECTT_PASSPHRASE"] {
        command.env_remove(secret);
    }
    match command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn() {
        Ok(mut child) => drop(std::thread::Builder::new().spawn(move || child.wait())),
        Err(error) => {
            say(format_args!("BROWSER did not start ({error}); open the address yourself."))
        }
    }
}
