// test/fixtures/v1 is the output of the first release. It is never regenerated: every later release must open it.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { isReport } from '../support/report-schema.ts';
import { cli, ingest, reported, ROOT } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';

const cwd = path.join(ROOT, 'test/fixtures/v1');
const flags = { 'trust-root': 'trusted_root.json', allowlist: 'allowlist.yaml' };
const results = readFiles(path.join(cwd, 'output/results'));

test('its archive audits clean, and ingests to the same tree', async () => {
  expect(await reported(['audit', 'output'], flags, { cwd })).toMatchObject({
    status: 0,
    issues: [],
    verdicts: ['valid', 'valid-with-failures'],
  });
  expect((await ingest(['output/bundles'], flags, { cwd })).tree).toEqual(results);
});

test('its tree publishes under the digest that it had', async () => {
  const store = scratch();
  await cli(
    ['publish', 'output'],
    {
      destination: `file://${store}`,
      'tree-digest': 'sha256:375e1a35f4f57b4664dacaa414e17b3fd29ab622d9b3742d47aa6ae4e354dfb1',
    },
    { cwd },
  );
  expect(readFiles(store)).toEqual(results);
});

test('its report meets the schema', () => {
  expect(isReport(JSON.parse(fs.readFileSync(path.join(cwd, 'output/verify.json'))))).toBe(true);
});
