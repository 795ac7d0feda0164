// The package as a user gets it: outside the checkout, on the system's own Node.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { newKey } from '../support/authority.ts';
import { codeBlocks, readPage, rehearsalScript } from '../support/manual.ts';
import { exec, must, ROOT, toFlags } from '../support/run.ts';
import { readFiles, scratch, writeFiles } from '../support/scratch.ts';
import { sourceDir } from '../support/sources.ts';
import { checkout, createWorld } from '../support/world.ts';

const PATH = process.env.PATH.split(path.delimiter)
  .filter((directory) => !directory.includes('node_modules'))
  .join(path.delimiter);
// From git, npm installs the workspace before it packs it, so this needs the user's own npm configuration and cache.
const outsideScripts = Object.entries(process.env).filter(([name]) => !/^npm_/.test(name));
const npm = (args, cwd) =>
  must('npm', [...args, '--prefer-offline'], { cwd, env: { ...Object.fromEntries(outsideScripts), PATH } });

async function install(specifier) {
  const project = scratch({ 'package.json': '{"type":"module"}' });
  await npm(['install', specifier], project);
  return project;
}

async function packed() {
  const directory = scratch();
  return path.join(
    directory,
    (await npm(['pack', '--silent', '--pack-destination', directory], ROOT)).split('\n').at(-1),
  );
}

test.for([
  ['npm pack', packed],
  ['a git URL', () => `git+${pathToFileURL(ROOT).href}`],
])('installed from %s, the CLI runs with no dependency', async ([, specifier]) => {
  const project = await install(await specifier());
  expect(fs.readdirSync(path.join(project, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual([
    'evidence-ingest',
  ]);
  const run = (args, flags, cwd?) =>
    must(path.join(project, 'node_modules/.bin/evidence-ingest'), [...args, ...toFlags(flags)], { cwd, env: { PATH } });

  const { authority, flags, publish } = await createWorld();
  const [out, store, key, rekor] = [scratch(), scratch(), newKey(), await authority.startServices()];
  await run(['ingest', 'recipes/**/*.yaml'], { ...flags, 'output-dir': out }, checkout([await publish()]));
  await run(['publish', out], { destination: pathToFileURL(store).href });
  expect(Object.keys(readFiles(store))).toHaveLength(2);
  await run(
    ['pack', sourceDir()],
    { output: 'b.tar.gz', 'signing-key': key.privateFile, 'rekor-url': rekor.url },
    store,
  );
  expect(await run(['verify', 'b.tar.gz'], { ...flags, key: key.publicFile }, store)).toContain('1 valid');
});

test("the maintainer's rehearsal, run as it is printed, ends with a counted run", async () => {
  const [project, clone] = [await install(await packed()), path.join(scratch(), 'clone')];
  fs.cpSync(path.join(ROOT, 'examples/run'), path.join(clone, 'examples/run'), { recursive: true });
  const env = { PATH: path.join(project, 'node_modules/.bin') + path.delimiter + PATH };
  expect(await must('bash', ['-ec', rehearsalScript()], { cwd: clone, env })).toMatch(/"allowlisted": true$/);
});

const tsc = (cwd, ...args) =>
  exec(path.join(ROOT, 'node_modules/.bin/tsc'), ['--strict', '--module', 'nodenext', '--target', 'es2022', ...args], {
    cwd,
  });

test("the manual's TypeScript samples compile in a project that has no other types", async () => {
  const samples = fs
    .globSync(['README.md', 'docs/*.md'], { cwd: ROOT })
    .flatMap((page) => codeBlocks(readPage(page), 'ts'))
    .map((sample, index) => [`sample-${index}.ts`, sample]);
  expect(samples).not.toEqual([]);
  const project = await install(await packed());
  writeFiles(project, Object.fromEntries(samples));
  // With a typeRoots that is empty, not even a reference from the declarations could find @types/node.
  const { status, log } = await tsc(project, '--noEmit', '--typeRoots', scratch(), ...samples.map(([name]) => name));
  expect({ status, log }).toEqual({ status: 0, log: '' });
});

test('the library packs, and its types check', async () => {
  const [project, key] = [await install(await packed()), newKey()];
  const source = `
    import { keySigner, pack, type PackResult } from 'evidence-ingest';
    const result: PackResult = await pack({ directory: ${JSON.stringify(sourceDir())}, output: 'b.tar.gz', signer: keySigner(${JSON.stringify(fs.readFileSync(key.privateFile, 'utf8'))}) });
    console.log(result.signer?.identity);`;
  writeFiles(project, { 'use.ts': source, 'misuse.ts': source.replace('output:', 'outptu:') });
  expect([(await tsc(project, 'use.ts')).log, (await tsc(project, 'misuse.ts')).log]).toEqual([
    '',
    expect.stringContaining('outptu'),
  ]);
  expect(await must('node', ['use.js'], { cwd: project, env: { PATH } })).toBe(key.identity);
});
