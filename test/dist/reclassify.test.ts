// From a changed allowlist to changed runs: taking trust back needs no bundle, and giving it needs the very one.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { editFile } from '../support/auditing.ts';
import { newKey, SIGNERS, sourceOf } from '../support/authority.ts';
import { classesIn, NOBODY, runsIn, store } from '../support/buckets.ts';
import { ALLOWLIST, ALLOWLIST_PATH, sourceEntry } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { commandsIn, paste } from '../support/pasting.ts';
import { action, cli, entry, exec, failedWith, ingest, reported, ROOT, toFlags } from '../support/run.ts';
import { readFiles, scratch, writeFiles } from '../support/scratch.ts';
import { SETTINGS_PATH } from '../support/settings.ts';
import { checkout, createWorld } from '../support/world.ts';

const { authority, registry, flags, publish, signedFiles } = await createWorld();
const listing = (list, ...signers) =>
  scratch({ [ALLOWLIST_PATH]: `schemaVersion: 1.0.0\n${list}:\n${signers.map(sourceEntry).join('')}` });
const auditOf = (bucket, more, cwd = checkout([])) => reported(['audit', bucket], { ...flags, ...more }, { cwd });

async function writtenBy(bucket, cwd, more?) {
  const out = scratch();
  return { out, ...(await auditOf(bucket, { 'output-dir': out, ...more }, cwd)), written: classesIn(out) };
}

async function lostBundle(content?) {
  const bundle = await publish(content);
  const bucket = await store([bundle.pointerFile()], flags);
  registry.blobs.delete(bundle.manifest.digest);
  return bucket;
}

describe.concurrent('lowering a class', () => {
  test('changes nothing else, whatever became of the bundle', async ({ expect }) => {
    const [key, lost] = [newKey(), await publish({ edit: ({ predicate }) => (predicate.aicrVersion = '<1&2>') })];
    const [sound, keyed] = [await publish({ signer: SIGNERS.partner }), await publish({ signer: key })];
    const bucket = await store([sound.pointerFile(), lost.pointerFile(), scratch(await signedFiles())], flags);
    await store([keyed.pointerFile()], { ...flags, key: key.publicFile }, { bucket, cwd: listing('partner', key) });
    registry.blobs.delete(lost.manifest.digest);

    const { out, issues, report, stdout } = await writtenBy(bucket, scratch(NOBODY));
    const lowered = Object.entries(readFiles(`${bucket}/results`)).map(([name, text]) => [
      name,
      text.replace(/"class": .*\n(.*)true/, '"class": "community",\n$1false'),
    ]);
    expect(readFiles(`${out}/results`)).toEqual(Object.fromEntries(lowered));
    expect(new Set(issues)).toEqual(
      new Set(['run_differs', 'bundle_not_found', 'evidence_missing', 'kms_key_missing']),
    );
    expect([report.stillCounted, stdout.match(/The evidence verifies/g).length]).toEqual([[], 1]);
  });

  test('within the allowlist needs no bundle either, and the run is still counted', async ({ expect }) => {
    const bucket = await lostBundle({ signer: SIGNERS.partner });
    const { written, report } = await writtenBy(bucket, listing('community', SIGNERS.partner));
    expect([written, report.stillCounted]).toEqual([['community'], [runsIn(bucket)[0].directory]]);
  });

  test.for([
    ['a report that is no CTRF', (run) => writeFiles(run, { 'ctrf/deployment.json': '[' })],
    ['a meta.json that we cannot read', (run) => editFile(`${run}/meta.json`, '{', '{"recipe": "twice",')],
    ['another directory', (run) => fs.renameSync(path.dirname(run), path.join(run, '../..', 'a'.repeat(32)))],
  ])('of a run with %s is left to deletion, and holds up no other', async ([, spoil], { expect }) => {
    const bundles = [await publish(), await publish({ signer: SIGNERS.partner })];
    const bucket = await store(
      bundles.map((bundle) => bundle.pointerFile()),
      flags,
    );
    spoil(path.join(bucket, runsIn(bucket).find(({ signer }) => signer.class === 'partner').directory));
    const { stdout } = await cli(['audit', bucket], { ...flags, 'output-dir': scratch() }, { cwd: scratch(NOBODY) });
    expect((await paste(commandsIn(stdout), bucket)).status).toBe(0);
    expect(classesIn(bucket)).toEqual(['not counted']);
  });

  test('of a run that publish would refuse is not written, and holds up no other', async ({ expect }) => {
    const bucket = await lostBundle();
    const [{ directory }] = runsIn(bucket);
    writeFiles(bucket, { [`${directory}/ctrf/deployment.json`]: '[' });
    await store([(await publish()).pointerFile()], flags, { bucket });
    const { written, report } = await writtenBy(bucket, scratch(NOBODY));
    expect([written, report.disproved, report.stillCounted]).toEqual([['not counted'], [], [directory]]);
  });

  test('stops the audit when the disk is full, and does not advise deleting the run', async ({ expect }) => {
    // The bundle is gone, so the only large file that the audit writes is its copy of the stored report.
    const bucket = await lostBundle({ reports: { deployment: '{"results":{"tests":[]}}'.padEnd(200_000) } });
    const audit = [process.execPath, entry('cli'), 'audit', bucket, ...toFlags({ ...flags, 'output-dir': scratch() })];
    // A file size limit makes a write fail as a full disk does.
    const run = await exec('bash', ['-c', 'ulimit -f 100 && exec "$@"', 'bash', ...audit], { cwd: scratch(NOBODY) });
    expect([run.status, failedWith(run), commandsIn(run.stdout)]).toEqual([5, 'resources_unavailable', '']);
  });

  test('for want of an allowlist file is warned of', async ({ expect }) => {
    expect((await writtenBy(await lostBundle(), scratch())).stderr).toContain('There is no allowlist file');
  });

  test("follows the manual's steps for a signer whose bundle is gone", async ({ expect }) => {
    const manual = fs.readFileSync(path.join(ROOT, 'docs/audit.md'), 'utf8');
    const [, steps] = /## Remove a signer[^]*?```sh\n([^]*?)```/.exec(manual);
    const bucket = await store([scratch(await signedFiles())], flags);
    expect((await paste(steps, bucket, scratch({ ...NOBODY, [SETTINGS_PATH]: '' }))).stdout).toMatch(
      /Runs: 1 replaced\n$/,
    );
    expect(classesIn(bucket)).toEqual(['not counted']);
  });
});

describe.concurrent('raising a class', () => {
  const unlisted = (inputs, more?) => store(inputs, { ...flags, ...more }, { cwd: scratch(NOBODY) });

  test('writes the run as ingest would', async ({ expect }) => {
    const pointer = (await publish()).pointerFile();
    const { out, issues } = await writtenBy(await unlisted([pointer]), checkout([]));
    const { tree } = await ingest([pointer], flags, { cwd: checkout([]) });
    expect([issues, readFiles(`${out}/results`)]).toEqual([['run_differs'], tree]);
  });

  test('needs the bundle, also from community to partner', async ({ expect }) => {
    const { written, issues } = await writtenBy(await lostBundle(), listing('partner', SIGNERS.community));
    expect([written, issues]).toEqual([[], ['bundle_not_found', 'run_differs']]);
  });

  test('needs the very artifact that the run names, not a repacked one', async ({ expect }) => {
    const at = { attestedAt: '2026-04-01T10:00:30Z' };
    const repacked = await publish({ ...at, tamper: (files) => Object.fromEntries(Object.entries(files).reverse()) });
    const bucket = await unlisted([(await publish(at)).pointerFile()]);
    await cli(['export', repacked.pointerFile()], { ...flags, output: `${bucket}/bundles` });
    const { written, issues } = await writtenBy(bucket, checkout([]), { 'trusted-registry': undefined });
    expect([written, issues]).toEqual([[], ['evidence_missing', 'run_differs']]);
  });

  test.for([
    ['in another directory', (run) => fs.renameSync(path.join(run, '../..'), path.join(run, '../../../inference'))],
    ['with another report', (run) => editFile(`${run}/ctrf/deployment.json`, 'skipped', 'passed')],
  ])('is refused for a run %s', async ([, spoil], { expect }) => {
    const bucket = await unlisted([(await publish()).pointerFile()]);
    spoil(path.join(bucket, runsIn(bucket)[0].directory));
    const { written, issues, stdout } = await writtenBy(bucket, checkout([]));
    expect([written, issues, stdout.includes('The evidence verifies')]).toEqual([[], ['run_differs'], false]);
  });
});

describe.concurrent('an audit', () => {
  test('prints the commands that delete what is disproved, and nothing else', async ({ expect }) => {
    const delegated = await publish({ signer: { ...SIGNERS.partner, source: sourceOf('example-stranger/aicr') } });
    const [sound, uncounted] = [await publish(), await publish({ signer: SIGNERS.stranger })];
    const pointers = [delegated, sound, uncounted].map((bundle) => bundle.pointerFile());
    const bucket = await store(pointers, { ...flags, 'allow-delegated-signer': true });
    registry.blobs.delete(uncounted.manifest.digest);
    const { stdout } = await cli(['audit', bucket], flags, { cwd: checkout([]) });
    await paste(commandsIn(stdout), bucket);
    expect(classesIn(bucket)).toEqual(['community', 'not counted']);
  });

  test('offers no deletion when nothing was proven either way', async ({ expect }) => {
    const bucket = await store([(await publish()).pointerFile()], flags);
    // This registry has no TLS.
    const { status, report } = await auditOf(bucket, { 'plain-http': false });
    expect([status, report.stillCounted]).toEqual([5, []]);
  });

  test('prints no command for a directory whose name gcloud would expand', async ({ expect }) => {
    const bucket = await store([(await publish()).pointerFile()], flags);
    const run = path.join(bucket, runsIn(bucket)[0].directory);
    fs.cpSync(run, path.join(run, '../*'), { recursive: true });
    const { stdout } = await cli(['audit', bucket], flags, { cwd: checkout([]) });
    expect([commandsIn(stdout), stdout]).toEqual([
      '',
      expect.stringMatching(/in the Google Cloud console.*\/\*\/"\n$/),
    ]);
  });

  test('pulls only under trusted-registry, and cannot vouch for a local bundle', async ({ expect }) => {
    const bucket = await store([(await publish()).pointerFile(), scratch(await signedFiles())], flags);
    const { issues } = await auditOf(bucket, { 'trusted-registry': undefined });
    expect(issues.sort()).toEqual(['evidence_missing', 'registry_untrusted']);
  });

  test('writes no run whose class is unchanged', async ({ expect }) => {
    const bucket = await store([(await publish()).pointerFile()], flags);
    fs.appendFileSync(path.join(bucket, runsIn(bucket)[0].directory, 'ctrf/deployment.json'), ' ');
    const { out, issues } = await writtenBy(bucket, checkout([]));
    expect([issues, fs.readdirSync(out)]).toEqual([['run_differs'], ['verify.json']]);
  });

  test.for(['.', 'results', 'results/new', 'results/..new'])(
    'refuses to write to %s in the audited copy',
    async (place, { expect }) => {
      const bucket = await store([(await publish()).pointerFile()], flags);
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
    const bucket = await store(
      bundles.map((bundle) => bundle.pointerFile()),
      flags,
    );
    const { stdout } = await cli(['audit', bucket], flags, { cwd: checkout([]) });
    expect(stdout.split('\n', 2)).toEqual([
      `(community) ${SIGNERS.community.identity}`,
      '  2 runs, latest 2026-03-02T00:00:00Z: h100-eks-cos-training, h100-eks-ubuntu-training',
    ]);
  });
});

describe.concurrent('advice', () => {
  test('is not given after a push that only adds an entry', async ({ expect }) => {
    const added = { [ALLOWLIST_PATH]: ALLOWLIST + sourceEntry(SIGNERS.stranger) };
    const { status, summary } = await action(
      'verify',
      flags,
      (await repository({ [ALLOWLIST_PATH]: ALLOWLIST }, added)).push,
    );
    expect([status, summary.includes('audit')]).toEqual([0, false]);
  });

  test("can be pasted as it is, and has the job's keys and trusted root but no secret", async ({ expect }) => {
    const [inFile, inline] = [newKey(), newKey()];
    const allowlist = "recipes/it's $(touch hacked).yaml";
    const files = (list) => ({
      [allowlist]: `schemaVersion: 1.0.0\n${list}:\n${sourceEntry(inFile)}${sourceEntry(inline)}`,
      'recipes/evidence/README.md': '',
      '-my key.pub': inFile.publicPem,
      'a root;.json': fs.readFileSync(authority.rootFile),
    });
    const { push, workspace } = await repository(files('community'), files('partner'));
    const inputs = {
      ...flags,
      allowlist,
      key: ['-my key.pub', inline.publicPem],
      'trust-root': 'a root;.json',
      'rekor-url': 'http://user:SECRET@127.0.0.1:1',
      'registry-auth': 'example.com=user:SECRET',
    };
    const bundles = [await publish({ signer: inFile }), await publish({ signer: inline })];
    const keys = { key: [inFile.publicFile, inline.publicFile] };
    const bucket = await store(
      bundles.map((bundle) => bundle.pointerFile()),
      { ...flags, ...keys },
    );

    const { summary, log } = await action('verify', inputs, push);
    expect(log).toMatch(/^::notice.*::This push changes/m);
    const [, commands] = /```text\n([^]*?)```/.exec(summary);
    await paste(commands, bucket, workspace);
    expect(classesIn(bucket)).toEqual(['partner', 'partner']);
    expect([commands.includes('SECRET'), fs.existsSync(`${workspace}/hacked`)]).toEqual([false, false]);
  });

  test("after the allowlist is deleted keeps the repository's own workflows first party", async ({ expect }) => {
    const { push, workspace } = await repository({ [ALLOWLIST_PATH]: ALLOWLIST }, { 'recipes/evidence/README.md': '' });
    const bucket = await store(
      [(await publish({ signer: SIGNERS.uat })).reference, (await publish()).pointerFile()],
      flags,
    );
    await paste(/```text\n([^]*?)```/.exec((await action('verify', flags, push)).summary)[1], bucket, workspace);
    expect(classesIn(bucket)).toEqual(['first-party', 'not counted']);
  });

  test('when runs are written with no allowlist', async ({ expect }) => {
    const pointer = (await publish()).pointerFile();
    expect((await ingest([pointer], flags)).stderr).toContain('nobody will be counted');
    expect((await ingest([pointer], flags, { cwd: checkout([]) })).stderr).not.toContain('nobody will be counted');
  });
});
