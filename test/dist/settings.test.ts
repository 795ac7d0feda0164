// The settings file in each command, in the verify action and in the library.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, test } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { ALLOWLIST } from '../support/evidence.ts';
import { action, cli, entry, failedWith, ingest, reported, verify } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { SETTINGS_PATH, settingsFiles, WITH_CONFIG } from '../support/settings.ts';
import { startTuf } from '../support/tuf.ts';
import { checkout, createWorld } from '../support/world.ts';

const library = await import(pathToFileURL(entry('lib')).href);
const world = await createWorld();
const bundle = await world.publish();
const configured = (more?) => checkout([bundle], settingsFiles(world, more));

const stored = (await ingest([], { ...world.flags, 'keep-bundles': true }, { cwd: checkout([bundle]) })).out;
const layout = () => ({ output: path.join(scratch(), 'layout') });
const step = (mode) => (inputs, cwd) =>
  action('verify', { ...inputs, mode, 'upload-artifact': false }, { workspace: cwd });

/** Each takes the flags and the workspace, and verifies `bundle`. */
const CALLERS = Object.entries({
  verify: (flags, cwd) => verify(bundle.path, flags, { cwd }),
  check: (flags, cwd) => reported(['check'], flags, { cwd }),
  ingest: (flags, cwd) => ingest([], flags, { cwd }),
  audit: (flags, cwd) => reported(['audit', stored], flags, { cwd }),
  export: (flags, cwd) => reported(['export'], { ...flags, ...layout() }, { cwd }),
  import: (flags, cwd) => reported(['import', path.join(stored, 'bundles')], { ...flags, ...layout() }, { cwd }),
  'the action on a push': step('ingest'),
  'the action on a pull request': step('check'),
  'the library': ({ config }, cwd) => library.verify(bundle.path, { config, plainHttp: true, cwd }),
});

describe.concurrent.for(CALLERS)('%s', ([, run]) => {
  test('takes its trust from the file, and ignores the keys that it has no use for', async ({ expect }) => {
    const cwd = configured({ 'run-id': 'run-{digest}', 'accept-unchecked': ['results/a/b/c/d/e'] });
    const { results } = await run(WITH_CONFIG, cwd);
    expect(results).toMatchObject([{ verdict: 'valid', policy: { attributes: { config: SETTINGS_PATH } } }]);
  });

  test('enforces a stricter value in the file instead of the default', async ({ expect }) => {
    const { results } = await run(WITH_CONFIG, configured({ 'required-signatures': 2 }));
    expect(results).toMatchObject([{ verdict: 'invalid', issues: ['signature_missing'] }]);
  });

  test('does not read a file that is not named, and advises naming it', async ({ expect }) => {
    const [result] = (await run({ 'plain-http': true }, configured())).results;
    expect(result.verdict).toBe('invalid');
    expect(result.details.map(({ remedy }) => remedy).join()).toMatch(/pass its path as (--config|`config`)\./);
  });
});

describe.concurrent('a value that is given', () => {
  test('replaces the value in the file, even if it equals the default', async ({ expect }) => {
    const cwd = configured({ 'required-signatures': 2 });
    const given = { ...WITH_CONFIG, 'required-signatures': 1 };
    expect((await ingest([], given, { cwd })).verdicts).toEqual(['valid']);
    expect((await step('ingest')(given, cwd)).verdicts).toEqual(['valid']);
  });

  test('as --switch=false replaces a true in the file', async ({ expect }) => {
    const tuf = await startTuf(world.authority.root);
    const cwd = configured({ 'refresh-trust-root': true });
    const rootWith = async (more) =>
      (await ingest([], { ...WITH_CONFIG, ...tuf.flags, ...more }, { cwd })).result.policy.attributes;
    expect(await rootWith({ 'refresh-trust-root': 'false' })).toMatchObject({ 'public-good-root': 'built in' });
    expect(await rootWith({})).toMatchObject({ 'public-good-root': 'refreshed through TUF' });
  });
});

test.concurrent.for([
  ['run-default', {}, {}],
  ['run-file', { 'run-id': 'run-file' }, {}],
  ['run-input', { 'run-id': 'run-file' }, { 'run-id': 'run-input' }],
])('config-defaults yields to the file, and the file to an input: %s', async ([runId, file, given], { expect }) => {
  const inputs = { ...WITH_CONFIG, 'config-defaults': 'run-id: run-default\ncatalog: ""\n', ...given };
  const { result } = await step('ingest')(inputs, configured(file));
  expect(path.basename(result.runPath)).toBe(runId);
});

test('trust update takes its mirror from the file', async ({ expect }) => {
  const tuf = await startTuf(world.authority.root);
  const cwd = configured({ 'tuf-mirror': tuf.flags['tuf-mirror'], 'tuf-root': tuf.flags['tuf-root'] });
  // If the file were ignored, the request for Sigstore's own mirror would end at this closed port.
  const env = { HTTPS_PROXY: 'http://127.0.0.1:1' };
  expect(await cli(['trust', 'update'], { config: SETTINGS_PATH }, { cwd, env })).toMatchObject({ status: 0 });
});

test('an age limit in the file refuses old evidence, but fails no stored run in an audit', async ({ expect }) => {
  const cwd = configured({ 'max-age': '1d', now: '2099-01-01' });
  const audit = (more?) => reported(['audit', stored], { ...WITH_CONFIG, ...more }, { cwd });
  expect((await ingest([], WITH_CONFIG, { cwd })).issues).toEqual(['freshness_max_age_exceeded']);
  expect(await audit({ now: '2099-01-01' })).toMatchObject({ status: 0, report: { stillCounted: [] } });
  expect((await audit({ 'max-age': '1d', now: '2099-01-01' })).issues).toEqual(['freshness_max_age_exceeded']);
});

test('a settings file under the evidence root is not taken for a pointer', async ({ expect }) => {
  const config = 'recipes/evidence/settings.yaml';
  const files = settingsFiles(world);
  const cwd = checkout([bundle], { ...files, [config]: files[SETTINGS_PATH] });
  expect((await reported(['check'], { ...WITH_CONFIG, config }, { cwd })).verdicts).toEqual(['valid']);
});

describe.concurrent('a fault', () => {
  test.for([
    ['an unknown key', { catalgo: 'a' }, 4],
    ['a malformed registry prefix', { 'trusted-registry': ['ghcr.io', 'no host'] }, 1],
    ['a malformed version constraint', { 'cli-version-constraint': 'newest' }, 4],
  ])('such as %s is shown on its line', async ([, more, line], { expect }) => {
    const run = await step('check')(WITH_CONFIG, configured(more));
    expect(run.result.details).toMatchObject([{ code: 'input_invalid', file: SETTINGS_PATH, line }]);
    expect(run.log).toContain(`file=${SETTINGS_PATH},line=${line}::input_invalid`);
  });

  test('such as a missing file stops the command', async ({ expect }) => {
    const run = await ingest([], { ...world.flags, config: 'absent.yml' }, { cwd: configured() });
    expect([run.status, run.issues]).toEqual([2, ['input_invalid']]);
  });

  test.for([
    ['an empty --config', { config: '' }, {}],
    ['an empty pin in the file', {}, { 'expected-identity': null }],
    ['an empty list of keys in the file', {}, { key: [] }],
  ])('such as %s does not make verify accept any signer', async ([, given, file], { expect }) => {
    const run = await cli(
      ['verify', bundle.reference],
      { ...world.flags, ...WITH_CONFIG, ...given },
      { cwd: configured(file) },
    );
    expect(failedWith(run)).toBe('input_invalid');
  });
});

describe.concurrent('the advice to name the file', async () => {
  const advises = ({ log }) => log.includes('--config');

  test.for([
    ['a key', await world.publish({ signer: newKey() }), 'kms_key_missing'],
    ['a pin', await world.publish({ signer: SIGNERS.stranger }), 'certificate_san_untrusted'],
  ])('is given for lack of %s', async ([, { reference }, code], { expect }) => {
    const run = await ingest([reference], world.flags, { cwd: configured() });
    expect([run.issues, advises(run)]).toEqual([[code], true]);
  });

  test('is given for lack of the allowlist or the evidence root', async ({ expect }) => {
    const files = { ...settingsFiles(world, { allowlist: 'signers.yaml' }), 'signers.yaml': ALLOWLIST };
    const unlisted = await reported(['check'], world.flags, {
      cwd: scratch({ ...files, [bundle.path]: bundle.pointer() }),
    });
    expect([unlisted.issues, advises(unlisted)]).toEqual([['signer_unlisted'], true]);
    const noRoot = await reported(['check'], {}, { cwd: scratch(files) });
    expect([noRoot.issues, advises(noRoot)]).toEqual([['input_invalid'], true]);
    const noEvidence = await reported(['check'], {}, { cwd: scratch({ ...files, '.git/HEAD': '' }) });
    expect([noEvidence.status, advises(noEvidence)]).toEqual([0, true]);
  });

  test('fails no command if the conventional path cannot be examined', async ({ expect }) => {
    const cwd = checkout([bundle]);
    fs.symlinkSync('.github', path.join(cwd, '.github'));
    expect((await reported(['check'], world.flags, { cwd })).verdicts).toEqual(['valid']);
  });

  test('is not given if there is no file, if the file was named, or if no setting would help', async ({ expect }) => {
    const tampered = await world.publish({ tamper: (files) => ({ ...files, ' --key': '' }) });
    const runs = [
      await reported(['check'], {}, { cwd: checkout([bundle]) }),
      await reported(['check'], WITH_CONFIG, { cwd: configured({ 'trusted-registry': 'other.example' }) }),
      await ingest([tampered.pointerFile()], world.flags, { cwd: configured() }),
    ];
    expect(runs.flatMap(({ issues }) => issues)).toEqual(['registry_untrusted', 'registry_untrusted', 'file_unlisted']);
    expect(runs.filter(advises)).toEqual([]);
  });
});
