//! Reading what organisers and registrars both need: their files, and the mail settings in them.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::num::NonZeroU32;
use std::path::Path;

use electt_inputs::election::{self, Mail};
use electt_mail::{Security, Smtp};
use electt_regions::{MAX_MANIFEST_BYTES, Manifest};
use zeroize::Zeroizing;

use crate::codes::CodesError;
use crate::error::Error;

const MAX_CERTIFICATE_BYTES: usize = 4 << 20;

/// Reads one byte past `limit`, which is enough for a parser to refuse the file.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::Read { path: path.to_owned(), cause })?;
    Ok(bytes)
}

pub fn read_manifest(path: &Path) -> Result<Manifest, Error> {
    Manifest::parse(&read(path, MAX_MANIFEST_BYTES)?)
        .map_err(|cause| Error::Manifest { path: path.to_owned(), cause })
}

/// `folder` is that of the election's file. Asks for the password, if one is needed and its
/// variable is not set.
pub fn smtp(mail: &Mail, folder: &Path) -> Result<Smtp, Error> {
    let password = mail.user.as_ref().map(|_| password(&mail.password_env)).transpose()?;
    let ca = mail.ca_file.as_ref().map(|file| read(&folder.join(file), MAX_CERTIFICATE_BYTES));
    Ok(Smtp {
        host: mail.host.clone(),
        port: mail.port,
        security: match mail.security {
            election::Security::StartTls => Security::StartTls,
            election::Security::Tls => Security::Tls,
            election::Security::None => Security::None,
        },
        user: mail.user.clone(),
        password,
        extra_ca_pem: ca.transpose()?.map(|pem| String::from_utf8_lossy(&pem).into_owned()),
        from: mail.from.clone(),
        reply_to: mail.reply_to.clone(),
        per_minute: NonZeroU32::new(mail.per_minute).unwrap_or(NonZeroU32::MIN),
    })
}

fn password(variable: &str) -> Result<Zeroizing<String>, Error> {
    if let Ok(password) = std::env::var(variable) {
        return Ok(Zeroizing::new(password));
    }
    if !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return Err(CodesError::NoPassword(variable.to_owned()).into());
    }
    let term = console::Term::stderr();
    let typed = term.write_str("Mail password: ").and_then(|()| term.read_secure_line());
    typed.map(Zeroizing::new).map_err(Error::system("read the password"))
}
