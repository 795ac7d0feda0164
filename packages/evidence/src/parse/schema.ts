import type { ErrorObject, ValidateFunction } from 'ajv';
import type { Document } from './document.ts';
import type { Problem } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';
import { isRecord, stringAt } from './values.ts';

function explain(document: Document, { instancePath, params, message }: ErrorObject): Problem {
  const path = instancePath
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  const unknownKey = stringAt(params, 'additionalProperty');
  if (unknownKey !== undefined) return document.problem([...path, unknownKey], 'expected no such key');
  const missingKey = stringAt(params, 'missingProperty');
  if (missingKey !== undefined) return document.problem([...path, missingKey], 'expected a value, got nothing');
  const actual = path.reduce<unknown>(
    (parent, step) => (Array.isArray(parent) ? parent[Number(step)] : isRecord(parent) ? parent[step] : undefined),
    document.value,
  );
  const allowed: unknown = params['allowedValues'] ?? params['allowedValue'];
  const rule = allowed === undefined ? (message ?? 'is invalid') : `must be ${quote(allowed)}`;
  return document.problem(path, `${rule}, got ${quote(actual)}`);
}

/** The one way from outside data to a typed value. */
export function conform<T>(document: Document, validate: ValidateFunction<T>): T {
  const { value } = document;
  if (validate(value)) return value;
  // Another major may differ in any field, so it is named before any of them.
  const version = stringAt(value, 'schemaVersion');
  if (version !== undefined && /^\d+/.test(version) && !/^1(\.|$)/.test(version)) {
    throw document.problem(['schemaVersion'], `expected 1.x, got ${quote(version)}`, {
      remedy: 'Upgrade evidence-ingest, or write schema version 1.',
    });
  }
  const [error] = validate.errors ?? [];
  throw error ? explain(document, error) : document.problem([], 'does not meet its schema');
}
