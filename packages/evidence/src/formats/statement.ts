import { Document } from '../parse/document.ts';
import { parseJson } from '../parse/json.ts';
import { mismatch } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';
import { conform } from '../parse/schema.ts';
import type { Predicate, Statement } from './shapes.ts';
import { parseTimestamp } from '../parse/time.ts';
import { validators } from './validators.ts';

export const IN_TOTO_PAYLOAD = 'application/vnd.in-toto+json';
export const IN_TOTO_STATEMENT = 'https://in-toto.io/Statement/v1';
/** `cosign attest` writes v0.1, which has the same fields. */
const STATEMENT_TYPES = [IN_TOTO_STATEMENT, 'https://in-toto.io/Statement/v0.1'];
export const CURRENT_PREDICATE = 'https://aicr.run/recipe-evidence/v3';

/** The files of an evidence bundle that have a fixed name. */
export const FILES = {
  recipe: 'recipe.yaml',
  snapshot: 'snapshot.yaml',
  bom: 'bom.cdx.json',
  manifest: 'manifest.json',
  statement: 'statement.intoto.json',
  signature: 'attestation.intoto.jsonl',
} as const;

const PROFILE_BLOCK = new Map([
  ['https://aicr.nvidia.com/recipe-evidence/v1', 'never'],
  ['https://aicr.run/recipe-evidence/v1', 'never'],
  ['https://aicr.run/recipe-evidence/v2', 'always'],
  [CURRENT_PREDICATE, 'optional'],
]);

export interface Payload {
  readonly payloadType: string;
  readonly payload: Buffer;
}

export interface EvidenceStatement {
  readonly predicateType: string;
  readonly predicate: Predicate;
  readonly attestedAt: Date;
}

export function parseStatement({ payloadType, payload }: Payload): Statement {
  if (payloadType !== IN_TOTO_PAYLOAD)
    throw mismatch('predicate_type_unsupported', 'DSSE payloadType', IN_TOTO_PAYLOAD, payloadType);
  return conform(parseJson(payload, 'statement', 'predicate_invalid'), validators.statement);
}

export function requireSubject({ subject }: Statement, what: string, hex: string): void {
  const signed = subject.map(({ digest }) => digest.sha256);
  if (!signed.includes(hex)) throw mismatch('subject_mismatch', `signed subject (the sha256 of ${what})`, hex, signed);
}

export function requireType({ _type, predicateType }: Statement, accepted: readonly string[]): void {
  if (!STATEMENT_TYPES.includes(_type))
    throw mismatch('predicate_type_unsupported', 'statement _type', STATEMENT_TYPES, _type);
  if (!accepted.includes(predicateType))
    throw mismatch('predicate_type_unsupported', 'predicateType', accepted, predicateType);
}

export function readEvidence(statement: Statement): EvidenceStatement {
  requireType(statement, [...PROFILE_BLOCK.keys()]);
  const { predicateType } = statement;
  const document = new Document(statement.predicate, 'predicate', 'predicate_invalid');
  const predicate = conform(document, validators.predicate);

  const attestedAt = parseTimestamp(predicate.attestedAt);
  if (!attestedAt)
    throw document.problem(['attestedAt'], `expected an RFC 3339 time, got ${quote(predicate.attestedAt)}`);
  const rule = PROFILE_BLOCK.get(predicateType);
  if (rule === (predicate.profile ? 'never' : 'always')) {
    throw document.problem(['profile'], `${predicateType} ${rule} has one, got ${quote(predicate.profile)}`);
  }
  return { predicateType, predicate, attestedAt };
}
