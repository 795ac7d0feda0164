// What an audit writes, and what publishing that can and cannot do to a bucket.
import fs from 'node:fs';
import { describe, test } from 'vitest';
import { audit, editMeta, forge, FORGED_REPORT, storeOne } from '../support/auditing.ts';
import { SIGNERS } from '../support/authority.ts';
import { classesIn, NOBODY, runsIn, store } from '../support/buckets.ts';
import { ALLOWLIST_PATH } from '../support/evidence.ts';
import { commandsIn, paste } from '../support/pasting.ts';
import { action, cli, failedWith, ingest } from '../support/run.ts';
import { readFiles, scratch, scratchFile, writeFiles } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

const { authority, flags, publish } = await createWorld();
const offline = { 'trust-root': authority.rootFile };
const nobody = { cwd: scratch(NOBODY) };
const publishTo = (bucket, out, more?) =>
  cli(['publish', out], {
    destination: `${bucket}/results`,
    'bundles-destination': `${bucket}/bundles`,
    'on-conflict': 'replace',
    ...more,
  });

/** A bucket with one run, and the output of an audit that lowers the run's class. */
async function lowered() {
  const [one, out] = [await storeOne((await publish()).pointerFile(), flags), scratch()];
  await audit(one.bucket, { ...flags, 'output-dir': out }, nobody);
  return { ...one, out };
}

test('an audit writes neither a disproved run nor its bundle', async ({ expect }) => {
  const [{ bucket, run, listed }, out] = [await storeOne((await publish()).pointerFile(), flags), scratch()];
  forge(run);
  const { report } = await audit(bucket, { ...flags, 'output-dir': out, 'keep-bundles': true }, nobody);
  expect([fs.readdirSync(out), report.stillCounted]).toEqual([['verify.json'], [listed]]);
});

describe.concurrent("publishing an audit's output", () => {
  test.for([
    ['is removed', 0, (run) => fs.rmSync(run, { recursive: true })],
    ['has lost its meta.json', 0, (run) => fs.rmSync(`${run}/meta.json`)],
    ['has lost its report', 2, (run) => fs.rmSync(`${run}/ctrf/deployment.json`)],
    ['has another report', 2, forge],
    ['has one more report', 2, (run) => writeFiles(run, { 'ctrf/performance.json': FORGED_REPORT })],
    ['has another version', 2, (run) => editMeta(run, () => ({ aicrVersion: '2.0.0' }))],
  ])('changes nothing if the run %s', async ([, status, change], { expect }) => {
    const { bucket, run, out } = await lowered();
    change(run);
    const before = readFiles(bucket);
    const ended = await publishTo(bucket, out);
    expect([ended.status, readFiles(bucket)]).toEqual([status, before]);
    expect(failedWith(ended)).toBe(status === 0 ? undefined : 'publish_failed');
  });

  test('creates no run through the action either', async ({ expect }) => {
    const [{ out }, empty] = [await lowered(), scratch()];
    const { status, outputs } = await action('publish', { path: out, destination: empty });
    expect([status, outputs.published, readFiles(empty)]).toEqual([0, 'false', {}]);
  });

  test('changes the class only with replace, and only once', async ({ expect }) => {
    const { bucket, out } = await lowered();
    for (const [more, status, outcome, signerClass] of [
      [{ 'on-conflict': 'fail' }, 0, '1 unchanged', 'community'],
      [{ 'on-conflict': 'skip' }, 0, '1 unchanged', 'community'],
      [{ 'dry-run': true }, 0, '1 replaced', 'community'],
      [{}, 0, '1 replaced', 'not counted'],
      [{}, 0, '1 unchanged', 'not counted'],
    ]) {
      const ended = await publishTo(bucket, out, more);
      expect([ended.status, ended.stdout.trim().split(': ').at(-1), classesIn(bucket)]).toEqual([
        status,
        outcome,
        [signerClass],
      ]);
    }
  });
});

describe.concurrent('publish refuses what is left of an earlier output', () => {
  const expectRefusal = async (expect, bucket, out) => {
    const before = readFiles(bucket);
    expect([failedWith(await publishTo(bucket, out)), readFiles(bucket)]).toEqual(['tree_invalid', before]);
  };

  test.for([
    ['a broken allowlist', (bucket) => [bucket, {}, { cwd: scratch({ [ALLOWLIST_PATH]: '[' }) }]],
    ['a missing copy', (bucket) => [`${bucket}/absent`, {}]],
    ['a wrong value', (bucket) => [bucket, { 'max-age': 'soon' }]],
  ])('after an audit that stopped at %s, until an audit finishes', async ([, failing], { expect }) => {
    const { bucket, out } = await lowered();
    const [source, more, options] = failing(bucket);
    await audit(source, { ...flags, 'output-dir': out, ...more }, options);
    await expectRefusal(expect, bucket, out);
    await audit(bucket, { ...flags, 'output-dir': out }, nobody);
    expect([(await publishTo(bucket, out)).status, classesIn(bucket)]).toEqual([0, ['not counted']]);
  });

  const killedAt = (call, ending) => {
    const code = `import fs from 'node:fs'; const real = fs.${call}; fs.${call} = (...args) => {
      const result = real(...args);
      if (/${ending}$/.test(String(args[${call === 'renameSync' ? 1 : 0}]))) process.kill(process.pid, 'SIGKILL');
      return result; };`;
    return { ...nobody, nodeArgs: ['--import', scratchFile('kill.mjs', code)] };
  };
  const withoutStaging = (out) => {
    for (const name of fs.globSync('.ingest-staging-*', { cwd: out })) fs.rmSync(`${out}/${name}`, { recursive: true });
    return out;
  };

  test('after an audit that was killed at its start', async ({ expect }) => {
    const { bucket, out } = await lowered();
    await cli(['audit', bucket], { ...flags, 'output-dir': out }, killedAt('openSync', 'allowlist.yaml'));
    await expectRefusal(expect, bucket, out);
  });

  test('after a first audit that was killed between its runs and its report', async ({ expect }) => {
    const [{ bucket }, out] = [await lowered(), scratch()];
    await cli(['audit', bucket], { ...flags, 'output-dir': out }, killedAt('renameSync', 'run-\\w+'));
    expect(runsIn(withoutStaging(out))).toHaveLength(1);
    await expectRefusal(expect, scratch(), out);
  });

  test('if its report is cut short', async ({ expect }) => {
    const { out } = await lowered();
    fs.truncateSync(`${out}/verify.json`, 200);
    await expectRefusal(expect, scratch(), out);
  });

  test('after an ingest that stopped', async ({ expect }) => {
    const { out } = await ingest([(await publish()).pointerFile()], flags, { cwd: checkout([]) });
    await ingest([], { ...flags, 'output-dir': out, allowlist: 'absent.yaml' });
    await expectRefusal(expect, scratch(), out);
  });

  test('if that is only bundles', async ({ expect }) => {
    const [bucket, out] = [await store([(await publish()).pointerFile()], flags), scratch()];
    await audit(bucket, { ...flags, 'output-dir': out, 'keep-bundles': true });
    await audit(bucket, { ...flags, 'output-dir': out, 'keep-bundles': true, allowlist: 'absent.yaml' });
    await expectRefusal(expect, bucket, out);
  });
});

describe.concurrent('keep-bundles', () => {
  test('fills a late archive through the printed command, with only what the archive lacks', async ({ expect }) => {
    const bucket = await store([(await publish({ signer: SIGNERS.uat })).reference], flags);
    await store([(await publish()).pointerFile()], { ...flags, 'keep-bundles': true }, { bucket });
    const [out, results] = [scratch(), readFiles(`${bucket}/results`)];
    const filling = () =>
      cli(['audit', bucket], { ...flags, 'output-dir': out, 'keep-bundles': true }, { cwd: checkout([]) });
    const { status, stdout } = await filling();
    expect([status, fs.readdirSync(`${out}/bundles/index.d`).length]).toEqual([0, 1]);

    expect((await paste(commandsIn(stdout), bucket)).status).toBe(0);
    expect([(await audit(bucket, offline)).status, readFiles(`${bucket}/results`)]).toEqual([0, results]);
    expect([(await filling()).status, fs.readdirSync(out)]).toEqual([0, ['verify.json']]);
  });

  test('needs an output directory', async ({ expect }) => {
    expect(failedWith(await cli(['audit', scratch()], { 'keep-bundles': true }))).toBe('input_invalid');
  });

  test("never replaces ingest's bundles, or the archive that is being audited", async ({ expect }) => {
    const pointer = (await publish()).pointerFile();
    const bucket = await store([pointer], flags);
    const { out: ingested } = await ingest([pointer], { ...flags, 'keep-bundles': true }, { cwd: checkout([]) });
    const audited = scratch();
    await audit(bucket, { ...flags, 'output-dir': audited, 'keep-bundles': true });
    for (const [out, more] of [
      [ingested, {}],
      [audited, { bundles: `${audited}/bundles` }],
    ]) {
      const before = readFiles(`${out}/bundles`);
      const ended = await cli(['audit', bucket], { ...flags, 'output-dir': out, 'keep-bundles': true, ...more });
      expect([failedWith(ended), readFiles(`${out}/bundles`)]).toEqual(['input_invalid', before]);
    }
  });
});
