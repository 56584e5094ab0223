import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Claims } from './database';

/** Signs and checks HS256 JWTs with one stack's secret. */
export interface Tokens {
  readonly secret: string;
  /** `expiresIn` is in seconds, and may be negative. An `exp` claim overrides it. */
  sign(claims: Claims, expiresIn: number): string;
  /** Throws if the token is forged or expired. */
  verify(token: string): Claims;
}

const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Reads a JWT without checking it. */
export function claimsOf(token: string): Claims {
  return JSON.parse(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString()) as Claims;
}

/** Makes a signer with a secret of its own, so that one stack's keys open no other. */
export function createTokens(): Tokens {
  const secret = randomBytes(32).toString('hex');
  const signature = (text: string) => createHmac('sha256', secret).update(text).digest('base64url');
  return {
    secret,
    sign(claims, expiresIn) {
      const exp = Math.floor(Date.now() / 1000) + expiresIn;
      const text = `${encode({ alg: 'HS256', typ: 'JWT' })}.${encode({ exp, ...claims })}`;
      return `${text}.${signature(text)}`;
    },
    verify(token) {
      const [header, payload] = token.split('.');
      const given = Buffer.from(token);
      const expected = Buffer.from(`${header}.${payload}.${signature(`${header}.${payload}`)}`);
      if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
        throw new Error('invalid signature');
      }
      const claims = claimsOf(token);
      if (claims.exp !== undefined && claims.exp * 1000 <= Date.now()) throw new Error('jwt expired');
      return claims;
    },
  };
}
