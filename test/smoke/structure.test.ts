// The shape that docs/architecture.md describes. Imports of types count too.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/run.ts';

/** A folder may import only from the folders before it. */
const STAGES = {
  'packages/evidence': ['issues', 'parse', 'formats', 'report'],
  'packages/verify': ['findings', 'sigstore', 'policy', ['recipe', 'deployment', 'locker', 'blob']],
  'packages/pack': [
    'types.ts',
    'lazy',
    ['recipe', 'reports', 'cluster', 'sign', 'deliver'],
    'sources',
    'statement',
    ['pack.ts', 'signers.ts'],
    'command',
  ],
  'packages/ingest': ['worker', 'config', 'pull', 'archive', 'discover', 'batch', 'audit', 'commands'],
};

const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');
const packages = fs.globSync(JSON.parse(read('package.json')).workspaces, { cwd: ROOT }).map((directory) => {
  const { name, dependencies = {} } = JSON.parse(read(`${directory}/package.json`));
  const files = fs.globSync(`${directory}/src/**/*.ts`, { cwd: ROOT }).filter((file) => !file.endsWith('.test.ts'));
  return { directory, name, dependencies: Object.keys(dependencies), files };
});

const importsOf = (file) => ts.preProcessFile(read(file)).importedFiles.map(({ fileName }) => fileName);
const filesImportedBy = (file) =>
  importsOf(file).flatMap((name) => (/^\..*\.ts$/.test(name) ? path.join(path.dirname(file), name) : []));
const dependenciesOf = (name) => packages.find((known) => known.name === name)?.dependencies ?? [];

function reachedFrom(start, next) {
  const reached = new Set(next(start));
  for (const node of reached) for (const further of next(node)) reached.add(further);
  return [...reached];
}

describe.for(packages)('$directory', ({ directory, name, dependencies, files }) => {
  test('imports other packages by name, and declares exactly those', () => {
    const named = files.flatMap(importsOf).flatMap((from) => /^@evidence-ingest\/[^/]+/.exec(from)?.[0] ?? []);
    expect(new Set(named)).toEqual(new Set(dependencies.filter((one) => one.startsWith('@evidence-ingest/'))));
    expect(files.flatMap(filesImportedBy).filter((file) => !file.startsWith(`${directory}/`))).toEqual([]);
  });

  test('has no cycle', () => {
    expect(reachedFrom(name, dependenciesOf)).not.toContain(name);
    expect(files.filter((file) => reachedFrom(file, filesImportedBy).includes(file))).toEqual([]);
  });
});

test.for(Object.entries(STAGES))('imports run one way between the stages of %s', ([directory, stages]) => {
  const folderOf = (file) => path.relative(`${directory}/src`, file).split('/')[0];
  const rankOf = (file) => stages.findIndex((stage) => [stage].flat().includes(folderOf(file)));
  const files = packages.find((known) => known.directory === directory).files;
  const staged = files.filter((file) => folderOf(file) !== 'index.ts');
  expect(staged.filter((file) => rankOf(file) < 0)).toEqual([]);
  const backwards = staged.flatMap((file) =>
    filesImportedBy(file)
      .filter((to) => folderOf(to) !== folderOf(file) && (rankOf(to) < 0 || rankOf(to) >= rankOf(file)))
      .map((to) => `${file} imports ${to}`),
  );
  expect(backwards).toEqual([]);
});

test('neither action depends on the other side of the credential boundary', () => {
  const reach = (action, pattern) =>
    reachedFrom(`@evidence-ingest/action-${action}`, dependenciesOf).filter((name) => pattern.test(name));
  const CREDENTIALS = /google|\/publish$/;
  const UNTRUSTED_INPUT = /sigstore|^tuf-js|^tar|\/(verify|oci|bundle|ingest)$/;
  expect([reach('verify', CREDENTIALS), reach('publish', UNTRUSTED_INPUT)]).toEqual([[], []]);
  expect(reach('publish', CREDENTIALS)).toContain('@google-cloud/storage');
  expect(reach('verify', UNTRUSTED_INPUT)).toContain('@sigstore/verify');
});
