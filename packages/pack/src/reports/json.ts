import { LosslessNumber } from 'lossless-json';
import { isFields } from './report.ts';
import { refuseReplaced } from './text.ts';

const ESCAPE_QUOTE_OR_NUMBER = /\\.|"|-?\d[\d.eE+-]*/g;
const ESCAPE_QUOTE_OR_NON_FINITE = /\\["\\]|"|NaN|-?Infinity/g;
const CAPTURED_OUTPUT = ['message', 'trace', 'snippet', 'stdout', 'stderr'];

/**
 * Parses valid JSON and keeps each number as it was written. lossless-json's own parser takes fifty times a report's size
 * in memory, and Node 20 shows a reviver no source text. So each number is swapped for its index, and back after parsing.
 */
export function parseKeepingNumbers(text: string): unknown {
  const numbers: LosslessNumber[] = [];
  let inString = false;
  const indexed = text.replace(ESCAPE_QUOTE_OR_NUMBER, (token) => {
    if (token === '"') inString = !inString;
    return inString || token === '"' ? token : String(numbers.push(new LosslessNumber(token)) - 1);
  });
  return JSON.parse(indexed, (_key, value: unknown) => (typeof value === 'number' ? numbers[value] : value));
}

/** Python writes `NaN` and `Infinity` as bare words, which JSON does not allow. They become `null`. */
export function withoutNonFiniteNumbers(text: string): string {
  let inString = false;
  return text.replace(ESCAPE_QUOTE_OR_NON_FINITE, (token) => {
    if (token === '"') inString = !inString;
    return inString || token === '"' ? token : 'null';
  });
}

export function refuseReplacedOutsideOutput(value: unknown, name: string): void {
  if (typeof value === 'string') refuseReplaced(value, name);
  if (Array.isArray(value)) for (const item of value) refuseReplacedOutsideOutput(item, name);
  if (!isFields(value)) return;
  for (const [key, field] of Object.entries(value)) {
    refuseReplaced(key, name);
    if (!CAPTURED_OUTPUT.includes(key)) refuseReplacedOutsideOutput(field, name);
  }
}
