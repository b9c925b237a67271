//! `electt run`.

use std::net::{Ipv4Addr, SocketAddr};

use electt_node::{Config, DutyConfig, Node, NodeError, Origin};
use electt_storage::{Keyring, TokenError, TokenFile};
use tokio::runtime::Builder;

use crate::args::Run;
use crate::error::Error;
use crate::operator::config::NodeFile;
use crate::session::token;
use crate::{logging, render, stop, terminal};

const METRICS_PORT: u16 = 9400;

pub fn run(args: Run) -> Result<(), Error> {
    logging::start(args.log_format, "info");
    let file = NodeFile::load(&args.home)?;
    let token = TokenFile::load(&args.home, TokenFile::OWN)?;
    let origin = match (args.new_log, args.log.or(file.as_ref().map(|file| file.log))) {
        (Some(name), _) if file.is_none() && token.is_none() => Origin::Create { name },
        (Some(_), _) => return Err(Error::Joined(args.home)),
        (None, Some(log)) => Origin::Join(log),
        (None, None) => Origin::Resume,
    };
    let settings = args.settings.over(file.map(|file| file.server).unwrap_or_default());
    let config = Config {
        home: args.home,
        origin,
        listen: if args.offline { Vec::new() } else { settings.listen() },
        http: settings.http(),
        api: settings.api()?,
        peers: settings.peer,
        duties: DutyConfig {
            online_voting: !args.no_online_voting,
            batch_size: args.batch_size,
            batch_delay_ms: args.batch_delay_ms,
            step_in_ms: args.step_in_ms,
        },
    };
    let keyring = token.as_ref().map(unlock).transpose()?;
    stop::block_on(Builder::new_multi_thread(), async {
        let stop = stop::requested(args.stop_with_stdin)?;
        let node = start(config, keyring).await?;
        if args.output.json {
            terminal::print_json(node.ready())?;
        } else {
            terminal::print(&render::ready(node.ready()))?;
        }
        Ok(node.run_until(stop).await?)
    })
}

/// The node starts without its token too. With a wrong PIN it ends only if a person typed that:
/// a service manager would start it again and again, until the token locked.
fn unlock(file: &TokenFile) -> Result<Keyring, Error> {
    let pin = token::pin(&file.token, file.pin_file.as_deref(), Some(token::PIN))?;
    let (typed, keyring) = (pin.is_typed(), file.keyring(pin));
    match keyring.token().connect() {
        Err(wrong @ TokenError::WrongPin { .. }) if typed => Err(wrong.into()),
        _ => Ok(keyring),
    }
}

/// A port for metrics that nobody asked for must not keep a second node on a machine from starting.
async fn start(mut config: Config, keyring: Option<Keyring>) -> Result<Node, NodeError> {
    if config.api.metrics.is_some() {
        return Node::start_with(config, keyring).await;
    }
    let usual = SocketAddr::from((Ipv4Addr::LOCALHOST, METRICS_PORT));
    config.api.metrics = Some(usual);
    match Node::start_with(config.clone(), keyring.clone()).await {
        Err(NodeError::PortTaken { address }) if address == usual => {
            tracing::warn!("{usual} is taken, so /metrics is on another port; see --metrics");
            config.api.metrics = Some((Ipv4Addr::LOCALHOST, 0).into());
            Node::start_with(config, keyring).await
        }
        started => started,
    }
}
