import { userInfo } from 'node:os';
import { crypto } from '../support/lazy.js';
import type { Credentials } from './address.js';

export interface Challenge {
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

/** RFC 7616. */
function digestAuthorizer(challenge: Challenge, user: string, password: string): Authorizer {
  const {
    realm = '',
    nonce = '',
    opaque,
    algorithm,
    qop = '',
  } = Object.fromEntries(challenge.parameters) as Record<string, string | undefined>;
  const name = algorithmOf(challenge);
  const hash = (...parts: string[]): string =>
    crypto().createHash(DIGESTS[name.replace('-sess', '')]!).update(parts.join(':')).digest('hex');
  const quoted = (text: string | undefined): string | undefined =>
    text === undefined ? text : `"${Buffer.from(text).toString('latin1').replace(/["\\]/g, '\\$&')}"`;
  const isCounted = qop.split(/\s*,\s*/).includes('auth');
  const cnonce = crypto().randomBytes(16).toString('hex');
  const secret = name.endsWith('-sess')
    ? hash(hash(user, realm, password), nonce, cnonce)
    : hash(user, realm, password);
  let count = 0;
  return {
    scheme: 'digest',
    header(path) {
      const nc = (++count).toString(16).padStart(8, '0');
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
