import { expect, test } from 'vitest';
import { wordedFor } from './reader.ts';

const reader = { canSet: (option) => option === 'key', spell: (option) => `<${option}>` };

test.for([
  ['Give --key.', 'Give <key>.'],
  ['Run again. Or raise --timeout. Or give --key.', 'Run again. Or give <key>.'],
  ['--timeout is too low. Wait.', '<timeout> is too low. Wait.'],
  ['Got "--key. Set --timeout" and run-a--key.', 'Got "--key. Set --timeout" and run-a--key.'],
  [
    'Stop. Run `tar --exclude a`, or `cosign --key b`. Give --key.',
    'Stop. Run `tar --exclude a`, or `cosign --key b`. Give <key>.',
  ],
  ['Give --key:\ngit config --global', 'Give <key>:\ngit config --global'],
])('%j is worded as %j', ([message, worded]) => {
  expect(wordedFor(reader, message)).toBe(worded);
});
