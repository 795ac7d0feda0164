import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { ctrf } from '../support/evidence.ts';
import { createBucket, startGateway } from '../support/gcs.ts';
import { action, failedWith, ingest, reported } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { outputDir, runFiles, under } from '../support/trees.ts';
import { checkout, createWorld } from '../support/world.ts';
import { startEmulator } from './peers.ts';

const emulator = await startEmulator();
const tree = { ...runFiles('run-1'), ...runFiles('run-2') };
const rival = runFiles('run-1', { bundle: 'b', phases: ['deployment', 'performance'] });
const stored = (files) => under('results', files);

/** A bucket behind a gateway which, after every change, checks that each meta.json has its own reports and no others. */
async function setUp({ holding = {}, known = [tree, rival], ...options } = {}) {
  const bucket = await createBucket(emulator, stored(holding));
  const violations = [];
  async function onChange() {
    const files = await bucket.read();
    for (const meta of Object.keys(files).filter((name) => name.endsWith('/meta.json'))) {
      const inRun = (all) =>
        JSON.stringify(
          Object.entries(all)
            .filter(([name]) => name.startsWith(`${path.dirname(meta)}/`))
            .sort(),
        );
      if (!known.some((candidate) => inRun(stored(candidate)) === inRun(files))) violations.push(meta);
    }
  }
  const gateway = await startGateway(emulator, { onChange, ...options });
  const publish = (results = tree, inputs?, job?) =>
    action(
      'publish',
      { path: outputDir(results), destination: `gs://${bucket.name}/results/`, 'api-endpoint': gateway.url, ...inputs },
      job,
    );
  return { bucket, gateway, violations, publish };
}

test('objects are created with a precondition, a checksum and the JSON type, and an emulator gets no credentials', async () => {
  const { bucket, gateway, publish, violations } = await setUp({ role: 'creator+viewer', pageSize: 2 });
  const inputs = { 'workload-identity-provider': 'projects/1/locations/global/workloadIdentityPools/p/providers/p' };
  expect(await publish(tree, inputs)).toMatchObject({
    status: 0,
    outputs: { 'created-count': '2', published: 'true' },
  });
  expect([await bucket.read(), violations]).toEqual([stored(tree), []]);
  expect(
    new Set(
      (await bucket.objects()).map(({ contentType, contentEncoding }) => `${contentType} ${contentEncoding ?? ''}`),
    ),
  ).toEqual(new Set(['application/json ']));
  expect(
    gateway.requests
      .filter(({ method }) => method !== 'GET')
      .map(({ target }) => target.searchParams.get('ifGenerationMatch')),
  ).toEqual(Array(6).fill('0'));
  expect(gateway.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
  expect((await publish()).outputs).toMatchObject({ 'created-count': '0', 'unchanged-count': '2', published: 'false' });
});

test.for([412, 403])('objectCreator alone will do, when "exists" is a %i', async (existsAs) => {
  const { bucket, publish } = await setUp({ role: 'creator', existsAs, holding: runFiles('run-1') });
  const run = await publish();
  expect(run).toMatchObject({
    status: 0,
    outputs: { 'created-count': '1', 'not-compared-count': '1', 'unchanged-count': '0', 'conflict-count': '0' },
  });
  expect([run.summary.includes('not compared'), await bucket.read()]).toEqual([true, stored(tree)]);
});

test('a backfill that may not read the bucket says that it proves less', async () => {
  const { publish } = await setUp({ role: 'creator', holding: runFiles('run-1') });
  const report = { schemaVersion: 'evidence-ingest-report/v1', results: [], backfill: true };
  const ofBackfill = scratch({ ...stored(tree), 'verify.json': JSON.stringify(report) });
  expect((await publish(tree, { path: ofBackfill })).log).toMatch(/^::warning.*objectViewer/m);
  expect((await publish()).log).not.toContain('::warning');
});

test('the same run with another class is unchanged, and its lost report is stored again', async () => {
  const raised = runFiles('run-1', { meta: ({ signer }) => ({ signer: { ...signer, class: 'partner' } }) });
  const [, ...withoutOneReport] = Object.entries(runFiles('run-1'));
  const { bucket, publish } = await setUp({ role: 'creator+viewer', holding: Object.fromEntries(withoutOneReport) });
  expect(await publish(raised)).toMatchObject({ status: 0, outputs: { 'created-count': '1' } });
  expect(await publish(raised)).toMatchObject({ status: 0, outputs: { 'unchanged-count': '1' } });
  expect(await bucket.read()).toEqual(stored(runFiles('run-1')));
});

describe('conflicts', () => {
  const neighbour = runFiles('run-10', { bundle: 'b' });
  test.for([
    ['fail', 1, { ...rival, ...runFiles('run-2') }],
    ['skip', 0, { ...rival, ...runFiles('run-2') }],
    ['replace', 0, tree],
  ])('on-conflict: %s', async ([mode, status, expected]) => {
    const { bucket, publish, violations } = await setUp({
      holding: { ...rival, ...neighbour },
      known: [tree, rival, neighbour],
    });
    expect(await publish(tree, { 'on-conflict': mode })).toMatchObject({
      status,
      outputs: { 'created-count': '1', 'conflict-count': '1' },
    });
    expect([await bucket.read(), violations]).toEqual([stored({ ...expected, ...neighbour }), []]);
  });

  test('a signer who was allowlisted since has only meta.json replaced', async () => {
    const before = runFiles('run-1', { meta: ({ signer }) => ({ signer: { ...signer, allowlisted: false } }) });
    const { bucket, gateway, publish } = await setUp({ holding: before });
    expect((await publish(runFiles('run-1'), { 'on-conflict': 'replace' })).outputs).toMatchObject({
      'replaced-count': '1',
      published: 'true',
    });
    expect([gateway.requests.filter(({ method }) => method !== 'GET').length, await bucket.read()]).toEqual([
      1,
      stored(runFiles('run-1')),
    ]);
  });

  test('a replace without the right to delete names the role, and changes nothing', async () => {
    const { bucket, publish } = await setUp({ role: 'creator+viewer', holding: rival });
    const run = await publish(runFiles('run-1'), { 'on-conflict': 'replace' });
    expect([run.status, run.log.includes('roles/storage.objectUser'), await bucket.read()]).toEqual([
      1,
      true,
      stored(rival),
    ]);
  });

  test("a rival's report that arrives meanwhile keeps the run from counting", async () => {
    const [direct, late] = [await setUp(), runFiles('run-1', { bundle: 'b', phases: ['performance'] })];
    const [name] = Object.keys(late);
    direct.gateway.after = async ({ method }) => {
      if (method === 'POST')
        await fetch(`${emulator}/upload/storage/v1/b/${direct.bucket.name}/o?uploadType=media&name=results/${name}`, {
          method,
          body: late[name],
        });
    };
    expect((await direct.publish(runFiles('run-1'))).outputs['conflict-count']).toBe('1');
    expect(Object.keys(await direct.bucket.read()).filter((object) => object.endsWith('meta.json'))).toEqual([]);
  });

  test("a rival's report that arrives with meta.json takes the run out of the count again", async () => {
    const [{ bucket, gateway, publish }, late] = [await setUp(), runFiles('run-1', { phases: ['performance'] })];
    const [name] = Object.keys(late);
    gateway.after = async ({ method, url }) => {
      if (method === 'POST' && url.includes('meta.json'))
        await fetch(`${emulator}/upload/storage/v1/b/${bucket.name}/o?uploadType=media&name=results/${name}`, {
          method,
          body: late[name],
        });
    };
    expect(await publish(runFiles('run-1'))).toMatchObject({ status: 1, outputs: { 'conflict-count': '1' } });
    expect(Object.keys(await bucket.read()).filter((object) => object.endsWith('meta.json'))).toEqual([]);
  });

  test('a role that may get but not list still compares', async () => {
    const { bucket, publish } = await setUp({ role: 'creator+get', holding: rival });
    expect((await publish()).outputs).toMatchObject({ 'created-count': '1', 'conflict-count': '1' });
    expect(await bucket.read()).toEqual(stored({ ...rival, ...runFiles('run-2') }));
  });

  test('an object that is replaced between the listing and the read is compared again', async () => {
    const { bucket, gateway, publish } = await setUp({ holding: tree });
    const [name] = Object.keys(tree);
    gateway.after = async () => {
      gateway.after = undefined;
      await fetch(`${emulator}/upload/storage/v1/b/${bucket.name}/o?uploadType=media&name=results/${name}`, {
        method: 'POST',
        body: tree[name],
      });
    };
    expect(await publish(runFiles('run-1'))).toMatchObject({ status: 0, outputs: { 'unchanged-count': '1' } });
    const reads = gateway.requests.filter(({ url }) => url.includes(`${encodeURIComponent(name)}?alt=media`));
    expect(new Set(reads.map(({ target }) => target.searchParams.get('generation'))).size).toBe(2);
  });

  test('a replace under a retention policy fails, and names no role', async () => {
    const { bucket, publish } = await setUp({ holding: rival, retained: true });
    const run = await publish(runFiles('run-1'), { 'on-conflict': 'replace' });
    expect([failedWith(run), await bucket.read()]).toEqual(['publish_failed', stored(rival)]);
    expect(run.log).toContain('retention policy');
    expect(run.log).not.toContain('roles/');
  });

  test('a dry run only reads', async () => {
    const { gateway, publish } = await setUp({ holding: rival });
    expect((await publish(tree, { 'dry-run': true, 'on-conflict': 'replace' })).log).toContain(
      'Plan: 1 replaced, 1 created',
    );
    expect(new Set(gateway.requests.map(({ method }) => method))).toEqual(new Set(['GET']));
  });
});

describe.concurrent('a dry run', () => {
  const dry = { 'dry-run': true };
  test.for([
    ['none', {}, 'roles/storage.objectCreator'],
    ['viewer', {}, 'roles/storage.objectCreator'],
    ['creator+viewer', { 'on-conflict': 'replace' }, 'roles/storage.objectUser'],
    ['user', { 'bundles-destination': 'gs://no-such-bucket/bundles' }, 'Create the bucket gs://no-such-bucket'],
  ])('fails for the role %s with %j', async ([role, inputs, remedy], { expect }) => {
    const run = await (await setUp({ role, holding: rival })).publish(tree, { ...dry, ...inputs });
    expect(failedWith(run)).toBe('publish_failed');
    expect(run.log).toContain(remedy);
  });

  test('passes for an identity that may only create', async ({ expect }) => {
    expect((await (await setUp({ role: 'creator' })).publish(tree, dry)).status).toBe(0);
  });

  test('says that an emulator cannot test permissions', async ({ expect }) => {
    const run = await (await setUp()).publish(tree, { ...dry, 'api-endpoint': emulator });
    expect(run).toMatchObject({ status: 0, log: expect.stringContaining('cannot test permissions') });
  });
});

describe.concurrent('Requester Pays', () => {
  const paying = { requesterPays: true, billable: ['payer'] };
  test('bills project-id for each kind of request', async ({ expect }) => {
    const { bucket, publish } = await setUp({ ...paying, holding: rival });
    const inputs = { 'project-id': 'payer', 'on-conflict': 'replace' };
    const statuses = [
      (await publish(tree, { ...inputs, 'dry-run': true })).status,
      (await publish(tree, inputs)).status,
    ];
    expect([statuses, await bucket.read()]).toEqual([[0, 0], stored(tree)]);
  });

  test.for([
    ['', 'Set `project-id`'],
    ['another', 'roles/serviceusage.serviceUsageConsumer'],
  ])('with the project %j names its fix', async ([project, remedy], { expect }) => {
    const run = await (await setUp(paying)).publish(tree, { 'project-id': project });
    expect(failedWith(run)).toBe('publish_failed');
    expect(run.log).toContain(remedy);
  });

  test('is not assumed: another bucket needs no right to bill project-id', async ({ expect }) => {
    expect((await (await setUp()).publish(tree, { 'project-id': 'another' })).outputs['created-count']).toBe('2');
  });
});

describe.concurrent('killed at every request in turn, a re-run ends in the exact tree', () => {
  const scenarios = [
    ['creating only', { role: 'creator' }, {}],
    ['with read access', { role: 'creator+viewer' }, {}],
    ['replacing', { holding: rival }, { 'on-conflict': 'replace' }],
  ];
  test.for(scenarios.flatMap((scenario) => ['before', 'after'].map((moment) => [moment, ...scenario])))(
    '%s it lands, %s',
    async ([moment, , options, inputs], { expect }) => {
      let kills = 0;
      for (let killed = true; killed; kills++) {
        const { bucket, gateway, violations, publish } = await setUp(options);
        let [child, seen] = [undefined, 0];
        gateway[moment] = (_request, response) =>
          seen++ >= kills && child.kill('SIGKILL') !== undefined && Boolean(response.destroy());
        killed = (await publish(tree, inputs, { onSpawn: (spawned) => (child = spawned) })).status === null;
        await gateway.settled();
        gateway[moment] = undefined;
        expect((await publish(tree, inputs)).status).toBe(0);
        expect([await bucket.read(), violations]).toEqual([stored(tree), []]);
      }
      expect(kills).toBeGreaterThan(6);
    },
  );
});

describe('four publishers at once', () => {
  const many = Object.assign({}, ...Array.from({ length: 12 }, (_, index) => runFiles(`run-${index}`)));
  test.for([
    ['creating only', { role: 'creator' }, {}],
    ['with read access', { role: 'creator+viewer' }, {}],
    ['replacing', { holding: rival }, { 'on-conflict': 'replace' }],
  ])('end in the exact tree, %s', async ([, options, inputs]) => {
    const { bucket, publish, violations } = await setUp({ ...options, known: [many, rival] });
    const runs = await Promise.all([1, 2, 3, 4].map(() => publish(many, inputs)));
    expect([runs.map(({ status }) => status), await bucket.read(), violations]).toEqual([
      [0, 0, 0, 0],
      stored(many),
      [],
    ]);
  });

  test('with two bundles for one run leave one of them whole', async () => {
    const { bucket, publish, violations } = await setUp({ role: 'creator+viewer' });
    await Promise.all([runFiles('run-1'), rival, runFiles('run-1'), rival].map((results) => publish(results)));
    expect([stored(runFiles('run-1')), stored(rival)]).toContainEqual(await bucket.read());
    expect(violations).toEqual([]);
  });

  test('that only create keep every bundle in the archive', async () => {
    const { bucket, gateway } = await setUp({ role: 'creator', onChange: undefined });
    const world = await createWorld();
    const outputs = await Promise.all(
      [1, 2, 3, 4].map(async () =>
        ingest([], { ...world.flags, 'keep-bundles': true }, { cwd: checkout([await world.publish()]) }),
      ),
    );
    const inputs = {
      destination: `gs://${bucket.name}/results`,
      'bundles-destination': `gs://${bucket.name}/bundles`,
      'api-endpoint': gateway.url,
    };
    await Promise.all(outputs.map(({ out }) => action('publish', { path: out, ...inputs })));
    const copy = scratch(
      Object.fromEntries(
        Object.entries(await bucket.read()).map(([name, text]) => [name, Buffer.from(text, 'latin1')]),
      ),
    );
    expect((await reported(['audit', copy], world.flags, { cwd: checkout([]) })).verdicts).toEqual(
      Array(4).fill('valid'),
    );
  });
});

describe.concurrent('faults', () => {
  const firstTime = (fault) => {
    const seen = new Set();
    return ({ method, url }, response) => !seen.has(method + url) && seen.add(method + url) && Boolean(fault(response));
  };
  test.for([408, 429, 500, 503, 'a dropped connection', 'no answer'])(
    '%s on every first try is retried',
    async (fault, { expect }) => {
      const before = firstTime((response) =>
        typeof fault === 'number' ? reply(response, fault) : fault === 'no answer' || response.destroy(),
      );
      const { bucket, publish } = await setUp({ before });
      expect([(await publish(tree, { timeout: '1s' })).status, await bucket.read()]).toEqual([0, stored(tree)]);
    },
  );

  test.for(['creator', 'creator+viewer'])('a lost response is no conflict for %s', async (role, { expect }) => {
    const { bucket, publish } = await setUp({ role, after: firstTime((response) => response.destroy()) });
    expect(await publish()).toMatchObject({ status: 0, outputs: { 'created-count': '2', 'conflict-count': '0' } });
    expect(await bucket.read()).toEqual(stored(tree));
  });

  test('a 429 before "exists" does not make the run ours', async ({ expect }) => {
    const before = firstTime((response) => reply(response, 429));
    const { publish } = await setUp({ role: 'creator', holding: runFiles('run-1'), before });
    expect((await publish(runFiles('run-1'))).outputs).toMatchObject({ 'created-count': '0', published: 'false' });
  });

  test('no run counts while its evidence could not be stored', async ({ expect }) => {
    const { bucket, gateway } = await setUp({
      before: ({ url }, response) => url.includes('blobs') && reply(response, 400),
    });
    const world = await createWorld();
    const { out } = await ingest(
      [],
      { ...world.flags, 'keep-bundles': true },
      { cwd: checkout([await world.publish()]) },
    );
    const run = await action('publish', {
      path: out,
      destination: `gs://${bucket.name}/results`,
      'bundles-destination': `gs://${bucket.name}/bundles`,
      'api-endpoint': gateway.url,
    });
    expect([failedWith(run), await bucket.read()]).toEqual(['publish_failed', {}]);
  });

  test('one run that keeps failing does not stop the other, and is not counted', async ({ expect }) => {
    const { bucket, gateway, publish, violations } = await setUp({
      before: ({ url }, response) => url.includes('run-1%2Fctrf%2Fconformance') && reply(response, 503),
    });
    const run = await publish(tree, { 'retry-for': '1s' });
    expect(run).toMatchObject({ status: 1, outputs: { 'created-count': '1', 'failed-count': '1' } });
    expect(failedWith(run)).toBe('storage_unavailable');
    gateway.before = undefined;
    expect([(await publish()).status, await bucket.read(), violations]).toEqual([0, stored(tree), []]);
  });

  test('bytes that are damaged on the way are not stored', async ({ expect }) => {
    const { bucket, publish } = await setUp({
      before: ({ body }) => void (body.includes('passed') && body.write('failed', body.indexOf('passed'))),
    });
    expect([(await publish()).outputs['failed-count'], await bucket.read()]).toEqual(['2', {}]);
  });

  test.for([10, 3_000_000])(
    "a report of %i bytes more with the SDK's multipart boundary in it arrives intact",
    async (size, { expect }) => {
      const results = runFiles('run-1');
      results[Object.keys(results)[0]] = ctrf('deployment', ['passed'], {
        message: `--===============storage_multipart_boundary==--${'x'.repeat(size)}`,
      }).replaceAll('\n', '\r\n');
      const { bucket, publish } = await setUp({ known: [results] });
      expect([(await publish(results)).status, await bucket.read()]).toEqual([0, stored(results)]);
    },
  );

  test('a missing bucket and a missing role each name their fix', async ({ expect }) => {
    const noBucket = await (await setUp()).publish(tree, { destination: 'gs://no-such-bucket/results' });
    expect([failedWith(noBucket), noBucket.summary.includes('Create the bucket')]).toEqual(['publish_failed', true]);
    const noRole = await (await setUp({ role: 'none' })).publish();
    expect([failedWith(noRole), noRole.summary.match(/Grant roles\/storage.objectCreator/g).length]).toEqual([
      'publish_failed',
      1,
    ]);
  });
});
