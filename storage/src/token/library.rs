//! A token maker's PKCS#11 library.
//!
//! A library is started once for the whole process, and some see a token that has come back only
//! after a fresh start. So its users are counted, and the last one to leave shuts it down.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::slot::{Slot, TokenInfo};

use super::TokenError;

/// Each library with the number of its users. None is ever unloaded, which few of them survive.
static LOADED: Mutex<BTreeMap<PathBuf, (Pkcs11, usize)>> = Mutex::new(BTreeMap::new());

#[derive(Debug)]
pub(super) struct Library {
    path: PathBuf,
    context: Pkcs11,
}

fn unusable(module: &Path, cause: impl ToString) -> TokenError {
    TokenError::Library { module: module.to_owned(), cause: cause.to_string() }
}

impl Library {
    pub fn open(module: &Path) -> Result<Self, TokenError> {
        let path = module.canonicalize().map_err(|cause| unusable(module, cause))?;
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        let (context, users) = match loaded.entry(path.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert((Pkcs11::new(&path).map_err(|cause| unusable(module, cause))?, 0))
            }
        };
        if *users == 0 {
            let threaded = CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK);
            context.initialize(threaded).map_err(|cause| unusable(module, cause))?;
        }
        *users += 1;
        Ok(Self { path, context: context.clone() })
    }

    /// The tokens that are plugged in and set up.
    pub fn tokens(&self) -> Result<Vec<(Slot, TokenInfo)>, TokenError> {
        let slots = self.get_slots_with_token().map_err(|cause| unusable(&self.path, cause))?;
        let tokens = slots.into_iter().filter_map(|at| Some((at, self.get_token_info(at).ok()?)));
        Ok(tokens.filter(|(_, info)| info.token_initialized()).collect())
    }
}

impl Deref for Library {
    type Target = Pkcs11;

    fn deref(&self) -> &Pkcs11 {
        &self.context
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((context, users)) = loaded.get_mut(&self.path) {
            *users -= 1;
            if *users == 0 {
                // If this fails, so does the next start, which has someone to tell.
                let _ = context.clone().finalize();
            }
        }
    }
}
