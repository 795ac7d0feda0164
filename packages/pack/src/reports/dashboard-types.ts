// The dashboard decodes reports into Go types, and one value of another type stops it. Reporters disagree on those
// types, so each value that the dashboard reads is converted here. Every other value stays as it was written.
import { DASHBOARD_TYPES, fieldOf, parseTimestamp, quote } from '@evidence-ingest/evidence';
import type { Document, GoStruct, GoType, Problem } from '@evidence-ingest/evidence';
import { isNumber, LosslessNumber, stringify } from 'lossless-json';
import { isFields, type Fields, type Report, type Test } from './report.ts';

type Path = readonly (string | number)[];
type Convert<T = unknown> = (value: unknown, path: Path, document: Document) => T;

function unfit(expected: string, value: unknown, path: Path, document: Document): Problem {
  const actual = value instanceof LosslessNumber ? Number(value.value) : value;
  const remedy = 'Correct the value, or give the JUnit XML of the same run.';
  return document.problem(path, `expected ${expected}, got ${quote(actual)}`, { remedy });
}

const text = (value: unknown): string | null =>
  value === null || typeof value === 'string' ? value : (stringify(value) ?? null);

const texts: Convert = (value) => (Array.isArray(value) ? value : [value]).map(text);

const textMap: Convert = (value) => {
  const entries = typeof value === 'object' && !(value instanceof LosslessNumber) ? value : { value };
  return Object.fromEntries(Object.entries(entries ?? {}).map(([key, one]) => [key, text(one)]));
};

function integer(expected: string, round: (number: number) => number): Convert {
  return (value, path, document) => {
    const written = text(value)?.trim() ?? '';
    const rounded = isNumber(written) ? round(Number(written)) : NaN;
    const whole = /^-?\d+$/.test(written) ? BigInt(written) : Number.isInteger(rounded) ? BigInt(rounded) : undefined;
    if (whole === undefined || BigInt.asIntN(64, whole) !== whole) throw unfit(expected, value, path, document);
    return new LosslessNumber(String(whole));
  };
}

const count = integer('a whole number', (number) => number);
const milliseconds = integer('a number of milliseconds', Math.round);
const time: Convert = (value, path, document) =>
  milliseconds((typeof value === 'string' ? parseTimestamp(value)?.getTime() : undefined) ?? value, path, document);

function converterTo(type: GoType): Convert {
  if (type === 'string') return text;
  if (type === 'integer') return count;
  if ('fields' in type) return object(type);
  if ('map' in type) return textMap;
  return type.list === 'string' ? texts : listOf(converterTo(type.list));
}

function listOf(convert: Convert): Convert {
  return (value, path, document) => {
    if (!Array.isArray(value)) throw unfit('a list', value, path, document);
    return value.map((item: unknown, index) => (item === null ? null : convert(item, [...path, index], document)));
  };
}

/** Converts each field by its type, unless `special` has a way for it. */
function object(struct: GoStruct, special: Readonly<Record<string, Convert>> = {}): Convert<Fields> {
  return (value, path, document) => {
    // PHP and Lua write an empty object as an empty list.
    if (Array.isArray(value) && value.length === 0) return {};
    if (!isFields(value)) throw unfit('an object', value, path, document);
    const converted = new Map<string, unknown>();
    for (const [key, given] of Object.entries(value)) {
      const field = fieldOf(struct, key);
      const name = field?.name ?? key;
      if (converted.has(name))
        throw document.problem([...path, name], 'expected it once, got it twice, in another letter case');
      const convert = field && given !== null ? (special[name] ?? converterTo(field.type)) : asGiven;
      converted.set(name, convert(given, [...path, name], document));
    }
    return Object.fromEntries(converted);
  };
}

const asGiven: Convert = (value) => value;

const testFields = object(DASHBOARD_TYPES.test, {
  name: (value) => (value instanceof LosslessNumber ? value.value : value),
  status: asGiven,
  duration: milliseconds,
});

const test: Convert<Test> = (value, path, document) => {
  const fields = testFields(value, path, document);
  const { name, status } = fields;
  if (typeof name !== 'string') throw unfit('a string', name, [...path, 'name'], document);
  if (typeof status !== 'string') throw unfit('a string', status, [...path, 'status'], document);
  return { ...fields, name, status };
};

const summary = object(DASHBOARD_TYPES.summary, { start: time, stop: time });
const resultsFields = object(DASHBOARD_TYPES.results, { summary, tests: asGiven });
const topFields = object(DASHBOARD_TYPES.report, { results: asGiven });

/** Changes no status, and rounds nothing but the times that the dashboard reads as whole milliseconds. */
export function toDashboardTypes(value: unknown, document: Document): Report {
  const top = topFields(value, [], document);
  const results = resultsFields(top['results'], ['results'], document);
  const path = ['results', 'tests'];
  // Go writes an empty list as null.
  const tests: unknown = results['tests'] === null ? [] : results['tests'];
  if (!Array.isArray(tests)) throw unfit('a list', tests, path, document);
  return { ...top, results: { ...results, tests: tests.map((one, index) => test(one, [...path, index], document)) } };
}
