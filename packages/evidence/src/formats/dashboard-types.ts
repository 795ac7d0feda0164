// The dashboard decodes each report with Go's encoding/json, and one error stops the whole dashboard.
import { quote } from '../issues/quote.ts';
import type { Document, Path } from '../parse/document.ts';
import { endOfString } from '../parse/json.ts';
import { isRecord } from '../parse/values.ts';

export type GoType = 'string' | 'integer' | { list: GoType } | { map: GoType } | GoStruct;

export interface GoStruct {
  /** By their folded names. */
  readonly fields: ReadonlyMap<string, { readonly name: string; readonly type: GoType }>;
}

/** Go matches keys in any case, which includes the Kelvin sign for `k` and the long s for `s`. */
export const foldKey = (key: string): string => key.toUpperCase().toLowerCase();

function struct(types: Record<string, GoType>): GoStruct {
  return { fields: new Map(Object.entries(types).map(([name, type]) => [foldKey(name), { name, type }])) };
}

/** Most keys are folded already, and a report can have a million. */
export const fieldOf = ({ fields }: GoStruct, key: string) => fields.get(key) ?? fields.get(foldKey(key));

function allOf(type: GoType, ...names: string[]): Record<string, GoType> {
  return Object.fromEntries(names.map((name) => [name, type]));
}

const test = struct({
  ...allOf('string', 'name', 'status', 'message'),
  ...allOf({ list: 'string' }, 'suite', 'stdout'),
  duration: 'integer',
  extra: { map: 'string' },
  images: { list: struct(allOf('string', 'image', 'digest', 'platform')) },
  runtimeProvenance: struct({
    ...allOf('string', 'shippedDigest', 'derivedDigest'),
    ...allOf({ list: 'string' }, 'overriddenPaths', 'inheritedPaths'),
  }),
});
const summary = struct(allOf('integer', 'tests', 'passed', 'failed', 'skipped', 'pending', 'other', 'start', 'stop'));
const results = struct({
  tool: struct(allOf('string', 'name', 'version')),
  summary,
  environment: struct(allOf('string', 'appName', 'appVersion', 'testEnvironment')),
  tests: { list: test },
});
const report = struct({ ...allOf('string', 'reportFormat', 'specVersion', 'timestamp', 'generatedBy'), results });

/** What the dashboard reads. The verifier checks reports against it, and `pack` converts them to it. */
export const DASHBOARD_TYPES = { report, results, summary, test };

const [QUOTE] = Buffer.from('"');
const NUMBER_START = new Set<number | undefined>(Buffer.from('-0123456789'));
const NUMBER_PART = new Set<number | undefined>(Buffer.from('-0123456789+.eE'));

const isInt64 = (literal: string): boolean =>
  /^-?\d{1,18}$/.test(literal) ||
  (/^-?\d{19}$/.test(literal) && BigInt.asIntN(64, BigInt(literal)) === BigInt(literal));

/**
 * JavaScript reads `1.0` and `1e3` as integers, and Go does not. This parses the report again with every such number
 * replaced by a fraction. Returns nothing if there is none. The text must be valid JSON.
 */
function withIntegersAsInGo(bytes: Buffer): unknown {
  let copy: Buffer | undefined;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === QUOTE) at = endOfString(bytes, at);
    else if (NUMBER_START.has(bytes[at])) {
      const start = at;
      while (NUMBER_PART.has(bytes[at + 1])) at++;
      const literal = bytes.toString('latin1', start, at + 1);
      if (!isInt64(literal)) (copy ??= Buffer.from(bytes)).write('0.5'.padEnd(literal.length), start);
    }
  }
  return copy && JSON.parse(copy.toString());
}

function describe(value: unknown): string {
  if (typeof value === 'number')
    return Number.isInteger(value) ? 'an integer' : 'a number with a fraction, an exponent or too many digits';
  return Array.isArray(value) ? 'a list' : isRecord(value) ? 'an object' : quote(value);
}

function checkType(
  value: unknown,
  type: GoType,
  path: (string | number)[],
  refuse: (path: Path, expected: string, value: unknown) => never,
): void {
  const checkChild = (step: string | number, child: unknown, childType: GoType | undefined): void => {
    if (!childType) return;
    path.push(step);
    checkType(child, childType, path, refuse);
    path.pop();
  };
  if (value === null) return;
  if (type === 'string') {
    if (typeof value !== 'string') refuse(path, 'a string', value);
  } else if (type === 'integer') {
    if (!Number.isInteger(value)) refuse(path, 'a 64-bit integer', value);
  } else if ('list' in type) {
    if (!Array.isArray(value)) refuse(path, 'a list', value);
    value.forEach((item, index) => checkChild(index, item, type.list));
  } else {
    if (!isRecord(value)) refuse(path, 'an object', value);
    for (const key of Object.keys(value))
      checkChild(key, value[key], 'map' in type ? type.map : fieldOf(type, key)?.type);
  }
}

/** `document` is `bytes`, parsed. Throws the document's problem for the first field that Go would refuse. */
export function requireDashboardTypes(document: Document, bytes: Buffer): void {
  checkType(withIntegersAsInGo(bytes) ?? document.value, report, [], (path, expected, value) => {
    throw document.problem(path, `expected ${expected} for the dashboard, got ${describe(value)}`);
  });
}
