import { parseJson } from '@evidence-ingest/evidence';
import { LosslessNumber } from 'lossless-json';

const ESCAPE_QUOTE_OR_NUMBER = /\\.|"|-?\d[\d.eE+-]*/g;

/**
 * Parses JSON and keeps each number as it was written. lossless-json's own parser takes fifty times a report's size in
 * memory, and Node 20 shows a reviver no source text. So each number is swapped for its index, and back after parsing.
 */
export function parseKeepingNumbers(bytes: Buffer, name: string): unknown {
  // This refuses what the verifier would: bad syntax, too great a depth, and a key that is there twice.
  parseJson(bytes, name, 'ctrf_invalid');
  const numbers: LosslessNumber[] = [];
  let inString = false;
  const indexed = bytes.toString().replace(ESCAPE_QUOTE_OR_NUMBER, (token) => {
    if (token === '"') inString = !inString;
    return inString || token === '"' ? token : String(numbers.push(new LosslessNumber(token)) - 1);
  });
  return JSON.parse(indexed, (_key, value: unknown) => (typeof value === 'number' ? numbers[value] : value));
}
