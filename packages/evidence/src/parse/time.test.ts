import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDuration, formatTimestamp, parseDuration, parseTimestamp } from './time.ts';

test.for([
  ['30d', 2_592_000_000],
  ['1h30m', 5_400_000],
  ['1.5s', 1500],
  ['2w', 1_209_600_000],
  ['0s', 0],
  ['30', undefined],
  ['-1d', undefined],
  ['1y', undefined],
  ['d', undefined],
  ['', undefined],
])('the duration %j is %s', ([text, expected]) => {
  expect(parseDuration(text)).toBe(expected);
});

test('a formatted duration parses back', () => {
  fc.assert(fc.property(fc.nat(), (seconds) => parseDuration(formatDuration(seconds * 1000)) === seconds * 1000));
});

test('any text is a finite duration or none', () => {
  const text = fc.string({ unit: fc.constantFrom(...'0199.dhmsw-e '), maxLength: 60 });
  fc.assert(fc.property(text, (given) => Number.isFinite(parseDuration(given) ?? 0)));
});

test.for([
  ['2026-11-10T22:42:13Z', '2026-11-10T22:42:13Z'],
  ['2026-01-01t00:30:00.999999999+01:00', '2025-12-31T23:30:00Z'],
  ['2026-02-30T00:00:00Z', undefined],
  ['2026-01-01T24:00:00Z', undefined],
  ['2026-01-01T00:00:00', undefined],
  ['2026-01-01T00:00:00+25:00', undefined],
  ['0000-01-01T00:00:00+01:00', undefined],
  ['1 Jan 2026', undefined],
])('the time %s is %s', ([text, expected]) => {
  const time = parseTimestamp(text);
  expect(time && formatTimestamp(time)).toBe(expected);
});
