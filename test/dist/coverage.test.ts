import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { runsIn, store } from '../support/buckets.ts';
import { CATALOG, changedLine, currentLine, DIGESTS, overlays } from '../support/catalog.ts';
import { ALLOWLIST, ALLOWLIST_PATH, sourceEntry } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { isReport } from '../support/report-schema.ts';
import { action, cli, reported, ROOT } from '../support/run.ts';
import { digest } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { checkout, createWorld, evidenceFiles } from '../support/world.ts';

const { flags, publish, registry } = await createWorld();
const [GKE, KIND, AKS] = [{ service: 'gke' }, { service: 'kind' }, { service: 'aks' }];
const day = (number) => `2026-02-0${number}T10:00:00Z`;

const bundles = {
  current: await publish({ attestedAt: day(1) }),
  again: await publish({ attestedAt: day(2) }),
  second: await publish({ attestedAt: day(1), signer: SIGNERS.partner }),
  stale: await publish({ attestedAt: day(3), criteria: GKE }),
  profiled: await publish({ attestedAt: day(4), criteria: AKS, profile: { name: 'gpuStack', value: 'managed' } }),
  orphan: await publish({ attestedAt: day(5), criteria: { service: 'oke' } }),
};
const RECIPES = {
  ...overlays({}, GKE, KIND, AKS),
  'digests.txt': currentLine(bundles.current) + changedLine(bundles.stale),
};
const ROWS = [
  { recipe: 'h100-aks-ubuntu-training-gpustack-managed', status: 'unchecked', signers: 1, latest: day(4) },
  { recipe: 'h100-eks-ubuntu-training', status: 'current', signers: 2, latest: day(2) },
  { recipe: 'h100-gke-ubuntu-training', status: 'stale', signers: 0, latest: day(3) },
  { recipe: 'h100-kind-ubuntu-training', status: 'missing', signers: 0, latest: null },
  { recipe: 'h100-oke-ubuntu-training', status: 'orphan', signers: 1, latest: day(5) },
];
const cwd = checkout(Object.values(bundles), RECIPES);
const given = { ...flags, ...DIGESTS };
const rowOf = ({ report }, name) => report.coverage.find(({ recipe }) => recipe === name);

describe.concurrent('the table', () => {
  test('is the same from a check of every pointer and from an audit', async ({ expect }) => {
    const bucket = await store([], flags, { cwd });
    for (const command of [['check'], ['audit', bucket]]) {
      const { status, report } = await reported(command, given, { cwd });
      expect([status, report.coverage, isReport(report)]).toEqual([0, ROWS, true]);
    }
  });

  test('ends the output on a terminal, with stale rows first', async ({ expect }) => {
    const { stdout } = await cli(['check'], given, { cwd });
    expect(stdout.slice(stdout.indexOf('Coverage:')).split('\n')).toEqual([
      'Coverage: 1 stale, 1 orphan, 1 unchecked, 1 current, 1 missing',
      '  Recipe                                     Evidence   Signers  Latest',
      '  h100-gke-ubuntu-training                   stale      0        2026-02-03',
      '  h100-oke-ubuntu-training                   orphan     1        2026-02-05',
      '  h100-aks-ubuntu-training-gpustack-managed  unchecked  1        2026-02-04',
      '  h100-eks-ubuntu-training                   current    2        2026-02-02',
      '  Recipes with no counted evidence:',
      '    h100-kind-ubuntu-training',
      '',
      '6 valid, 0 invalid, 0 incomplete',
      '',
    ]);
  });

  test('opens the summary, with the missing recipes folded away', async ({ expect }) => {
    const { summary } = await action('verify', { ...given, mode: 'check' }, { workspace: cwd });
    const [coverage] = summary.split('## Evidence');
    expect(coverage).toMatch(/^## Coverage: .*\n\n\| Recipe.*\n.*\n\| <code>h100-gke-ubuntu-training<.* stale \| 0 \|/);
    expect(coverage).toMatch(/<details><summary>Recipes with no counted evidence: 1<\/summary>\n\n- <code>h100-kind/);
  });

  test("is the README's", async ({ expect }) => {
    const { stdout } = await cli(['check'], { ...given, format: 'markdown' }, { cwd });
    const words = (markdown) => markdown.replace(/<\/?code>|[`\s]|--+/g, '');
    const [table] = /\| Recipe[^]*?<\/details>/.exec(stdout);
    expect(words(fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8'))).toContain(words(table));
  });

  test('names only the first missing recipes on a terminal', async ({ expect }) => {
    const many = overlays(...Array.from({ length: 8 }, (_, index) => ({ intent: `intent${index}` })));
    const { stdout } = await cli(['check'], CATALOG, { cwd: checkout([], many) });
    expect(stdout).toMatch(/Coverage: 8 missing\n.*evidence:\n( {4}h100.*\n){5} {4}and 3 more in the JSON report\n/);
  });

  test('counts the signers of current evidence alone, and dates the row by all of it', async ({ expect }) => {
    const old = await publish({ attestedAt: day(9), signer: SIGNERS.partner, criteria: { nodes: 8 } });
    const run = await reported(['check'], given, { cwd: checkout([bundles.current, old], RECIPES) });
    expect(rowOf(run, old.name)).toMatchObject({ status: 'current', signers: 1, latest: day(9) });
  });

  test('leaves out a run that is not allowlisted, or differs from its evidence', async ({ expect }) => {
    const bucket = await store([bundles.second.pointerFile(), bundles.stale.pointerFile()], flags);
    const { directory } = runsIn(bucket).find(({ recipe }) => recipe === bundles.stale.name);
    fs.appendFileSync(path.join(bucket, directory, 'ctrf/deployment.json'), ' ');
    const unlisted = { ...RECIPES, [ALLOWLIST_PATH]: ALLOWLIST.replace(sourceEntry(SIGNERS.partner), '') };
    const { report } = await reported(['audit', bucket], given, { cwd: checkout([], unlisted) });
    expect(report.coverage.map(({ status }) => status)).toEqual(Array(4).fill('missing'));
  });

  test('is not shown for some of the pointers', async ({ expect }) => {
    const { workspace, base } = await repository(RECIPES, { ...RECIPES, ...evidenceFiles([bundles.stale]) });
    for (const [inputs, more] of [
      [[bundles.stale.path], {}],
      [[], { base }],
      [[], { shard: '1/1' }],
    ]) {
      const { issues, report } = await reported(['check', ...inputs], { ...given, ...more }, { cwd: workspace });
      expect([issues, report.coverage]).toEqual([['recipe_stale'], undefined]);
    }
  });
});

describe.concurrent('a bundle that has vanished', async () => {
  const [deleted, forbidden, unsigned, halfSigned] = [
    await publish({ criteria: KIND }),
    await publish({ criteria: KIND, repository: 'acme/private' }),
    await publish({ criteria: KIND }),
    await publish({ criteria: KIND }),
  ];
  const bucket = await store([deleted.pointerFile()], flags);
  registry.blobs.delete(deleted.manifest.digest);
  registry.referrers.delete(unsigned.manifest.digest);
  registry.blobs.delete(digest(JSON.stringify(halfSigned.signature)));
  registry.intercept = ({ repository: name }, response) => name === 'acme/private' && reply(response, 403);
  const gone = [deleted, forbidden, unsigned, halfSigned];

  async function drift(merged, added, inputs = {}, payload?) {
    const files = (some) => ({ ...RECIPES, ...evidenceFiles(some) });
    const { pullRequest } = await repository(files(merged), files([...merged, ...added]));
    return action('verify', { ...given, scope: 'all', ...inputs }, { ...pullRequest, ...(payload && { payload }) });
  }

  test("is a note in someone else's pull request", async ({ expect }) => {
    const run = await drift([bundles.current, ...gone], [bundles.stale]);
    expect(run).toMatchObject({ status: 0, verdicts: ['valid', 'valid'], outputs: { 'invalid-count': '0' } });
    expect(run.report.vanished).toEqual(gone.map((one) => one.path).sort());
    expect(rowOf(run, deleted.name).status).toBe('missing');
    expect(run.summary).toMatch(new RegExp(`could not be had: 4</summary>[^]*${deleted.path}`));
  });

  test('is a note where there is no pull request', async ({ expect }) => {
    const { status, stdout } = await cli(['check'], given, { cwd: checkout([deleted], RECIPES) });
    expect([status, stdout]).toEqual([0, expect.stringContaining(`could not be had:\n    ${deleted.path}\n`)]);
  });

  test.for([
    ['that adds its pointer', () => drift([], [deleted])],
    ['whose changes are not known', () => drift([deleted], [], {}, {})],
    ['that has no catalog', () => drift([deleted], [], { catalog: undefined })],
  ])('fails a pull request %s', async ([, run], { expect }) => {
    expect(await run()).toMatchObject({ status: 1, issues: ['bundle_not_found'] });
  });

  test('is not one that is there and fails', async ({ expect }) => {
    const tampered = await publish({ tamper: (files) => ({ ...files, 'snapshot.yaml': 'kind: Snapshoz\n' }) });
    expect(await drift([tampered], [])).toMatchObject({ status: 1, issues: ['file_digest_mismatch'] });
    const tooFew = await drift([bundles.again], [], { 'required-signatures': 2 });
    expect(tooFew).toMatchObject({ status: 1, issues: ['signature_missing'] });
  });

  test('fails the check if its signature is deleted and a file is also modified', async ({ expect }) => {
    const tampered = await publish({ tamper: (files) => ({ ...files, 'snapshot.yaml': 'kind: Snapshoz\n' }) });
    registry.referrers.delete(tampered.manifest.digest);
    const { status, issues, report } = await reported(['check'], given, { cwd: checkout([tampered], RECIPES) });
    expect([status, issues, report.vanished]).toEqual([2, ['signature_missing', 'file_digest_mismatch'], []]);
  });

  test('still fails an audit, whose table notes it', async ({ expect }) => {
    const { status, issues, report } = await reported(['audit', bucket], given, { cwd });
    expect([status, issues, report.vanished.length]).toEqual([2, ['bundle_not_found'], 1]);
  });
});
