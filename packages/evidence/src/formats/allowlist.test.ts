import { expect, test } from 'vitest';
import { classify, defaultAllowlist, parseAllowlist } from './allowlist.ts';
import { attempt } from '../issues/problem.ts';
import { GITHUB_ACTIONS_ISSUER, idHash } from './signer.ts';

const parse = (text) => parseAllowlist(Buffer.from(`schemaVersion: 1.0.0\n${text}`), 'allowlist.yaml');
const source = (value, more = '') => `  - issuer: i\n    source: ${value}\n${more}`;
const pattern = (value, issuer = 'i') => `  - issuer: ${issuer}\n    identityPattern: '${value}'\n`;
const [A, B] = ['a'.repeat(32), 'b'.repeat(32)];

test.for([
  ['a clear-text identity', 'community:\n  - issuer: i\n    identity: me@example.com\n', 4, /stay out of this file/],
  ['an unknown list', 'friends: []\n', 2, /no such key/],
  ['a pattern outside first party', `partner:\n${source(A, "    identityPattern: '^a@b$'\n")}`, 5, /no such key/],
  ['a source in first party', `firstParty:\n${pattern('^a@b$')}    source: ${A}\n`, 5, /no such key/],
  ['a source that is no idHash', `community:\n${source('ABC')}`, 4, /must match/],
  ['an entry without an issuer', `community:\n  - source: ${A}\n`, 3, /expected a value.*issuer/],
  ['one source in two lists', `community:\n${source(A)}partner:\n${source(A)}`, 6, /community\.0 has it too/],
  ['one literal part twice', `firstParty:\n${pattern('^a@b$')}${pattern('^a@c$')}`, 5, /firstParty\.0 has it too/],
  ['one label twice', `community:\n${source(A, '    label: x\n')}${source(B, '    label: x\n')}`, 6, /label/],
  ['a pattern that escapes', `firstParty:\n${pattern('^a@b|.*$')}`, 4, /alternation/],
])('%s is refused at its line', ([, text, line, message]) => {
  expect(attempt(() => parse(text))).toMatchObject({
    code: 'allowlist_invalid',
    place: { file: 'allowlist.yaml', line },
    message: expect.stringMatching(message),
  });
});

test('a source of digits stays text, and a literal part may recur under another issuer', () => {
  const { entries } = parse(
    `firstParty:\n${pattern('^a@b$')}${pattern('^a@b$', 'j')}community:\n${source(`${'0'.repeat(30)}e1`)}`,
  );
  expect(entries.map(({ subject }) => subject)).toEqual(['^a@b$', '^a@b$', `${'0'.repeat(30)}e1`]);
});

test('the issuer must match as well as the source or pattern', () => {
  const foreign = { issuer: 'j', identity: 'c' };
  const allowlist = parse(`firstParty:\n${pattern('^a@b$')}partner:\n${source(idHash(foreign))}`);
  const signers = [{ issuer: 'i', identity: 'a@b' }, { issuer: 'j', identity: 'a@b' }, foreign];
  expect(signers.map((signer) => classify(allowlist, signer).allowlisted)).toEqual([true, false, false]);
});

test.for([
  ['NVIDIA/aicr/.github/workflows/uat-aws.yaml@refs/heads/main', true],
  ['NVIDIA/aicr/.github/workflows/uat-aws.yaml@refs/pull/1/merge', false],
  ['NVIDIA/aicr/.github/workflows/uat-x.yml@refs/heads/a.yaml@refs/heads/main', false],
  ['NVIDIA/aicr/.github/workflows/ci.yaml@refs/heads/main', false],
  ['NVIDIA/aicr-fork/.github/workflows/uat-aws.yaml@refs/heads/main', false],
])('with no allowlist file, %s is first party: %s', ([workflow, expected]) => {
  expect(
    classify(defaultAllowlist(), { issuer: GITHUB_ACTIONS_ISSUER, identity: `https://github.com/${workflow}` })
      .allowlisted,
  ).toBe(expected);
});
