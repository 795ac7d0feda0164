import { hash } from 'node:crypto';

export const DIGEST = /^sha256:[0-9a-f]{64}$/;

export function sha256Hex(data: string | Uint8Array): string {
  return hash('sha256', data);
}

/** `sha256:<hex>`. */
export function digestOf(data: string | Uint8Array): string {
  return `sha256:${sha256Hex(data)}`;
}

/** The hex of a digest written with or without its `sha256:`. */
export function hexOf(digest: string): string {
  return digest.replace(/^sha256:/, '');
}

/** Orders by UTF-8 bytes, as Go and `LC_ALL=C sort` do, whatever the locale. */
export function byteOrder(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}

export function evidenceScore(bomHex: string, payload: Uint8Array, attestationRefs: readonly string[]): string {
  return sha256Hex([bomHex, sha256Hex(payload), ...attestationRefs.toSorted(byteOrder)].join('\x1f'));
}
