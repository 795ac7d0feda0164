// Taking trust back: from a changed allowlist to changed runs in a bucket that has no archive.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH, sourceEntry } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { action, cli, failedWith, ingest, reported } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

const { registry, flags, publish, signedFiles } = await createWorld();
const NOBODY = { [ALLOWLIST_PATH]: 'schemaVersion: 1.0.0\n' };
const classesIn = (bucket) =>
  Object.entries(readFiles(bucket))
    .filter(([name]) => name.endsWith('meta.json'))
    .map(([, text]) => JSON.parse(text))
    .map(({ runId, signer }) => [runId.slice(0, 5), signer.class, signer.allowlisted].join(' '))
    .sort();

async function bucketOf(inputs, more?) {
  const { out } = await ingest(inputs, { ...flags, 'run-id': 'run-7-{digest}', ...more }, { cwd: checkout([]) });
  fs.rmSync(path.join(out, 'verify.json'));
  return out;
}
const auditOf = (bucket, more, cwd = checkout([])) => reported(['audit', bucket], { ...flags, ...more }, { cwd });

describe.concurrent('audit without an archive', () => {
  test('reclassifies removed signers, first parties too, and writes nothing that fails to verify', async ({
    expect,
  }) => {
    const [uat, partner, lost] = [
      await publish({ signer: SIGNERS.uat }),
      await publish({ signer: SIGNERS.partner }),
      await publish(),
    ];
    const bucket = await bucketOf([uat.reference, partner.pointerFile(), lost.pointerFile()]);
    expect((await auditOf(bucket, {})).status).toBe(0);

    registry.blobs.delete(lost.manifest.digest);
    const [cwd, out] = [scratch(NOBODY), scratch()];
    const audit = await auditOf(bucket, { 'output-dir': out }, cwd);
    expect(audit.issues.sort()).toEqual(['bundle_not_found', 'run_differs', 'run_differs']);
    expect(audit.stdout).toContain(
      "only the signer's class differs: it is stored as partner, and is now community, not allowlisted",
    );
    expect((await cli(['publish', out], { destination: `${bucket}/results`, 'on-conflict': 'replace' })).status).toBe(
      0,
    );
    expect(classesIn(bucket)).toEqual(['run-7 community false', 'run-7 community false', 'run-7 community true']);
    expect((await auditOf(bucket, {}, cwd)).issues).toEqual(['bundle_not_found']);
  });

  test('pulls only under trusted-registry, and cannot vouch for a local bundle', async ({ expect }) => {
    const bucket = await bucketOf([(await publish()).pointerFile(), scratch(await signedFiles())]);
    expect((await auditOf(bucket, { 'trusted-registry': undefined })).issues.sort()).toEqual([
      'evidence_missing',
      'registry_untrusted',
    ]);
  });

  test('does not write a run whose class is unchanged, and does not call a forgery a change of class', async ({
    expect,
  }) => {
    const [bucket, out] = [await bucketOf([(await publish()).pointerFile()]), scratch()];
    const report = Object.keys(readFiles(bucket)).find((name) => name.endsWith('deployment.json'));
    fs.appendFileSync(path.join(bucket, report), ' ');
    expect((await auditOf(bucket, { 'output-dir': out })).issues).toEqual(['run_differs']);
    expect(fs.readdirSync(out)).toEqual(['verify.json']);
    expect((await auditOf(bucket, {}, scratch(NOBODY))).stdout).not.toContain('only the');
  });

  test.for(['.', 'results', 'results/new', 'results/..new'])(
    'refuses to write to %s in the audited copy',
    async (place, { expect }) => {
      const bucket = await bucketOf([(await publish()).pointerFile()]);
      const before = readFiles(bucket);
      const run = await cli(
        ['audit', bucket],
        { ...flags, 'output-dir': path.join(bucket, place) },
        { cwd: checkout([]) },
      );
      expect([failedWith(run), readFiles(bucket)]).toEqual(['input_invalid', before]);
    },
  );

  test('opens with an inventory', async ({ expect }) => {
    const bundles = [
      await publish({ attestedAt: '2026-03-02T00:00:00Z' }),
      await publish({ attestedAt: '2026-03-01T00:00:00Z', criteria: { os: 'cos' } }),
    ];
    const bucket = await bucketOf(bundles.map((bundle) => bundle.pointerFile()));
    const { stdout } = await cli(['audit', bucket], flags, { cwd: checkout([]) });
    expect(stdout.split('\n', 2)).toEqual([
      `${SIGNERS.community.identity} (community)`,
      '  2 runs, latest 2026-03-02T00:00:00Z: h100-eks-cos-training, h100-eks-ubuntu-training',
    ]);
  });
});

describe.concurrent('advice', () => {
  test.for([
    ['removes an entry', ALLOWLIST.replace(sourceEntry(SIGNERS.partner), ''), true],
    ['only adds one', ALLOWLIST + sourceEntry(SIGNERS.stranger), false],
  ])('after a push that %s', async ([, allowlist, advised], { expect }) => {
    const { push } = await repository({ [ALLOWLIST_PATH]: ALLOWLIST }, { [ALLOWLIST_PATH]: allowlist });
    const { status, summary } = await action('verify', flags, push);
    expect([status, /audit .*--output-dir[^]*publish .*--on-conflict replace/.test(summary)]).toEqual([0, advised]);
  });

  test('when runs are written with no allowlist', async ({ expect }) => {
    const pointer = (await publish()).pointerFile();
    expect((await ingest([pointer], flags)).stderr).toContain('nobody will be counted');
    expect((await ingest([pointer], flags, { cwd: checkout([]) })).stderr).not.toContain('nobody will be counted');
  });
});
