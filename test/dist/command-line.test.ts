import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { buildEvidence } from '../support/evidence.ts';
import { cli, entry, exec, failedWith, reported, ROOT } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';

test.for([
  [['verify', 'a', '--max-age', 'soon']],
  [['audit', '.', '--output-dir', '.']],
  [['frobnicate']],
  [['verify']],
  [['verify', '']],
  [['verify', '!a']],
  [['verify', 'a', 'b']],
  [['verify', 'a', '--no-such-flag']],
  [['ingest']],
  [['verify', 'a', '--expected-identity', '--plain-http']],
  [['verify', 'a', '--expected-identity', '--plain-http=true']],
  [['verify', 'a', '--plain-http=yes']],
  [['pack', '.']],
  [['publish', '.', '--destination=a', '--destination=b']],
])('evidence-ingest %j is bad usage', async ([args]) => {
  const run = await cli(args);
  expect([run.status, failedWith(run), run.stdout]).toEqual([2, 'input_invalid', '']);
});

test.for([
  [['verify', 'a', '--trust-root', 'absent.json'], 'trust_root_invalid'],
  [['check', '--allowlist', 'absent.yaml'], 'allowlist_invalid'],
])('the configuration of %j is refused on standard error', async ([args, code]) => {
  const run = await cli(args);
  expect([run.status, failedWith(run), run.stdout]).toEqual([2, code, '']);
  expect((await reported(args)).issues).toEqual([code]);
});

test.for([
  [['verfy', 'a'], 'verify'],
  [['trust', 'updat'], 'update'],
  [['verify', 'a', '--expected-identiy', 'a'], '--expected-identity'],
  [['verify', 'a', '--registry-auht=host=user:SECRET'], '--registry-auth'],
  [['pack', '.', '--signing-ky', '-----BEGIN PRIVATE KEY-----\nSECRET'], '--signing-key'],
])('%j gets a suggestion, and no value is repeated', async ([args, meant]) => {
  const run = await cli(args);
  expect([failedWith(run), run.stderr.includes('SECRET')]).toEqual(['input_invalid', false]);
  expect(run.stderr).toContain(`Did you mean ${meant}?`);
});

test('a key that is given as an operand is not repeated', async () => {
  const run = await cli(['pack', '.', '-----BEGIN PRIVATE KEY-----\nSECRET']);
  expect([failedWith(run), run.stderr.includes('SECRET')]).toEqual(['input_invalid', false]);
});

describe.concurrent('an empty pin or key', () => {
  const unsigned = scratch(buildEvidence().files);

  test.for([
    ['expected-issuer', ''],
    ['expected-identity', ' '],
    ['expected-identity-regexp', ''],
    ['expected-source-repository', ''],
    ['expected-source-ref', ''],
    ['key', ','],
    ['require-creator', ''],
    ['cli-version-constraint', ''],
    ['certificate-identity-regexp', ''],
  ])('is refused by verify: --%s %j', async ([flag, value], { expect }) => {
    const { status, result } = await reported(['verify', unsigned, `--${flag}`, value]);
    expect([status, result.details]).toMatchObject([
      2,
      [{ code: 'input_invalid', message: expect.stringContaining(flag) }],
    ]);
  });

  test('means the default to check, which accepts no stranger anyway, as any other empty option does', async ({
    expect,
  }) => {
    expect((await reported(['check', unsigned], { 'expected-identity': '', key: '' })).issues).toEqual([
      'signature_missing',
    ]);
    expect((await reported(['verify', unsigned], { 'trust-root': '' })).verdicts).toEqual(['valid']);
  });
});

test('a switch may be written with its value', async () => {
  const warns = async (value) =>
    (await cli(['verify', 'absent', `--plain-http=${value}`])).stdout.includes('plain-http is set');
  expect([await warns('true'), await warns('false')]).toEqual([true, false]);
});

test('a path that the system refuses is bad input, not a bug', async () => {
  expect(failedWith(await cli(['verify', 'absent', '-o', path.join(scratch({ file: '' }), 'file/report')]))).toBe(
    'input_invalid',
  );
});

test('help lists the commands and their flags', async () => {
  expect((await cli(['--help'])).stdout).toMatch(/verify INPUT[^]*trust update/);
  expect(await cli(['trust', 'update', '-h'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('--tuf-mirror'),
  });
  expect((await cli(['--version'])).stdout.trim()).toBe(
    JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'))).version,
  );
});

test('the demo runs with nothing installed: two runs published, one bundle refused', async () => {
  const clone = scratch();
  for (const folder of ['dist/cli', 'dist/demo', 'examples/demo/evidence'])
    fs.cpSync(path.join(ROOT, folder), path.join(clone, folder), { recursive: true });
  const { status, stdout } = await exec(process.execPath, [path.relative(ROOT, entry('demo'))], { cwd: clone });
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /\(first-party\)[^]*tests failed +pointers\/community[^]*invalid +pointers\/tampered[^]*file_digest_mismatch[^]*2 created/,
  );
  expect(Object.keys(readFiles(path.join(clone, '.demo/bucket/results')))).toHaveLength(6);
});

test("GitHub's own parser accepts both action.yml files, and each names its built entry point", async () => {
  // The parser imports JSON in a way that only a bundler accepts.
  const outfile = path.join(scratch(), 'parser.cjs');
  buildSync({
    stdin: {
      contents: "export { parseAction } from '@actions/workflow-parser/actions/action-parser';",
      resolveDir: ROOT,
    },
    bundle: true,
    platform: 'node',
    outfile,
  });
  const { parseAction } = await import(outfile);
  const errorsIn = (content) =>
    parseAction(
      { name: 'action.yml', content },
      { error: () => undefined, info: () => undefined, verbose: () => undefined },
    ).context.errors.getErrors();
  for (const name of ['verify', 'publish']) {
    const content = fs.readFileSync(path.join(ROOT, `action-${name}/action.yml`), 'utf8');
    expect(errorsIn(content)).toEqual([]);
    expect(errorsIn(content.replace('inputs:', 'imputs:'))).not.toEqual([]);
    expect(path.join(ROOT, `action-${name}`, /main: (.*)/.exec(content)[1])).toBe(entry(name));
  }
});
