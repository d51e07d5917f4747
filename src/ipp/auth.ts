// HTTP authentication: Basic, Digest, and the peer credentials of CUPS's local socket.

import { userInfo } from 'node:os';
import { crypto } from '../support/lazy.js';
import type { Credentials } from './address.js';

interface Challenge {
  /** In lower case. */
  scheme: string;
  parameters: Map<string, string>;
}

/** Makes the Authorization header for each request. */
export interface Authorizer {
  scheme: 'basic' | 'digest' | 'peercred';
  header(path: string): string;
}

const DIGESTS: Record<string, string | undefined> = { 'sha-256': 'sha256', 'sha-512-256': 'sha512-256', md5: 'md5' };

export function localUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a number that has no name.
    return process.env.USER || 'anonymous';
  }
}

/** Reads a WWW-Authenticate header, which may hold several challenges. */
export function parseChallenges(header: string): Challenge[] {
  const challenges: Challenge[] = [];
  for (const [, name, quoted, bare] of header.matchAll(/([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (value === undefined) challenges.push({ scheme: name.toLowerCase(), parameters: new Map() });
    else challenges.at(-1)?.parameters.set(name.toLowerCase(), value);
  }
  return challenges;
}

/** The ways we can answer, best first. */
export function authorizersFor(
  challenges: Challenge[],
  { user = localUser(), password }: Credentials,
  isLocalSocket: boolean,
): Authorizer[] {
  const offers = (scheme: string): Challenge[] => challenges.filter((challenge) => challenge.scheme === scheme);
  const authorizers: Authorizer[] = [];
  if (isLocalSocket && user === localUser() && offers('peercred').length > 0)
    authorizers.push({ scheme: 'peercred', header: () => `PeerCred ${user}` });
  if (password === undefined) return authorizers;
  const [digest] = Object.keys(DIGESTS).flatMap((name) =>
    offers('digest').filter((challenge) => algorithmOf(challenge).replace('-sess', '') === name),
  );
  // Where Digest is offered, a wrong password is not sent again in the clear.
  if (digest) authorizers.push(digestAuthorizer(digest, user, password));
  else if (offers('basic').length > 0)
    authorizers.push({
      scheme: 'basic',
      header: () => `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
    });
  return authorizers;
}

function algorithmOf({ parameters }: Challenge): string {
  return (parameters.get('algorithm') ?? 'md5').toLowerCase();
}

/** Node gives and takes a header as one character for each byte. This puts our own text into that form, as UTF-8. */
function asHeaderBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** RFC 7616. The realm and the nonce are hashed and sent back as the bytes that came, whatever their encoding. */
function digestAuthorizer(challenge: Challenge, userName: string, password: string): Authorizer {
  const user = asHeaderBytes(userName);
  const {
    realm = '',
    nonce = '',
    opaque,
    algorithm,
    qop = '',
  } = Object.fromEntries(challenge.parameters) as Record<string, string | undefined>;
  const name = algorithmOf(challenge);
  const hash = (...parts: string[]): string =>
    crypto().createHash(DIGESTS[name.replace('-sess', '')]!).update(parts.join(':'), 'latin1').digest('hex');
  const quoted = (text: string | undefined): string | undefined =>
    text === undefined ? text : `"${text.replace(/["\\]/g, '\\$&')}"`;
  const isCounted = qop.split(/\s*,\s*/).includes('auth');
  const cnonce = crypto().randomBytes(16).toString('hex');
  const credentials = hash(user, realm, asHeaderBytes(password));
  const secret = name.endsWith('-sess') ? hash(credentials, nonce, cnonce) : credentials;
  let count = 0;
  return {
    scheme: 'digest',
    header(path) {
      count++;
      const nc = count.toString(16).padStart(8, '0');
      const response = hash(secret, nonce, ...(isCounted ? [nc, cnonce, 'auth'] : []), hash('POST', path));
      const fields = {
        ...{ username: quoted(user), realm: quoted(realm), nonce: quoted(nonce), uri: quoted(path), algorithm },
        ...(isCounted && { qop: 'auth', nc, cnonce: quoted(cnonce) }),
        ...{ response: quoted(response), opaque: quoted(opaque) },
      };
      return `Digest ${Object.entries(fields)
        .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${value}`))
        .join(', ')}`;
    },
  };
}
