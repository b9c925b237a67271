// A member's secrets, worked out apart from the program, so that a test can look for them.

import { createPrivateKey, createPublicKey } from 'node:crypto';
import { blake3 } from '@noble/hashes/blake3.js';
import { expect } from './support/index.js';

/** What comes before an Ed25519 seed in PKCS #8. */
const PKCS8 = Buffer.from('302e020100300506032b657004220420', 'hex');

function sized(field) {
  const [length, bytes] = [Buffer.alloc(8), Buffer.from(field)];
  length.writeBigUInt64LE(BigInt(bytes.length));
  return Buffer.concat([length, bytes]);
}

function derive(seed, label, context) {
  const fields = [sized('electt/1/derive'), seed, sized(label), sized(context)];
  return Buffer.from(blake3(Buffer.concat(fields)));
}

/** The secret, and the seeds of the signing key and of all that the ceremonies use. */
export function secretsOf(membership) {
  const [secret, log] = [membership.secret, membership.log].map((hex) => Buffer.from(hex, 'hex'));
  const signing = derive(secret, 'member-key', log);
  const key = createPrivateKey({
    key: Buffer.concat([PKCS8, signing]),
    format: 'der',
    type: 'pkcs8',
  });
  const { x } = createPublicKey(key).export({ format: 'jwk' });
  expect(Buffer.from(x, 'base64url').toString('hex'), 'the derived key').toBe(membership.key);
  return [secret, signing, derive(secret, 'member-ceremony', log)];
}
