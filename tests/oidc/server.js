// A real OpenID Connect provider on loopback, for tests only: any login name is an account.
//
// It prints its issuer, then answers each command on its input with one line, and exits when its
// input closes. The library's own pages load a font from outside, so none of them is used.

import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import process from 'node:process';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';

// The library's notices must not be taken for replies, and two of its warnings are expected here.
console.info = console.error;
console.warn = (warning) => {
  if (!/Unsupported runtime|in-memory adapter/.test(warning)) console.error(warning);
};
const { Provider } = await import('oidc-provider');

const HOUR = 3600;
const ALGORITHMS = ['RS256', 'PS256', 'ES256', 'EdDSA'];
const LOGIN_PAGE = `<!doctype html>
<html lang="en">
<title>Sign on</title>
<form method="post">
  <label>Login name <input name="login" autofocus></label>
  <button>Sign on</button>
  <button name="cancel" value="yes">Cancel</button>
</form>
</html>`;

function newKeys() {
  const kinds = [['rsa', { modulusLength: 2048 }], ['ec', { namedCurve: 'P-256' }], ['ed25519', {}]];
  return kinds.map(([type, options]) => {
    const { privateKey } = generateKeyPairSync(type, {
      ...options,
      publicKeyEncoding: { format: 'jwk' },
      privateKeyEncoding: { format: 'jwk' },
    });
    return { ...privateKey, kid: randomUUID(), use: 'sig' };
  });
}

function client(id, algorithm) {
  return {
    client_id: id,
    application_type: 'native',
    token_endpoint_auth_method: 'none',
    redirect_uris: ['http://127.0.0.1/callback', 'http://127.0.0.1/sign-on'], // On any port.
    id_token_signed_response_alg: algorithm,
  };
}

const server = createServer().listen(0, '127.0.0.1');
await once(server, 'listening');
const issuer = `http://127.0.0.1:${server.address().port}`;
const cookieKey = randomUUID();
let generations = [newKeys()]; // Newest first: the library signs with the first key that fits.
let lifetime = HOUR;
let fetches = 0;

// The library reads its keys once, so new keys need a new provider. That forgets every sign-on in
// progress.
function newProvider() {
  return new Provider(issuer, {
    clients: [
      client('electt', 'RS256'),
      client('other', 'RS256'),
      ...ALGORITHMS.map((algorithm) => client(algorithm, algorithm)),
    ],
    jwks: { keys: generations.flat() },
    enabledJWA: { idTokenSigningAlgValues: ALGORITHMS },
    clientBasedCORS: (_, origin) => /^http:\/\/127\.0\.0\.1:\d+$/.test(origin),
    cookies: { keys: [cookieKey] },
    features: { devInteractions: { enabled: false }, rpInitiatedLogout: { enabled: false } },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
    ttl: { IdToken: () => lifetime, AccessToken: HOUR, Grant: HOUR, Interaction: HOUR, Session: HOUR },
    renderError(context, error) {
      context.type = 'text';
      context.body = JSON.stringify(error);
    },
  });
}
let provider = newProvider();

async function interact(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method !== 'POST') {
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(LOGIN_PAGE);
    return;
  }
  const form = new URLSearchParams(await text(request));
  let result = { error: 'access_denied', error_description: 'the user cancelled' };
  if (!form.has('cancel')) {
    const accountId = form.get('login');
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope('openid');
    result = { login: { accountId }, consent: { grantId: await grant.save() } };
  }
  await provider.interactionFinished(request, response, result);
}

server.on('request', (request, response) => {
  if (request.url === '/jwks') fetches += 1;
  if (request.url.startsWith('/interaction/')) {
    interact(request, response).catch((error) => {
      response.writeHead(400, { 'content-type': 'text/plain' }).end(String(error));
    });
  } else {
    provider.callback()(request, response);
  }
});

function publish(keys) {
  generations = keys;
  provider = newProvider();
  return generations.length;
}

const commands = {
  rotate: () => publish([newKeys(), ...generations]),
  retire: () => publish(generations.slice(0, 1)),
  lifetime: (seconds) => (lifetime = Number(seconds)),
  fetches: () => fetches,
};

process.stdout.write(`${issuer}\n`);
for await (const line of createInterface({ input: process.stdin })) {
  const [name, argument] = line.split(' ');
  process.stdout.write(`${commands[name](argument)}\n`);
}
process.exit(0);
