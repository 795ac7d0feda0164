import { expect, test } from 'vitest';
import { encode, refusalOf } from '../../../../test/support/in-process.ts';
import { bundleFromLog } from './from-log.ts';

const entry = (kind, signatures = [{}]) => ({ body: encode({ kind, spec: { signatures } }).toString('base64') });

test.for([
  ['one dsse entry', undefined, { a: entry('dsse') }],
  ['no entry', 'signature_missing', {}],
  ['two entries', 'signature_missing', { a: entry('dsse'), b: entry('dsse') }],
  ['an entry of another kind', 'proof_leafhash_mismatch', { a: entry('intoto') }],
  ['an entry with two signatures', 'proof_leafhash_mismatch', { a: entry('dsse', [{}, {}]) }],
])('an answer from the log with %s gives %s', async ([, code, answer]) => {
  expect(await refusalOf(() => bundleFromLog(encode(answer), encode({})))).toBe(code);
});
