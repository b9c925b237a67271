//! HTTPS: the certificate that is being served, and keeping it current.

mod acme;
mod certificate;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use electt_storage::{Home, StorageError};
use futures::FutureExt;
use futures::future::BoxFuture;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::aws_lc_rs;
use tokio_rustls::rustls::server::{ClientHello, ResolvesServerCert};
use tokio_rustls::rustls::sign::CertifiedKey;
use tokio_rustls::rustls::{self, ServerConfig};
use tokio_rustls::server::TlsStream;

use self::certificate::Certificate;
pub use self::certificate::Validity;
use super::{Acme, Tls};
use crate::limits::{HANDSHAKE_TIME, RELOAD_TIME};

/// The protocol by which an ACME authority asks for the answer to its challenge (RFC 8737).
const CHALLENGE: &[u8] = b"acme-tls/1";

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TlsError {
    #[error("cannot use {path:?} for HTTPS: {cause}; check the file and its permissions")]
    File { path: PathBuf, cause: String },
    #[error("{0:?} is not an ACME directory; give an https URL")]
    Directory(String),
    #[error("cannot set up HTTPS: {0}")]
    Setup(#[from] rustls::Error),
    #[error(transparent)]
    Storage(#[from] StorageError),
}

impl TlsError {
    fn file<E: fmt::Display>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::File { path: path.to_owned(), cause: cause.to_string() }
    }
}

impl Tls {
    /// Checks the files that this reads, and tells the dates of the certificate that `home` would
    /// serve. It takes no lock, and contacts nobody.
    pub fn inspect(&self, home: &Path) -> Result<Option<Validity>, TlsError> {
        let certificate = match self {
            Self::Off => None,
            Self::Files { chain, key } => Some(Certificate::read(chain, key)?),
            Self::Acme(acme) => {
                acme::client(acme)?;
                return kept_validity(home, acme);
            }
        };
        Ok(certificate.map(|certificate| certificate.validity))
    }
}

/// The dates of the certificate that `home` keeps from this authority.
pub fn kept_validity(home: &Path, acme: &Acme) -> Result<Option<Validity>, TlsError> {
    let certificate = acme::Kept::load(home, acme)?.certificate(home, acme)?;
    Ok(certificate.map(|certificate| certificate.validity))
}

#[derive(Default)]
struct Current {
    certificate: Option<Arc<CertifiedKey>>,
    challenge: Option<Arc<CertifiedKey>>,
    /// Why the last try to get a certificate failed.
    trouble: Option<String>,
}

#[derive(Default)]
struct Served(Mutex<Current>);

impl Served {
    fn lock(&self) -> MutexGuard<'_, Current> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Served {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Served")
    }
}

impl ResolvesServerCert for Served {
    fn resolve(&self, hello: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        let challenged = hello.alpn().is_some_and(|offered| offered.eq([CHALLENGE]));
        let current = self.lock();
        if challenged { current.challenge.clone() } else { current.certificate.clone() }
    }
}

#[derive(Clone)]
pub struct Https {
    acceptor: TlsAcceptor,
    served: Arc<Served>,
}

/// Keeps the certificate current for as long as it is polled.
pub type Upkeep = BoxFuture<'static, ()>;

impl Https {
    /// `None` for plain HTTP. With ACME, handshakes fail until there is a first certificate.
    pub fn new(tls: &Tls, home: &Home) -> Result<Option<(Self, Upkeep)>, TlsError> {
        let served = Arc::new(Served::default());
        let upkeep = match tls {
            Tls::Off => return Ok(None),
            Tls::Files { chain, key } => {
                served.lock().certificate = Some(Certificate::read(chain, key)?.key);
                reload(chain.clone(), key.clone(), served.clone()).boxed()
            }
            Tls::Acme(acme) => acme::Keeper::new(acme, home, served.clone())?.run().boxed(),
        };
        let mut config = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_cert_resolver(served.clone());
        config.alpn_protocols = vec![b"http/1.1".to_vec(), CHALLENGE.to_vec()];
        Ok(Some((Self { acceptor: Arc::new(config).into(), served }, upkeep)))
    }

    /// `None` if the handshake failed, or was all that the other end came for.
    pub async fn accept<S: AsyncRead + AsyncWrite + Unpin>(
        &self,
        stream: S,
    ) -> Option<TlsStream<S>> {
        let stream = timeout(HANDSHAKE_TIME, self.acceptor.accept(stream)).await.ok()?.ok()?;
        (stream.get_ref().1.alpn_protocol() != Some(CHALLENGE)).then_some(stream)
    }

    pub fn trouble(&self) -> Option<String> {
        self.served.lock().trouble.clone()
    }
}

/// Files that are half replaced, or broken, leave the old certificate in use.
async fn reload(chain: PathBuf, key: PathBuf, served: Arc<Served>) {
    loop {
        sleep(RELOAD_TIME).await;
        let (chain, key) = (chain.clone(), key.clone());
        let read = tokio::task::spawn_blocking(move || Certificate::read(&chain, &key));
        let Ok(read) = read.await else { return };
        let mut current = served.lock();
        let trouble = read.as_ref().err().map(ToString::to_string);
        if let Some(trouble) = trouble.as_ref().filter(|_| trouble != current.trouble) {
            tracing::warn!("{trouble}; the certificate from before stays in use");
        }
        current.trouble = trouble;
        if let Ok(certificate) = read {
            current.certificate = Some(certificate.key);
        }
    }
}
