//! Gets a certificate from an ACME authority, and renews it.
//!
//! The account and the certificate are in a plain owner-only file of the home, not in the vault:
//! that is erased when the election ends, and the node goes on serving the log.

use std::error::Error;
use std::path::Path;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use axum::http::{Request, Response};
use electt_storage::Home;
use electt_wire::printable;
use futures::TryStreamExt;
use instant_acme::{
    Account, AuthorizationStatus, BodyWrapper, BytesResponse, ChallengeType, HttpClient,
    Identifier, NewAccount, NewOrder, OrderStatus, RetryPolicy,
};
use rcgen::{CertificateParams, CustomExtension, KeyPair};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use tokio::time::{sleep, timeout};
use tokio_rustls::rustls::crypto::aws_lc_rs::sign::any_supported_type;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_rustls::rustls::sign::CertifiedKey;
use zeroize::{Zeroize, Zeroizing};

use super::certificate::{Certificate, Validity, read_file};
use super::{Served, TlsError};
use crate::http::Acme;
use crate::limits::{ACME_FIRST_PAUSE, ACME_PAUSE, ACME_TIME, MAX_PEM_BYTES, PATIENCE};
use crate::shell::now;

const FILE: &str = "acme.json";
const VERSION: u32 = 1;

type Trouble = Box<dyn Error + Send + Sync>;

#[derive(Serialize, Deserialize)]
struct Issued {
    domain: String,
    chain: String,
    key: String,
}

impl Drop for Issued {
    fn drop(&mut self) {
        self.key.zeroize();
    }
}

#[derive(Serialize, Deserialize)]
pub struct Kept {
    version: u32,
    directory: String,
    account: Option<Box<RawValue>>,
    issued: Option<Issued>,
}

impl Kept {
    /// What came from another directory is of no use, and is left out.
    pub fn load(home: &Path, acme: &Acme) -> Result<Self, TlsError> {
        let (path, directory) = (home.join(FILE), acme.directory.clone());
        let empty = Self { version: VERSION, directory, account: None, issued: None };
        if !path.try_exists().map_err(TlsError::file(&path))? {
            return Ok(empty);
        }
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let bytes = read_file(&path)?;
        if let Ok(Versioned { version }) = serde_json::from_slice(&bytes)
            && version != VERSION
        {
            let why = format!("it has format version {version}, not {VERSION}; use a newer Electt");
            return Err(TlsError::file(&path)(why));
        }
        let damaged = |_| TlsError::file(&path)("it is damaged, and can be deleted");
        let kept: Self = serde_json::from_slice(&bytes).map_err(damaged)?;
        Ok(if kept.directory == empty.directory { kept } else { empty })
    }

    pub fn certificate(&self, home: &Path, acme: &Acme) -> Result<Option<Certificate>, TlsError> {
        let issued = self.issued.as_ref().filter(|issued| issued.domain == acme.domain);
        issued.map(|issued| issued.parse(home)).transpose()
    }
}

impl Issued {
    fn parse(&self, home: &Path) -> Result<Certificate, TlsError> {
        let path = home.join(FILE);
        Certificate::parse((self.chain.as_bytes(), &path), (self.key.as_bytes(), &path))
    }
}

#[derive(Clone)]
pub struct Client(reqwest::Client);

pub fn client(acme: &Acme) -> Result<Client, TlsError> {
    let unusable = || TlsError::Directory(acme.directory.clone());
    let url = reqwest::Url::parse(&acme.directory).map_err(|_| unusable())?;
    if url.scheme() != "https" {
        return Err(unusable());
    }
    let mut builder = reqwest::Client::builder().https_only(true).no_proxy().timeout(PATIENCE);
    if let Some(path) = &acme.ca_file {
        let roots = reqwest::Certificate::from_pem_bundle(&read_file(path)?).ok();
        let roots = roots.filter(|roots| !roots.is_empty());
        let none = || TlsError::file(path)("it holds no certificate in PEM");
        builder = builder.tls_certs_merge(roots.ok_or_else(none)?);
    }
    let client = builder.redirect(reqwest::redirect::Policy::none()).user_agent("electt").build();
    client.map(Client).map_err(|error| tokio_rustls::rustls::Error::General(explain(&error)).into())
}

impl Client {
    async fn send(self, request: Request<BodyWrapper<Bytes>>) -> Result<BytesResponse, Trouble> {
        let (head, body) = request.into_parts();
        let body: Vec<Bytes> = axum::body::Body::new(body).into_data_stream().try_collect().await?;
        let request = self.0.request(head.method, head.uri.to_string()).headers(head.headers);
        let mut answer = request.body(body.concat()).send().await?;
        let (mut parts, mut body) = (Response::new(()).into_parts().0, Vec::new());
        (parts.status, parts.headers) = (answer.status(), answer.headers().clone());
        while let Some(piece) = answer.chunk().await? {
            body.extend(piece);
            if body.len() as u64 > MAX_PEM_BYTES {
                return Err("the authority's answer is too long".into());
            }
        }
        Ok(BytesResponse { parts, body: Box::new(Bytes::from(body)) })
    }
}

impl HttpClient for Client {
    fn request(
        &self,
        request: Request<BodyWrapper<Bytes>>,
    ) -> Pin<Box<dyn Future<Output = Result<BytesResponse, instant_acme::Error>> + Send>> {
        let sent = self.clone().send(request);
        Box::pin(async { sent.await.map_err(instant_acme::Error::Other) })
    }
}

fn explain(error: &(dyn Error + 'static)) -> String {
    let causes = std::iter::successors(Some(error), |error| (*error).source());
    printable(&causes.last().unwrap_or(error).to_string())
}

/// The certificate that shows the authority that this node holds the domain.
fn challenge_answer(domain: &str, digest: &[u8]) -> Result<Arc<CertifiedKey>, Trouble> {
    let (key, mut params) = (KeyPair::generate()?, CertificateParams::new([domain.to_owned()])?);
    params.custom_extensions.push(CustomExtension::new_acme_identifier(digest));
    let chain = vec![params.self_signed(&key)?.der().clone()];
    let key = any_supported_type(&PrivateKeyDer::Pkcs8(key.serialized_der().into()))?;
    Ok(Arc::new(CertifiedKey::new(chain, key)))
}

pub struct Keeper {
    acme: Acme,
    home: Home,
    client: Client,
    served: Arc<Served>,
    kept: Kept,
    validity: Option<Validity>,
}

impl Keeper {
    pub(super) fn new(acme: &Acme, home: &Home, served: Arc<Served>) -> Result<Self, TlsError> {
        let (client, kept) = (client(acme)?, Kept::load(home.path(), acme)?);
        let certificate = kept.certificate(home.path(), acme)?;
        let validity = certificate.as_ref().map(|certificate| certificate.validity);
        served.lock().certificate = certificate.map(|certificate| certificate.key);
        Ok(Self { acme: acme.clone(), home: home.clone(), client, served, kept, validity })
    }

    /// Pauses grow after every order, also one that worked: with a wrong clock each new
    /// certificate would be due at once, and authorities lock out those who ask too often.
    pub async fn run(mut self) {
        let mut pause = ACME_FIRST_PAUSE;
        loop {
            let left = self.validity.map_or(0, |validity| validity.renewal().since(now()));
            if left > 0 {
                pause = ACME_FIRST_PAUSE;
                sleep(Duration::from_millis(left).min(ACME_PAUSE)).await;
                continue;
            }
            let ordered = timeout(ACME_TIME, self.order()).await;
            let Acme { domain, directory, .. } = &self.acme;
            let failed = ordered.unwrap_or_else(|_| Err("the authority took too long".into()));
            let trouble = failed.err().map(|error| {
                format!(
                    "cannot get a certificate for {domain} from {directory}: {}; check that the \
                     name leads to this machine, and that its port 443 reaches the node directly",
                    explain(&*error)
                )
            });
            match &trouble {
                Some(trouble) => tracing::error!("{trouble}; next try in {} s", pause.as_secs()),
                None => tracing::info!(%domain, "got a new certificate"),
            }
            self.served.lock().challenge = None;
            self.served.lock().trouble = trouble;
            sleep(pause).await;
            pause = (pause * 4).min(ACME_PAUSE);
        }
    }

    async fn save(&self) -> Result<(), Trouble> {
        let (home, bytes) = (self.home.clone(), Zeroizing::new(serde_json::to_vec(&self.kept)?));
        Ok(tokio::task::spawn_blocking(move || home.write(FILE, &bytes)).await??)
    }

    async fn account(&mut self) -> Result<Account, Trouble> {
        let builder = Account::builder_with_http(Box::new(self.client.clone()));
        let contact = self.acme.contact.as_ref().map(|address| format!("mailto:{address}"));
        let contact: Vec<&str> = contact.as_deref().into_iter().collect();
        if let Some(kept) = &self.kept.account {
            let damaged = |_| format!("the account in {FILE} is damaged, and that can be deleted");
            let credentials = serde_json::from_str(kept.get()).map_err(damaged)?;
            return Ok(builder.from_credentials(credentials).await?);
        }
        let new = NewAccount {
            contact: &contact,
            terms_of_service_agreed: true,
            only_return_existing: false,
        };
        let (account, credentials) =
            builder.create(&new, self.acme.directory.clone(), None).await?;
        self.kept.account = Some(serde_json::value::to_raw_value(&credentials)?);
        self.save().await?;
        Ok(account)
    }

    async fn order(&mut self) -> Result<(), Trouble> {
        let (account, domain) = (self.account().await?, self.acme.domain.clone());
        let names = [Identifier::Dns(domain.clone())];
        let mut order = account.new_order(&NewOrder::new(&names)).await?;
        if let Some(authorization) = order.authorizations().next().await {
            let mut authorization = authorization?;
            if authorization.status == AuthorizationStatus::Pending {
                let challenge = authorization.challenge(ChallengeType::TlsAlpn01);
                let mut challenge = challenge.ok_or("the authority does not offer TLS-ALPN-01")?;
                let answer =
                    challenge_answer(&domain, challenge.key_authorization().digest().as_ref());
                self.served.lock().challenge = Some(answer?);
                challenge.set_ready().await?;
            }
        }
        let patience = RetryPolicy::new().timeout(ACME_TIME);
        if order.poll_ready(&patience).await? != OrderStatus::Ready {
            let mut authorizations = order.authorizations();
            let mut authorization = authorizations.next().await.ok_or("the order is empty")??;
            let challenges = &authorization.refresh().await?.challenges;
            let why = challenges.iter().find_map(|challenge| challenge.error.as_ref());
            return Err(why.map_or("the order failed".to_owned(), ToString::to_string).into());
        }
        let mut issued = Issued { domain, chain: String::new(), key: order.finalize().await? };
        issued.chain = order.poll_certificate(&patience).await?;
        let certificate = issued.parse(self.home.path())?;
        (self.kept.issued, self.validity) = (Some(issued), Some(certificate.validity));
        // A full disk must not keep a good certificate from being served.
        let saved = self.save().await;
        self.served.lock().certificate = Some(certificate.key);
        saved
    }
}
