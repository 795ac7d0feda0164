// `npm start`: the built CLI verifies and publishes three example bundles. It is built too, so it needs no install.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { remove, walk, writeFile } from '@evidence-ingest/io';
import { startRegistry } from './registry.ts';

const EVIDENCE = path.resolve('examples/demo/evidence');
const CLI = path.resolve('dist/cli/index.js');
const WORK = path.resolve('.demo');

function run(...args: string[]): Promise<number | null> {
  // Standard error has only the progress lines, which the result repeats.
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd: WORK,
    env: { ...process.env, NO_PROXY: '127.0.0.1', no_proxy: '127.0.0.1' },
    stdio: ['ignore', 'inherit', 'ignore'],
  });
  return new Promise((resolve) => child.on('close', resolve));
}

const registry = await startRegistry(path.join(EVIDENCE, 'registry'));
const checkout = path.join(EVIDENCE, 'checkout');
remove(WORK);
for (const file of walk(checkout)) {
  const text = fs.readFileSync(path.join(checkout, file.path), 'utf8');
  writeFile(path.join(WORK, file.path), text.replaceAll('registry.example', registry.host));
}

console.log(`1. Verify three bundles from a registry at ${registry.host}, signed by the demo authority.\n`);
const policy = [
  '--trusted-registry',
  `${registry.host}/acme`,
  '--plain-http',
  '--trust-root',
  'trusted_root.json',
  '--no-public-good',
];
const verified = await run(
  'ingest',
  'pointers/*.yaml',
  '--allowlist',
  'allowlist.yaml',
  '--output-dir',
  'output',
  ...policy,
);
registry.close();

console.log('\n2. Publish what was verified. A directory stands in for the bucket.\n');
const bucket = path.join(WORK, 'bucket', 'results');
const published = await run('publish', 'output', '--destination', pathToFileURL(bucket).href);

const runs = published === 0 ? [...walk(bucket)].filter((file) => file.path.endsWith('meta.json')).length : 0;
if (verified === 2 && runs === 2)
  console.log(
    '\nThe tampered bundle was refused. The other two are in .demo/bucket/results, and the report is .demo/output/verify.json.',
  );
else {
  console.error(`\nExpected one refusal and two published runs, got exit ${String(verified)} and ${runs} runs.`);
  process.exitCode = 1;
}
