import { idHash, parseAllowlist } from '@evidence-ingest/evidence';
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
  [
    'a flow list on several lines',
    `community: [\n    ${flow(OLD)}\n  ]\n`,
    `community: [\n    ${flow(NEW)},\n    ${flow(OLD)}\n  ]\n`,
  ],
  [
    'lines with mixed endings',
    `community:\r\n${entry(OLD)}# Größe\r\npartner: []\r`,
    `community:\r\n${entry(OLD)}${entry(NEW)}# Größe\r\npartner: []\r`,
  ],
  [
    'lines that end in CR',
    'community: \rpartner: []\r',
    `community: \r${entry(NEW).replaceAll('\n', '\r')}partner: []\r`,
  ],
])('the entry joins %s, and nothing else changes', ([, given, expected]) => {
  expect(String(withSigner(Buffer.from(HEAD + given), signer))).toBe(HEAD + expected);
});

test('a comment that looks like the community list does not make the signer a partner', () => {
  const given = Buffer.from(`${HEAD}partner: [ # not community: [\n    ${flow(OLD)}\n  ]\n`);
  expect(String(withSigner(given, signer))).toBe(`${given}community:\n${entry(NEW)}`);
});

test("an edit that would cut another entry's label short is not made", () => {
  const given = `${HEAD}community:\n${entry(OLD)}    label: |\n      lab\n      # 7\n`;
  const edited = withSigner(Buffer.from(given), signer);
  const labelIn = (text) => parseAllowlist(Buffer.from(text), 'allowlist.yaml').entries[0].label;
  expect(labelIn(edited ?? given)).toBe(labelIn(given));
});

test('with no file there is a new one', () => {
  expect(String(withSigner(undefined, signer))).toBe(`schemaVersion: 1.0.0\ncommunity:\n${entry(NEW)}`);
});

test.for([
  ['one flow mapping', '{ schemaVersion: 1.0.0 }\n'],
  ['a list on one line', `${HEAD}community: [${flow(OLD)}]\n`],
  ['UTF-16', Buffer.from(`\ufeff${HEAD}community:\n${entry(OLD)}# The end.`, 'utf16le')],
  ['a file that broke during the login', 'community: ['],
])('%s is left alone', ([, given]) => {
  expect(withSigner(Buffer.from(given), signer)).toBeUndefined();
});

test('a file is left alone if a new community key would override the entries from a YAML merge key', () => {
  const merging = (list) => Buffer.from(`${HEAD}<<: { ${list}: [${flow(OLD)}] }\n`);
  expect(String(withSigner(merging('partner'), signer))).toBe(`${merging('partner')}community:\n${entry(NEW)}`);
  expect(withSigner(merging('community'), signer)).toBeUndefined();
});
