import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { runsIn, store } from '../support/buckets.ts';
import { CATALOG, changedLine, currentLine, DIGESTS, overlays } from '../support/catalog.ts';
import { ALLOWLIST, ALLOWLIST_PATH, ctrf, sourceEntry } from '../support/evidence.ts';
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
  { recipe: 'h100-kind-ubuntu-training', status: 'missing', signers: 0, latest: null, aicrVersion: null, tests: null },
  { recipe: 'h100-oke-ubuntu-training', status: 'orphan', signers: 1, latest: day(5) },
].map((row) => ({ aicrVersion: '1.0.0', tests: 'passed', ...row }));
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
      '  Recipe                                     Evidence   Signers  Latest      aicr   Tests',
      '  h100-gke-ubuntu-training                   stale      0        2026-02-03  1.0.0  passed',
      '  h100-oke-ubuntu-training                   orphan     1        2026-02-05  1.0.0  passed',
      '  h100-aks-ubuntu-training-gpustack-managed  unchecked  1        2026-02-04  1.0.0  passed',
      '  h100-eks-ubuntu-training                   current    2        2026-02-02  1.0.0  passed',
      expect.stringMatching(/^ {2}Evidence is stale if/),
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

  test.for([
    ['failed', ['passed', 'failed']],
    ['failed', ['passed', 'other']],
    ['skipped', ['skipped', 'pending']],
    ['skipped', []],
    ['passed', ['passed', 'skipped']],
  ])('says %s of a latest run with the tests %j, and gives its aicr version', async ([tests, statuses], { expect }) => {
    const edit = ({ predicate }) => Object.assign(predicate, { aicrVersion: '0.21.1 | <b>' });
    const reports = { deployment: ctrf('deployment', statuses) };
    const latest = await publish({ attestedAt: day(8), signer: SIGNERS.partner, reports, edit });
    // Its tests passed, at the same time if the latest run's did not.
    const other = await publish({ attestedAt: day(tests === 'passed' ? 7 : 8) });
    const workspace = checkout([other, latest], RECIPES);
    const run = await action('verify', { ...given, mode: 'check' }, { workspace });
    expect(rowOf(run, latest.name)).toMatchObject({ aicrVersion: '0.21.1 | <b>', tests });
    expect(run.summary).not.toContain('| <b>');
  });

  test('calls the runs of a retired recipe orphans, although a shorter name stays', async ({ expect }) => {
    const retired = await publish({ criteria: { intent: 'inference-batch' } });
    const workspace = checkout([retired], overlays({ intent: 'inference' }));
    for (const command of [['check'], ['audit', await store([], flags, { cwd: workspace })]]) {
      const run = await reported(command, { ...flags, ...CATALOG }, { cwd: workspace });
      expect([run.status, rowOf(run, retired.name).status]).toEqual([0, 'orphan']);
    }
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

describe.concurrent("with the base's digests", async () => {
  // More recipes than GitHub shows annotations, and all of them sort before the recipe that the change breaks.
  const services = Array.from({ length: 11 }, (_, index) => ({ service: `cloud${index}` }));
  const longStale = await Promise.all(services.map((criteria) => publish({ criteria })));
  const broken = [bundles.current, bundles.again];
  const [renewed, renewal] = [bundles.stale, await publish({ criteria: { ...GKE, nodes: 8 } })];
  const unchanged = longStale.map(changedLine).join('');
  const workspace = checkout([...longStale, ...broken, renewed, renewal], {
    ...overlays({}, GKE, ...services),
    'digests.txt': unchanged + changedLine(bundles.current) + currentLine(renewal),
    'base.txt': unchanged + currentLine(bundles.current) + currentLine(renewed),
    'no-line.txt': unchanged,
  });
  const run = (more) => action('verify', { ...given, mode: 'check', 'upload-artifact': false, ...more }, { workspace });
  const annotated = ({ log }) =>
    [...log.matchAll(/^::warning title=recipe_stale,file=.*?evidence\/([^/]+)/gm)].map(([, name]) => name);

  test.for([
    ['check', 'base.txt'],
    ['check', 'no-line.txt'],
    ['ingest', 'base.txt'],
  ])('%s annotates only the recipe that the change makes stale, once, given %s', async ([mode, base], { expect }) => {
    const ended = await run({ mode, 'base-recipe-digests': base });
    expect([ended.status, ended.report.newlyStale, annotated(ended)]).toEqual([
      0,
      [bundles.current.name],
      [bundles.current.name],
    ]);
    expect(isReport(ended.report)).toBe(true);
  });

  test('that recipe is the first row of the table', async ({ expect }) => {
    const { summary } = await run({ 'base-recipe-digests': 'base.txt' });
    expect(/^\| <code>.*/m.exec(summary)[0]).toMatch(/h100-eks-ubuntu-training<.* made stale by this change/);
    expect(summary.match(/ stale \| 0/g)).toHaveLength(longStale.length);
  });

  test('left out, every stale recipe may be annotated', async ({ expect }) => {
    const ended = await run({});
    expect([ended.report.newlyStale, annotated(ended).length > 1]).toEqual([undefined, true]);
  });

  test("and without today's, there is a warning", async ({ expect }) => {
    const ended = await run({ 'base-recipe-digests': 'base.txt', 'recipe-digests': undefined });
    expect(ended.log).toMatch(/^::warning.*no evidence is checked for staleness/m);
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

  test("is a warning in someone else's pull request that has no catalog", async ({ expect }) => {
    const run = await drift([deleted], [], { catalog: undefined });
    expect([run.status, run.log]).toEqual([0, expect.stringMatching(/^::warning file=.*bundle_not_found/m)]);
  });

  test('fails where no commit range shows that its pointer is merged', async ({ expect }) => {
    const { status, issues } = await reported(['check'], given, { cwd: checkout([deleted, unsigned], RECIPES) });
    expect([status, issues.sort()]).toEqual([2, ['bundle_not_found', 'signature_missing']]);
  });

  test.for([
    ['that adds its pointer', () => drift([], [deleted])],
    ['whose changes are not known', () => drift([deleted], [], {}, {})],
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
    const { status, issues, report } = await drift([tampered], []);
    expect([status, issues, report.vanished]).toEqual([1, ['signature_missing', 'file_digest_mismatch'], []]);
  });

  test('still fails an audit, whose table notes it', async ({ expect }) => {
    const { status, issues, report } = await reported(['audit', bucket], given, { cwd });
    expect([status, issues, report.vanished.length]).toEqual([2, ['bundle_not_found'], 1]);
  });
});
