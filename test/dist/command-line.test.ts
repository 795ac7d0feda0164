import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { cli, entry, exec, failedWith, ROOT } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';

test.for([
  [['verify', 'a', '--max-age', 'soon']],
  [['audit', '.', '--output-dir', '.']],
  [['frobnicate']],
  [['verify']],
  [['verify', 'a', 'b']],
  [['verify', 'a', '--no-such-flag']],
  [['ingest']],
  [['pack', '.']],
  [['publish', '.', '--destination=a', '--destination=b']],
])('evidence-ingest %j is bad usage', async ([args]) => {
  const run = await cli(args);
  expect([run.status, failedWith(run), run.stdout]).toEqual([2, 'input_invalid', '']);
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
