import fs from 'node:fs';
import { attempt, Problem } from '@evidence-ingest/evidence';
import { Ajv } from 'ajv';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { sectionOf } from '../../../test/support/manual.ts';
import schema from '../../evidence/schemas/settings.v1.json' with { type: 'json' };
import { readOptions } from './option.ts';
import { parseSettings, SETTINGS } from './settings.ts';
import { BATCH_OPTIONS, VERIFY_ACTION_OPTIONS } from './verify.ts';

const parse = (text) => parseSettings(Buffer.from(text), 'settings.yml').settings;
const valuesOf = (text, given = {}) => readOptions(BATCH_OPTIONS, (name) => given[name], parse(text));
const refusalOf = (text) => attempt(() => parse(text));

const PEM = '-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----';
const TEXT = `# The policy for all jobs.
trusted-registry:
  - ghcr.io/acme
  - quay.io/acme
catalog: a/*.yaml, b/*.yaml
key:
  - keys/one.pub
  - |
    ${PEM.replaceAll('\n', '\n    ')}
required-signatures: 2
refresh-trust-root: true
cli-version-constraint: 1.30
expected-identity: josé@example.test
`;
const VALUES = {
  'trusted-registry': ['ghcr.io/acme', 'quay.io/acme'],
  catalog: ['a/*.yaml', 'b/*.yaml'],
  key: ['keys/one.pub', PEM],
  'required-signatures': 2,
  'refresh-trust-root': true,
  'cli-version-constraint': '1.30',
  'expected-identity': 'josé@example.test',
  'evidence-root': 'recipes/evidence',
};

test.for([
  ['UTF-8', TEXT],
  ['UTF-8 with a byte-order mark and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
  ['UTF-16 LE', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
])('a file in %s gives its values', ([, saved]) => {
  expect(valuesOf(saved)).toMatchObject(VALUES);
});

test.for(['', '# Only a comment.\n', '---\n', 'max-age:\nrequired-signatures:\n'])('%j gives the defaults', (text) => {
  expect(valuesOf(text)).toEqual(readOptions(BATCH_OPTIONS, () => undefined));
});

test('a given value replaces the whole value in the file, even if the given value equals the default', () => {
  const given = { 'trusted-registry': 'other.example', 'required-signatures': '1', 'refresh-trust-root': 'false' };
  expect(valuesOf(TEXT, given)).toMatchObject({
    ...VALUES,
    'trusted-registry': ['other.example'],
    'required-signatures': 1,
    'refresh-trust-root': false,
  });
});

test('an empty input replaces nothing', () => {
  expect(valuesOf(TEXT, { 'required-signatures': '', catalog: ' ' })).toMatchObject(VALUES);
});

describe('input_invalid names the key and its line', () => {
  const unsafe = Object.keys(VERIFY_ACTION_OPTIONS).filter((name) => /^(allow-|insecure-|plain-http)/.test(name));

  test.for([
    ['catalgo', 'a'],
    ...unsafe.flatMap((name) => [
      [name, 'true'],
      [name, 'false'],
    ]),
    ...['config', 'mode', 'paths', 'scope', 'stored', 'output-dir', 'tuf-cache'].map((name) => [name, 'all']),
    ['max-age', 'soon'],
    ['required-signatures', '0'],
    ['refresh-trust-root', 'yes'],
    ['expected-identity-regexp', "'('"],
    ['expected-identity', '[a, b]'],
    ['catalog', '{a: b}'],
    ['catalog', '[[a]]'],
  ])('for %s: %s', ([key, value]) => {
    const { code, message, place } = refusalOf(`warn-age: 1d\n\n${key}: ${value}\n`);
    expect([code, place]).toEqual(['input_invalid', { file: 'settings.yml', line: 3 }]);
    expect(message).toContain(`"${key}" in "settings.yml:3"`);
  });

  test.for([
    ['github-token', 'hunter2'],
    ['registry-auth', '[ghcr.io=user:hunter2]'],
    ['registry_auth', 'ghcr.io=user:hunter2'],
    ['tuf-mirror', 'https://user:hunter2@tuf.example.test'],
    ['rekor-url', 'https://hunter2@rekor.example.test'],
    ['key', '"-----BEGIN PRIVATE KEY-----\\nhunter2\\n-----END PRIVATE KEY-----"'],
  ])('for a secret in %s, and does not repeat the secret', ([key, value]) => {
    const { code, message, remedy, place } = refusalOf(`\n${key}: ${value}\n`);
    expect([code, place.line]).toEqual(['input_invalid', 2]);
    expect(message).toContain(`"${key}"`);
    expect(message + remedy).not.toContain('hunter2');
  });
});

test.for([
  ['catalgo', 'catalog'],
  ['trusted_registry', 'trusted-registry'],
  ['trusted-registries', 'trusted-registry'],
  ['--trust-root', 'trust-root'],
  ['maxAge', 'max-age'],
])('for the key %s, only %s is suggested', ([typed, meant]) => {
  expect(refusalOf(`${typed}: a\n`).remedy.match(/"[^"]+"/g)).toEqual([`"${meant}"`]);
});

test.for(['unheard-of', 'constructor', '__proto__'])('for the unknown key %s, the remedy lists the settings', (key) => {
  const { code, remedy } = refusalOf(`${key}: a\n`);
  expect([code, remedy.match(/"[^"]+"/g)]).toEqual(['input_invalid', Object.keys(SETTINGS).map((name) => `"${name}"`)]);
});

test.for([
  ['text that may be a secret', 'hunter2'],
  ['a list', '- hunter2'],
  ['a key that is written twice', 'max-age: 1d\nmax-age: 2d\n'],
  ['a second document', 'max-age: 1d\n---\nrequired-signatures: 2\n'],
  ['an exclusion without quotes, which YAML takes for a tag', 'catalog:\n  - a/*.yaml\n  - !a/old.yaml\n'],
])('%s is refused', ([, text]) => {
  const { code, message } = refusalOf(text);
  expect([code, message.includes('hunter2')]).toEqual(['input_invalid', false]);
});

test('the manual lists exactly the keys that the file takes', () => {
  const rows = sectionOf('docs/settings.md', 'Keys').match(/^\|.*/gm).join();
  const listed = [...rows.matchAll(/`([\w-]+)`/g)].map(([, key]) => key);
  expect(listed.sort()).toEqual(Object.keys(SETTINGS).sort());
});

describe('the JSON schema', () => {
  const validate = new Ajv({ allowUnionTypes: true }).compile(schema);
  const example = fs.readFileSync(new URL('../../../examples/evidence-ingest.yml', import.meta.url), 'utf8');

  test('has exactly the keys that the file takes', () => {
    expect(Object.keys(schema.properties)).toEqual(Object.keys(SETTINGS));
  });

  test.for([
    [true, example],
    [true, TEXT.replace('1.30', "'1.30'")],
    [true, 'accept-unchecked: [results/a/b/c/d/e]\nmin-trust-level: attested\n'],
    [false, 'catalgo: a'],
    [false, 'plain-http: true'],
    [false, 'required-signatures: 0'],
    [false, 'refresh-trust-root: often'],
    [false, 'min-trust-level: high'],
    [false, 'trust-root: [a, b]'],
  ])('agrees with the product on case %$', ([isValid, text]) => {
    expect([validate(load(text)), !(refusalOf(text) instanceof Problem)]).toEqual([isValid, isValid]);
  });
});
