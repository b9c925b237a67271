//! `electt run`.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;

use electt_node::{Config, DutyConfig, Node, NodeError, Origin};
use electt_storage::{Keyring, TokenError, TokenFile};
use tokio::runtime::Builder;

use crate::args::Run;
use crate::error::Error;
use crate::operator::config::{ConfigError, NodeFile};
use crate::operator::witness;
use crate::session::token;
use crate::{logging, render, stop, terminal};

const METRICS_PORT: u16 = 9400;
const WITNESS_HOME: &str = "electt-witness";
/// Each thread that checks proofs needs memory of its own.
const LIGHT_THREADS: usize = 2;

pub fn run(args: Run) -> Result<(), Error> {
    logging::start(args.log_format, "info");
    let home = args.home.clone().unwrap_or(WITNESS_HOME.into());
    let mut file = NodeFile::load(&home)?;
    let is_light = args.settings.light.or(file.as_ref().and_then(|file| file.server.light));
    let mut runtime = Builder::new_multi_thread();
    if is_light == Some(true) {
        runtime.worker_threads(1);
        // This fails only if there is a pool already, which will do.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(LIGHT_THREADS).build_global();
    }
    if args.witness.is_some() {
        file = witness_file(&args, &home, file)?;
    }
    let witness = file.as_ref().and_then(|file| file.witness.clone());
    let token = TokenFile::load(&home, TokenFile::OWN)?;
    let origin = match (args.new_log, args.log.or(file.as_ref().map(|file| file.log))) {
        (Some(name), _) if file.is_none() && token.is_none() => Origin::Create { name },
        (Some(_), _) => return Err(Error::Joined(home)),
        (None, Some(log)) => Origin::Join(log),
        (None, None) => Origin::Resume,
    };
    let settings = args.settings.over(file.map(|file| file.server).unwrap_or_default());
    let config = Config {
        home,
        origin,
        listen: if args.offline { Vec::new() } else { settings.listen() },
        http: settings.http(),
        api: settings.api()?,
        profile: settings.profile(witness.is_some())?,
        witness: witness.filter(|_| !args.offline),
        peers: settings.peer,
        duties: DutyConfig {
            online_voting: !args.no_online_voting,
            batch_size: args.batch_size,
            batch_delay_ms: args.batch_delay_ms,
            step_in_ms: args.step_in_ms,
        },
    };
    let keyring = token.as_ref().map(unlock).transpose()?;
    stop::block_on(runtime, async {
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

/// The settings of a witness, which joins first if the home has none.
fn witness_file(
    args: &Run,
    home: &Path,
    file: Option<NodeFile>,
) -> Result<Option<NodeFile>, Error> {
    let link = args.witness.iter().flatten().next().map(|link| witness::parse(link)).transpose()?;
    let why = match (file, link) {
        (None, Some(_)) if args.offline => "a witness cannot join offline; leave out --offline",
        (None, Some(link)) => {
            witness::join(home, link, args.settings.clone())?;
            return Ok(NodeFile::load(home)?);
        }
        (None, None) => "this home has joined no election yet; give --witness a link",
        (Some(mut file), link) => match (&file.witness, link) {
            (None, _) => "this home is a server's; give the witness another --home",
            (Some(held), Some(link)) if held.fingerprint != link.fingerprint => {
                "this home witnesses an election with another fingerprint; give another --home"
            }
            (_, link) => {
                file.witness = link.or(file.witness);
                return Ok(Some(file));
            }
        },
    };
    Err(ConfigError::Conflict(why).into())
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
