import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { idHash, tarball } from '../support/evidence.ts';
import { cli, failedWith, ingest, reported, verify } from '../support/run.ts';
import { readFiles, scratch, scratchFile, writeFiles } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

const { authority, registry, flags, publish, signedFiles } = await createWorld();
const offline = { 'trust-root': authority.rootFile };
const bundles = [
  await publish({ attestedAt: '2026-02-01T00:00:00Z' }),
  await publish({ attestedAt: '2026-03-01T00:00:00Z', signer: SIGNERS.partner }),
  await publish({ attestedAt: '2026-04-01T00:00:00Z', criteria: { os: 'cos' } }),
];
const cwd = checkout(bundles);
const exported = async (more?, inputs = []) => {
  const output = path.join(scratch(), 'layout');
  return { output, ...(await reported(['export', ...inputs], { ...flags, output, ...more }, { cwd })) };
};
const copyOf = (directory) => {
  const copy = scratch();
  fs.cpSync(directory, copy, { recursive: true });
  return copy;
};

test('ingest, lose the registry, audit clean, change one byte, and see it named', async () => {
  const own = await createWorld({}, authority);
  const workspace = checkout([await own.publish(), await own.publish({ signing: { rekor: 2 } })]);
  const locals = [
    scratch(await signedFiles()),
    scratchFile('a.tar.gz', await tarball(await signedFiles({ criteria: { os: 'cos' } }))),
  ];
  const { out, results } = await ingest(
    ['recipes/**/*.yaml', ...locals],
    { ...own.flags, 'keep-bundles': true },
    { cwd: workspace },
  );
  expect(own.registry.requests).toHaveLength(2 * 6);
  own.registry.close();

  const audit = () => reported(['audit', out], offline, { cwd: workspace });
  expect(await audit()).toMatchObject({ status: 0, verdicts: ['valid', 'valid', 'valid', 'valid'] });
  const report = path.join(out, results.at(-1).runPath, 'ctrf/deployment.json');
  fs.writeFileSync(report, fs.readFileSync(report, 'utf8').replace('10', '11'));
  const { status, results: audited } = await audit();
  expect(status).toBe(2);
  expect(audited.flatMap(({ details }) => details)).toMatchObject([
    { code: 'run_differs', message: expect.stringContaining(path.relative(path.join(out, 'results'), report)) },
  ]);
});

describe.concurrent('audit', async () => {
  const kept = await ingest([bundles[0].path], { ...flags, 'keep-bundles': true, 'run-id': 'run-7' }, { cwd });
  const run = kept.result.runPath;
  const editMeta = (from, to) => (out) =>
    writeFiles(out, {
      [`${run}/meta.json`]: fs.readFileSync(path.join(out, run, 'meta.json'), 'utf8').replace(from, to),
    });
  test.for([
    ['nothing changed', () => undefined, []],
    ['a promoted signer', editMeta('"community"', '"first-party"'), ['run_differs']],
    ['another origin', editMeta('/acme/', '/other/'), ['run_unchecked']],
    ['an added report', (out) => writeFiles(out, { [`${run}/ctrf/performance.json`]: '{}' }), ['run_differs']],
    ['a removed report', (out) => fs.rmSync(path.join(out, run, 'ctrf/deployment.json')), ['run_differs']],
    [
      'a run copied to another tab',
      (out) =>
        fs.cpSync(path.join(out, run), path.join(out, run.replace('training', 'inference')), { recursive: true }),
      ['run_differs'],
    ],
    [
      'a run from no archived bundle',
      async (out) => writeFiles(path.join(out, 'results'), (await ingest([bundles[1].path], flags, { cwd })).tree),
      ['evidence_missing'],
    ],
    [
      'a damaged bundle',
      (out) => writeFiles(out, { [`bundles/blobs/sha256/${bundles[0].layer.digest.slice(7)}`]: 'x' }),
      ['digest_mismatch'],
    ],
  ])('%s', async ([, spoil, issues], { expect }) => {
    const out = copyOf(kept.out);
    await spoil(out);
    expect((await reported(['audit', path.join(out, 'results')], offline, { cwd })).issues).toEqual(issues);
  });
});

test('an audit takes keyed and keyless runs together, warns of a run that is gone, and needs a run', async () => {
  const [key, store] = [newKey(), scratch()];
  const keyed = { key: key.publicFile };
  const outputs = [
    await ingest([bundles[0].path], { ...flags, 'keep-bundles': true }, { cwd }),
    await ingest(
      [(await publish({ signer: key })).pointerFile()],
      { ...flags, ...keyed, 'keep-bundles': true },
      { cwd },
    ),
  ];
  const destinations = { destination: `file://${store}/results`, 'bundles-destination': `file://${store}/bundles` };
  for (const { out } of outputs) await cli(['publish', out], destinations);
  const audit = () => reported(['audit', store], { ...offline, ...keyed }, { cwd });
  expect((await audit()).verdicts).toEqual(['valid', 'valid']);

  const [first, second] = outputs.map(({ result }) => path.join(store, result.runPath));
  fs.rmSync(first, { recursive: true });
  expect(await audit()).toMatchObject({ verdicts: ['valid'], stderr: expect.stringContaining('has no run') });
  fs.rmSync(second, { recursive: true });
  expect((await audit()).issues).toEqual(['input_invalid']);
});

test("publishers that only create lose none of each other's archive entries", async () => {
  const store = scratch();
  const outputs = await Promise.all(
    bundles.map((bundle) => ingest([bundle.path], { ...flags, 'keep-bundles': true }, { cwd })),
  );
  await Promise.all(
    outputs.map(({ out }) =>
      cli(['publish', out], {
        destination: `file://${store}/results`,
        'bundles-destination': `file://${store}/archive`,
      }),
    ),
  );
  expect((await reported(['audit', store], { ...offline, bundles: `${store}/archive` }, { cwd })).verdicts).toEqual([
    'valid',
    'valid',
    'valid',
  ]);
});

describe.concurrent('export', () => {
  test('gives a layout that ingests to the same tree with no registry', async ({ expect }) => {
    const { output } = await exported();
    expect((await ingest([output], offline, { cwd })).tree).toEqual((await ingest([], flags, { cwd })).tree);
    expect((await verify(output, offline)).verdicts).toEqual(['valid', 'valid', 'valid']);
    expect(
      new Set((await ingest([output], { ...offline, 'trusted-registry': 'ghcr.io/acme' }, { cwd })).issues),
    ).toEqual(new Set(['registry_untrusted']));
    expect(readFiles((await exported({ concurrency: 1 })).output)).toEqual(readFiles(output));
  });

  test.for([
    [{ recipe: bundles[2].name }, [2]],
    [{ signer: SIGNERS.partner.identity }, [1]],
    [{ signer: idHash(SIGNERS.community) }, [0, 2]],
    [{ 'log-index': bundles[0].logIndex }, [0]],
    [{ since: '2026-03-01', until: '2026-04-01' }, [1]],
  ])('selects by %j', async ([selection, expected], { expect }) => {
    const { output, report } = await exported(selection);
    expect([report.exported, report.skipped]).toEqual([expected.length, 3 - expected.length]);
    expect((await verify(output, offline)).results.map(({ input }) => input.split('@')[1]).sort()).toEqual(
      expected.map((index) => bundles[index].manifest.digest).sort(),
    );
  });

  test('leaves out what does not verify, and will not write among other files', async ({ expect }) => {
    const { output, issues } = await exported({}, [
      bundles[0].path,
      (await publish({ tamper: (files) => ({ ...files, extra: '' }) })).pointerFile(),
    ]);
    expect([issues, Object.keys(readFiles(path.join(output, 'blobs'))).length]).toEqual([['file_unlisted'], 5]);
    expect(failedWith(await cli(['export'], { ...flags, output: cwd }, { cwd }))).toBe('input_invalid');
  });
});

test('import verifies, merges and counts', async () => {
  const [source, target] = [(await exported()).output, (await exported({}, [bundles[0].path])).output];
  writeFiles(source, { [`blobs/sha256/${bundles[2].layer.digest.slice(7)}`]: 'damaged' });
  const { status, stdout } = await cli(['import', source, '-o', target], offline, { cwd });
  expect([status, stdout.trim().split('\n').at(-1)]).toEqual([2, '1 imported, 1 already present, 1 skipped']);
  expect((await verify(target, offline)).verdicts).toEqual(['valid', 'valid']);
});

test("a layout's annotations are claims, not facts", async () => {
  const forged = async (from, to) => {
    const { output } = await exported({}, [bundles[0].path]);
    fs.rmSync(path.join(output, 'index.d'), { recursive: true });
    writeFiles(output, { 'index.json': fs.readFileSync(path.join(output, 'index.json'), 'utf8').replace(from, to) });
    return (await ingest([output], offline, { cwd })).issues;
  };
  expect(await forged(SIGNERS.community.identity, SIGNERS.uat.identity)).toEqual(['certificate_san_untrusted']);
  expect(await forged(bundles[0].reference, `${registry.host}/acme/evidence@${bundles[1].manifest.digest}`)).toEqual([
    'digest_mismatch',
  ]);
});
