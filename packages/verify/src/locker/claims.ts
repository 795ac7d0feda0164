// We have no bundle from the locker's producer. docs/other-bundles.md sets out how we read its contract.
import type { ListedFile } from '@evidence-ingest/bundle';
import {
  byteOrder,
  conform,
  Document,
  hexOf,
  mismatch,
  orRefuse,
  parseStatement,
  parseTimestamp,
  Problem,
  quote,
  requireSubject,
  requireType,
  sha256Hex,
  stringAt,
  validators,
  type LockerClaims,
  type Payload,
} from '@evidence-ingest/evidence';
import { LogCheckpoint } from '@sigstore/verify/dist/tlog/checkpoint.js';
import { verifyMerkleInclusion } from '@sigstore/verify/dist/tlog/merkle.js';
import type { Findings } from '../findings/findings.ts';

const PREDICATE_TYPE = 'stellaops.evidence.bundle.v1';

/** The sha256 of the sorted lines. The contract allows two orders: as whole lines, and by path. */
export function lockerRoots(checksums: Buffer): [string, string] {
  const lines = checksums
    .toString()
    .split('\n')
    .filter((line) => line !== '');
  const pathOf = (line: string): string => line.replace(/^\S+ [ *]/, '');
  const rootOf = (sorted: string[]): string => sha256Hex(sorted.map((line) => `${line}\n`).join(''));
  return [rootOf(lines.toSorted(byteOrder)), rootOf(lines.toSorted((a, b) => byteOrder(pathOf(a), pathOf(b))))];
}

export function readClaims(envelope: Payload, roots: [string, string] | undefined, findings: Findings): LockerClaims {
  const statement = parseStatement(envelope);
  requireType(statement, [PREDICATE_TYPE]);
  const document = new Document(statement.predicate, 'predicate', 'predicate_invalid');
  const claims = conform(document, validators.locker);
  if (!parseTimestamp(claims.produced_at))
    findings.fail(document.problem(['produced_at'], `expected an RFC 3339 time, got ${quote(claims.produced_at)}`));
  if (!roots) return claims;
  const root = roots.find((one) => one === hexOf(claims.subject_merkle_root)) ?? roots[0];
  findings.check(() => requireSubject(statement, 'the sorted checksums.txt', root));
  if (hexOf(claims.subject_merkle_root) !== root)
    findings.fail(
      mismatch('manifest_digest_mismatch', 'root of checksums.txt', hexOf(claims.subject_merkle_root), root),
    );
  return claims;
}

export function checkHashes({ hashes }: LockerClaims, listed: readonly ListedFile[]): void {
  // An object puts keys that are numbers first, wherever they stood, so their order cannot be told.
  const paths = Object.keys(hashes).filter((path) => !/^\d+$/.test(path));
  const misplaced = paths.find((path, index) => byteOrder(paths[index - 1] ?? '', path) > 0);
  if (misplaced !== undefined)
    throw new Problem(
      'predicate_invalid',
      `hashes: expected paths in byte order, got ${quote(misplaced)} out of order`,
    );
  const signed = new Map(Object.entries(hashes).map(([path, digest]) => [path, hexOf(digest)]));
  const actual = new Map(listed.map(({ path, sha256 }) => [path, sha256]));
  const differing = [...signed.keys(), ...actual.keys()].find((path) => signed.get(path) !== actual.get(path));
  if (differing !== undefined)
    throw mismatch(
      'manifest_digest_mismatch',
      `checksums.txt entry for ${quote(differing)}`,
      signed.get(differing),
      actual.get(differing),
    );
}

export function checkTransparency(
  { transparency, reason, log_policy, subject_merkle_root }: LockerClaims,
  findings: Findings,
): void {
  if (!transparency) {
    if (reason === 'offline' && log_policy === 'skip') return;
    throw new Problem(
      'proof_missing',
      'expected transparency, or reason "offline" with log_policy "skip", got neither',
    );
  }
  const { logIndex, rootHash, inclusionProof: proof } = transparency;
  Object.assign(findings.sections.transparency, { proofPresent: true, inclusionPathPresent: true, logIndex });
  const decode = (hash: string): Buffer => Buffer.from(hash, hash.endsWith('=') ? 'base64' : 'hex');
  const root = new LogCheckpoint('', BigInt(proof.treeSize), decode(rootHash), []);
  const entry = {
    canonicalizedBody: decode(hexOf(subject_merkle_root)),
    inclusionProof: {
      logIndex: String(proof.logIndex ?? logIndex),
      hashes: proof.hashes.map(decode),
      treeSize: String(proof.treeSize),
      rootHash: root.logHash,
      checkpoint: { envelope: '' },
    },
    // The library's RFC 6962 check takes a whole Rekor entry, and reads none of the rest.
    ...{
      logIndex: String(logIndex),
      logId: { keyId: Buffer.alloc(0) },
      kindVersion: { kind: '', version: '' },
      integratedTime: '0',
      inclusionPromise: undefined,
    },
  };
  orRefuse('proof_root_mismatch', 'expected the proof to lead to rootHash', () => verifyMerkleInclusion(entry, root));
  findings.ran('transparency');
}

/** The first SBOM that the claim names, by a path in the bundle or by its digest. */
export function sbomHex({ sbom, hashes }: LockerClaims): string | undefined {
  const first: unknown = Array.isArray(sbom) ? sbom[0] : sbom;
  const names =
    typeof first === 'string' ? [first] : ['path', 'digest', 'sha256'].map((key) => stringAt(first, key) ?? '');
  return names.map((name) => hexOf(stringAt(hashes, name) ?? name)).find((hex) => /^[0-9a-f]{64}$/.test(hex));
}
