import {
  conform,
  formatJson,
  LIMITS,
  parseJson,
  validators,
  type IssueCode,
  type Meta,
} from '@evidence-ingest/evidence';

/** Go's encoder escapes these, and buckets already hold what it wrote. */
const ESCAPED_BY_GO = /[<>&\u2028\u2029]/g;

export function formatMeta(meta: Meta): Buffer {
  return Buffer.from(formatJson(meta, ESCAPED_BY_GO));
}

export function parseMeta(bytes: Buffer, name: string, code: IssueCode): Meta {
  return conform(parseJson(bytes, name, code, LIMITS.metadataValues), validators.meta);
}
