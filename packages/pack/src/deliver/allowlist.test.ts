import { idHash } from '@evidence-ingest/evidence';
import { expect, test } from 'vitest';
import { withSigner } from './allowlist.ts';

const signer = { issuer: 'https://issuer.test', identity: 'new@example.test' };
const entry = (source, margin = '  ') => `${margin}- issuer: ${signer.issuer}\n${margin}  source: ${source}\n`;
const [OLD, NEW] = ['a'.repeat(32), idHash(signer)];
const flow = (source) => `{ "issuer": "${signer.issuer}", "source": "${source}" }`;
const HEAD = '# Who counts.\nschemaVersion: 1.0.0\n';

test.for([
  [
    'a list before partner',
    `community:\n${entry(OLD)}\n# Partners sign a contract.\npartner: []\n`,
    `community:\n${entry(OLD)}${entry(NEW)}\n# Partners sign a contract.\npartner: []\n`,
  ],
  [
    'a list with no margin',
    `community:\n${entry(OLD, '')}partner:\n`,
    `community:\n${entry(OLD, '')}${entry(NEW, '')}partner:\n`,
  ],
  ['an empty list', 'community: [] # None yet.\npartner: []\n', `community: # None yet.\n${entry(NEW)}partner: []\n`],
  ['null', 'community: ~\n', `community:\n${entry(NEW)}`],
  [
    'no list and no final newline',
    '# community: []\npartner: []',
    `# community: []\npartner: []\ncommunity:\n${entry(NEW)}`,
  ],
  ['a flow list', `community: [${flow(OLD)}]\n`, `community: [${flow(NEW)}, ${flow(OLD)}]\n`],
])('the entry joins %s, and nothing else changes', ([, given, expected]) => {
  expect(withSigner(HEAD + given, signer)).toBe(HEAD + expected);
});

test('with no file there is a new one', () => {
  expect(withSigner(undefined, signer)).toBe(`schemaVersion: 1.0.0\ncommunity:\n${entry(NEW)}`);
});

test('a layout that no edit fits is left alone', () => {
  expect(withSigner('{ schemaVersion: 1.0.0 }\n', signer)).toBeUndefined();
});
