// OpenID Connect's authorisation code flow, as a public client with PKCE.
//
// The servers check the token's signature. Here it is only checked to be the one that was asked for.

import { fetchJson } from '../kit/api';
import { Problem } from '../kit/problem';
import type { Account, SigningOn } from '../voter/session';

const PATIENCE_MS = 20_000;

interface Provider {
  issuer?: string;
  authorization_endpoint?: string;
  token_endpoint?: string;
  code_challenge_methods_supported?: string[];
  authorization_response_iss_parameter_supported?: boolean;
}

function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Plain HTTP is safe only on loopback, and an issuer elsewhere may not point there. */
function endpoint(text: string | undefined, issuer: string): URL {
  const url = /^https?:\/\//.test(text ?? '') ? new URL(text ?? '') : undefined;
  const isLocal = isLoopback(new URL(issuer));
  if (!url || isLoopback(url) !== isLocal || (url.protocol !== 'https:' && !isLocal)) {
    throw new Problem('SignOnWrong');
  }
  return url;
}

async function discover(issuer: string): Promise<Provider> {
  const ask = fetchJson<Provider>('/.well-known/openid-configuration', { node: issuer });
  const provider = await ask.catch(() => Promise.reject(new Problem('NoProvider')));
  const lacksPkce = provider.code_challenge_methods_supported?.includes('S256') === false;
  if (provider.issuer !== issuer || lacksPkce) throw new Problem('SignOnWrong');
  return provider;
}

function client({ service }: SigningOn): Record<string, string> {
  return { client_id: service.clientId, redirect_uri: `${location.origin}/sign-on` };
}

export async function authorisationUrl(begun: SigningOn): Promise<URL> {
  const { service, state, nonce, challenge } = begun;
  const url = endpoint((await discover(service.issuer)).authorization_endpoint, service.issuer);
  const fields = {
    ...client(begun),
    response_type: 'code',
    scope: 'openid',
    state,
    nonce,
    code_challenge: challenge,
    code_challenge_method: 'S256',
    // On a shared device, the service may still remember the voter before.
    prompt: 'login',
  };
  for (const [name, value] of Object.entries(fields)) url.searchParams.set(name, value);
  return url;
}

function claimsOf(token: string): Record<string, unknown> {
  try {
    const binary = atob((token.split('.')[1] ?? '').replaceAll('-', '+').replaceAll('_', '/'));
    const text = new TextDecoder().decode(Uint8Array.from(binary, (byte) => byte.charCodeAt(0)));
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}

async function fetchToken(url: URL, fields: Record<string, string>): Promise<unknown> {
  try {
    const response = await fetch(url, {
      method: 'POST',
      body: new URLSearchParams(fields),
      credentials: 'omit',
      redirect: 'error',
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    return ((await response.json()) as { id_token?: unknown }).id_token;
  } catch {
    throw new Problem('NoProvider');
  }
}

export async function redeem(begun: SigningOn, reply: URLSearchParams): Promise<Account> {
  const { issuer, clientId, provider: id } = begun.service;
  if (reply.get('state') !== begun.state) throw new Problem('SignOnLost');
  const provider = await discover(issuer);
  const named = reply.get('iss');
  if (named === null ? provider.authorization_response_iss_parameter_supported : named !== issuer) {
    throw new Problem('SignOnWrong');
  }
  const code = reply.get('code');
  if (!code) throw new Problem('SignOnRefused');
  const grant = { grant_type: 'authorization_code', code, code_verifier: begun.verifier };
  const url = endpoint(provider.token_endpoint, issuer);
  const token = await fetchToken(url, { ...client(begun), ...grant });
  if (typeof token !== 'string') throw new Problem('SignOnRefused');
  const { iss, aud, nonce, sub } = claimsOf(token);
  const isOurs = iss === issuer && [aud].flat().includes(clientId) && nonce === begun.nonce;
  if (!isOurs || typeof sub !== 'string') throw new Problem('SignOnWrong');
  return { provider: id, token, subject: sub };
}
