// What a report keeps by default. It is a list of what is harmless, so a field that a reporter adds later stays private.
import { fieldNamed, isFields, numberOf } from './report.ts';

/** Returns what is kept of a value, or nothing, and adds the rule for each thing that it drops to `applied`. */
type Keep = (value: unknown, applied: Set<string>) => unknown;

/** CTRF's other fields of a test. Only these are named in the record, since an unknown name may itself be private. */
const NAMED_WHEN_DROPPED = [
  ...['message', 'trace', 'snippet', 'line', 'ai', 'stdout', 'stderr', 'retries', 'retryAttempts', 'steps'],
  ...['attachments', 'screenshot', 'parameters', 'extra', 'filePath', 'rawStatus', 'tags', 'labels', 'type'],
  ...['id', 'threadId', 'browser', 'device', 'insights', 'runtimeProvenance'],
];

const whole: Keep = (value) => value;
const number: Keep = (value) => (numberOf(value) === undefined ? undefined : value);
const boolean: Keep = (value) => (typeof value === 'boolean' ? value : undefined);
const each = (names: readonly string[], keep: Keep): Record<string, Keep> =>
  Object.fromEntries(names.map((name) => [name, keep]));

function only(fields: Readonly<Record<string, Keep>>, ruleFor: (key: string) => string): Keep {
  const names = Object.keys(fields);
  return (value, applied) => {
    // The conversion that follows refuses it, by name.
    if (!isFields(value)) return value;
    const entries = Object.entries(value).flatMap(([key, given]): [string, unknown][] => {
      const kept = fields[fieldNamed(key, names) ?? '']?.(given, applied);
      if (kept === undefined) applied.add(ruleFor(key));
      return kept === undefined ? [] : [[key, kept]];
    });
    return Object.fromEntries(entries);
  };
}

const test = only(
  {
    ...each(['name', 'status', 'duration', 'suite'], whole),
    ...each(['start', 'stop', 'retries'], number),
    flaky: boolean,
  },
  (key) => (NAMED_WHEN_DROPPED.includes(key) ? `ctrf.tests.omit:${key}` : 'ctrf.tests.allowlist'),
);

const header = (fields: Readonly<Record<string, Keep>>): Keep => only(fields, () => 'ctrf.header.allowlist');

export const redactReport = header({
  ...each(['reportFormat', 'specVersion', 'timestamp', 'generatedBy'], whole),
  results: header({
    tool: header(each(['name', 'version'], whole)),
    summary: header({
      ...each(['tests', 'passed', 'failed', 'skipped', 'pending', 'other', 'start', 'stop'], whole),
      ...each(['flaky', 'suites', 'duration'], number),
    }),
    environment: header(each(['appName', 'appVersion', 'testEnvironment'], whole)),
    tests: (value, applied) => (Array.isArray(value) ? value.map((one) => test(one, applied)) : value),
  }),
});
