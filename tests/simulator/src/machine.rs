//! A disk and a vault in memory. Clones share them, so they outlive a core.
//!
//! Both promise that a write is durable once it returns. So the write that a crash can lose is the
//! one under way, which [`Power`] cuts short: it fails, and may or may not have reached the disk.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use electt_crypto::{Hash, PublicKey, Seed, SignError, Signature, Signer, SigningKey};
use electt_election::StoreError;
use electt_node::host::{Disk, KEY_NAME, Presence, Secrets, View};
use electt_storage::{Change, Entry, Table};
use zeroize::Zeroizing;

/// What a disk and a vault of one machine run on.
#[derive(Clone, Default)]
pub struct Power(Arc<Mutex<Supply>>);

#[derive(Clone, Copy, Default, PartialEq)]
enum Supply {
    #[default]
    On,
    Failing {
        writes: u64,
        lands: bool,
    },
    Off,
}

impl Power {
    /// It fails during the write after so many, which `lands` or is lost.
    pub fn fail_after(&self, writes: u64, lands: bool) {
        *self.0.lock().unwrap() = Supply::Failing { writes, lands };
    }

    pub fn restore(&self) {
        *self.0.lock().unwrap() = Supply::On;
    }

    pub fn has_failed(&self) -> bool {
        *self.0.lock().unwrap() == Supply::Off
    }

    fn write(&self, write: impl FnOnce()) -> Result<(), StoreError> {
        let mut supply = self.0.lock().unwrap();
        let (next, lands) = match *supply {
            Supply::On => (Supply::On, true),
            Supply::Failing { writes: 0, lands } => (Supply::Off, lands),
            Supply::Failing { writes, lands } => {
                (Supply::Failing { writes: writes - 1, lands }, true)
            }
            Supply::Off => (Supply::Off, false),
        };
        *supply = next;
        if lands {
            write();
        }
        if next == Supply::Off { Err(StoreError("the power has failed".into())) } else { Ok(()) }
    }
}

#[derive(Clone, Default)]
struct Tables(BTreeMap<(Table, Vec<u8>), Vec<u8>>);

impl View for Tables {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(self.0.get(&(table, key.to_vec())).cloned())
    }

    fn scan(
        &self,
        table: Table,
        start: &[u8],
        end: &[u8],
        limit: usize,
    ) -> Result<Vec<Entry>, StoreError> {
        let from = self.0.range((table, start.to_vec())..);
        let within = from.take_while(|((of, key), _)| *of == table && **key < *end).take(limit);
        Ok(within.map(|((_, key), value)| (key.clone(), value.clone())).collect())
    }
}

#[derive(Clone, Default)]
pub struct FakeDisk {
    tables: Arc<Mutex<Arc<Tables>>>,
    pub power: Power,
    pub full: Arc<AtomicBool>,
    pub commits: Arc<AtomicUsize>,
    /// All that was ever written, as a real store's old pages may keep it.
    pub written: Arc<Mutex<Vec<u8>>>,
}

impl FakeDisk {
    /// A disk of its own that holds what this one holds now.
    pub fn backup(&self) -> Self {
        let tables = Arc::new(Mutex::new(self.tables.lock().unwrap().clone()));
        Self { tables, ..Self::default() }
    }

    pub fn entries(&self, table: Table) -> Vec<Entry> {
        self.view().unwrap().scan(table, &[], &[u8::MAX; 64], usize::MAX).unwrap()
    }
}

impl Disk for FakeDisk {
    fn view(&self) -> Result<Arc<dyn View>, StoreError> {
        Ok(self.tables.lock().unwrap().clone())
    }

    fn commit(&mut self, changes: &[Change]) -> Result<(), StoreError> {
        if self.full.load(SeqCst) {
            return Err(StoreError("the disk is full".into()));
        }
        self.power.write(|| {
            self.commits.fetch_add(1, SeqCst);
            let mut tables = self.tables.lock().unwrap();
            let tables = &mut Arc::make_mut(&mut tables).0;
            for Change { table, key, value } in changes.iter().cloned() {
                let mut written = self.written.lock().unwrap();
                written.extend_from_slice(&key);
                written.extend_from_slice(value.as_deref().unwrap_or_default());
                match value {
                    Some(value) => tables.insert((table, key), value),
                    None => tables.remove(&(table, key)),
                };
            }
        })
    }
}

#[derive(Clone, Default)]
pub struct FakeVault {
    secrets: Arc<Mutex<Contents>>,
    mark: Arc<Mutex<Option<Vec<u8>>>>,
    pub power: Power,
    /// Every name and secret that it has ever held.
    pub history: Arc<Mutex<History>>,
    /// It fails to erase the secrets whose names begin with one of these.
    pub stuck: Arc<Mutex<Vec<&'static str>>>,
    pub token: FakeToken,
}

/// Until it is first plugged in, its vault needs no token.
#[derive(Clone, Debug, Default)]
pub struct FakeToken(Arc<Mutex<Option<Plug>>>);

#[derive(Debug)]
struct Plug {
    calls_left: usize,
    failed: bool,
}

impl FakeToken {
    /// It is taken out in the middle of the call after so many.
    pub fn lasts(&self, calls: usize) {
        let mut plug = self.0.lock().unwrap();
        plug.get_or_insert(Plug { calls_left: 0, failed: false }).calls_left = calls;
    }

    fn call(&self) -> Result<(), StoreError> {
        let mut plug = self.0.lock().unwrap();
        let Some(plug) = plug.as_mut() else { return Ok(()) };
        plug.failed |= plug.calls_left == 0;
        plug.calls_left = plug.calls_left.saturating_sub(1);
        if plug.failed { Err(StoreError("the token is missing".into())) } else { Ok(()) }
    }
}

#[derive(Debug)]
struct FakeKey(SigningKey, FakeToken);

impl Signer for FakeKey {
    fn public(&self) -> PublicKey {
        self.0.public()
    }

    fn try_sign(&self, digest: &Hash) -> Result<Signature, SignError> {
        self.1.call().map(|()| self.0.sign(digest)).map_err(|error| SignError(error.0))
    }
}

pub type History = Vec<(String, Vec<u8>)>;
pub type Contents = BTreeMap<String, Vec<u8>>;

impl FakeVault {
    /// A vault of its own that holds what this one holds now.
    pub fn backup(&self) -> Self {
        let mark = Arc::new(Mutex::new(self.mark.lock().unwrap().clone()));
        Self { secrets: Arc::new(Mutex::new(self.contents())), mark, ..Self::default() }
    }

    pub fn contents(&self) -> Contents {
        self.secrets.lock().unwrap().clone()
    }

    /// The names that begin with `prefix`.
    pub fn holds(&self, prefix: &str) -> Vec<String> {
        self.contents().into_keys().filter(|name| name.starts_with(prefix)).collect()
    }
}

impl Secrets for FakeVault {
    fn get(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StoreError> {
        self.token.call()?;
        Ok(self.secrets.lock().unwrap().get(name).cloned().map(Zeroizing::new))
    }

    fn put(&mut self, name: &str, secret: &[u8]) -> Result<(), StoreError> {
        self.token.call()?;
        self.power.write(|| {
            self.history.lock().unwrap().push((name.to_owned(), secret.to_vec()));
            self.secrets.lock().unwrap().insert(name.to_owned(), secret.to_vec());
        })
    }

    fn erase(&mut self, name: &str) -> Result<(), StoreError> {
        self.token.call()?;
        if self.stuck.lock().unwrap().iter().any(|prefix| name.starts_with(prefix)) {
            return Err(StoreError(format!("cannot erase {name}")));
        }
        self.power.write(|| drop(self.secrets.lock().unwrap().remove(name)))
    }

    fn names(&self) -> Result<Vec<String>, StoreError> {
        self.token.call()?;
        Ok(self.secrets.lock().unwrap().keys().cloned().collect())
    }

    fn mark(&self) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(self.mark.lock().unwrap().clone())
    }

    fn set_mark(&mut self, mark: Option<&[u8]>) -> Result<(), StoreError> {
        self.power.write(|| *self.mark.lock().unwrap() = mark.map(<[u8]>::to_vec))
    }

    fn key(&self) -> Result<Option<Arc<dyn Signer>>, StoreError> {
        let seed = self.contents().get(KEY_NAME).and_then(|bytes| Seed::from_bytes(bytes));
        Ok(seed
            .map(|seed| Arc::new(FakeKey(SigningKey::from_seed(&seed), self.token.clone())) as _))
    }

    fn presence(&self) -> Presence {
        match &*self.token.0.lock().unwrap() {
            None => Presence::Unneeded,
            Some(Plug { failed: true, .. }) => Presence::Missing("the token is missing".into()),
            Some(_) => Presence::Present,
        }
    }

    fn look_for_token(&mut self) {
        if let Some(plug) = &mut *self.token.0.lock().unwrap() {
            plug.failed = plug.calls_left == 0;
        }
    }
}
