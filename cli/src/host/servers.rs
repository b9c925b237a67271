//! Keeps this computer's servers running.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::sleep;

use super::shared::{Health, Shared};
use super::store::Saved;
use crate::cast::Cast;
use crate::terminal;

const POLL: Duration = Duration::from_millis(100);
/// The pause after a server failed to start.
const RETRY: Duration = Duration::from_secs(3);
/// People in one room watch the turnout, and should not wait long for it.
const BATCH_DELAY_MS: &str = "2000";

/// Starts the server at this place in the list once it has joined, and again whenever it ends.
pub async fn keep(shared: &Shared, cast: &Cast, at: usize) -> Infallible {
    let joined = |saved: &Saved| {
        let server = saved.started.as_ref()?.servers.get(at)?;
        server.reply.is_some().then(|| server.handle.clone())
    };
    loop {
        sleep(POLL).await;
        let Some(handle) = shared.store.read(joined) else { continue };
        let report = |health| shared.live().servers.insert(handle.clone(), health);
        match cast.step(&handle, &["run", "--batch-delay-ms", BATCH_DELAY_MS]).serve().await {
            Ok(mut running) => {
                report(Health::Running);
                while !running.has_ended() {
                    sleep(POLL).await;
                }
                terminal::say(format_args!("warning: {handle} has stopped, and is started again"));
                report(Health::Restarting { why: None });
            }
            Err(error) => {
                report(Health::Restarting { why: Some(error.into()) });
                sleep(RETRY).await;
            }
        }
    }
}
