// One input, within every limit on sizes, beside another contributor's good one.
import { describe, test } from 'vitest';
import { createAuthority, SIGNERS } from '../support/authority.ts';
import { about, buildEvidence, ctrf, tarball } from '../support/evidence.ts';
import { EVIDENCE, LAYER, replyIndex } from '../support/registry.ts';
import { ingest, reported, verify } from '../support/run.ts';
import { scratchFile } from '../support/scratch.ts';
import { freePort, reply, serve } from '../support/server.ts';
import { createWorld } from '../support/world.ts';

const MiB = 1 << 20;
const authority = await createAuthority();
const issuesOf = ({ results }, input) => results.find((result) => result.input.endsWith(input)).issues;

async function uatWorld(options = {}) {
  const world = await createWorld(options, authority);
  return { ...world, flags: { ...world.flags, 'expected-issuer': SIGNERS.uat.issuer } };
}

describe.concurrent("an input's budget", async () => {
  const { flags, publish } = await uatWorld();
  const good = await publish({ signer: SIGNERS.uat });

  test.for([
    [
      'values in a JSON file',
      { reports: { deployment: `{"extra":[${'{},'.repeat(5 * MiB)}{}],"results":{"tests":[]}}` } },
    ],
    ['values in a YAML file', { files: { 'recipe.yaml': `x: [${'[[[[[[[[[[]]]]]]]]]],'.repeat(192_600)}a]\n` } }],
  ])('of %s stops it alone', async ([limit, content], { expect }) => {
    const bad = await publish({ signer: SIGNERS.uat, ...content });
    const run = await ingest([bad.reference, good.reference], { ...flags, concurrency: 1 });
    expect([issuesOf(run, bad.reference), issuesOf(run, good.reference), Object.keys(run.tree).length]).toEqual([
      ['limit_exceeded'],
      [],
      2,
    ]);
    expect(run.results.flatMap(({ details }) => details)[0].message).toContain(`the ${limit} limit`);
  });

  test('is enough for three full reports of small tests', async ({ expect }) => {
    const report = JSON.stringify({
      results: {
        tests: Array.from({ length: 330_000 }, (_, index) => ({ name: `t${index}`, status: 'passed', suite: [] })),
      },
    });
    const large = await publish({
      signer: SIGNERS.uat,
      reports: { deployment: report, performance: report, conformance: report },
    });
    expect((await verify(large.reference, flags)).result).toMatchObject({
      verdict: 'valid',
      phases: { conformance: { passed: 330_000 } },
    });
  });

  test('covers a large pointer', async ({ expect }) => {
    const padded = scratchFile('padded.yaml', `${good.pointer()}# ${'x'.repeat(5000)}\n`);
    const aliased = scratchFile('aliased.yaml', `x: &a ${'a'.repeat(500_000)}\ny: [${'*a,'.repeat(500)}]\n`);
    const run = await ingest([padded, aliased], flags);
    expect([issuesOf(run, 'padded.yaml'), issuesOf(run, 'aliased.yaml')]).toEqual([[], ['limit_exceeded']]);
  });

  test('leaves only known, short fields in the report', async ({ expect }) => {
    const long = 'x'.repeat(100_000);
    const edit = ({ predicate }) => {
      Object.assign(predicate.fingerprint, { unknown: { value: long }, os: { value: long, unknown: long } });
      Object.assign(predicate.bom, { format: long, unknown: long });
      predicate.redaction = { policy: long, unknown: long, applied: Array(1000).fill('x'.repeat(1000)) };
    };
    const { result, stdout } = await verify((await publish({ edit })).reference, flags);
    expect([
      result.verdict,
      Object.keys(result.fingerprint),
      stdout.includes('unknown":'),
      stdout.length < 20_000,
    ]).toEqual(['valid', ['k8sVersion', 'nodeCount', 'os'], false, true]);
  });
});

describe.concurrent('a verdict does not depend on', () => {
  async function setUp(options?) {
    const world = await uatWorld(options);
    const bundles = [];
    for (const repository of ['acme/a', 'acme/a', 'acme/a', 'acme/b'])
      bundles.push(await world.publish({ signer: SIGNERS.uat, repository }));
    const run = (more?) =>
      ingest(
        bundles.map(({ reference }) => reference),
        { ...world.flags, concurrency: 1, ...more },
      );
    return { ...world, bundles, run };
  }

  test("another repository's dead redirect target", async ({ expect }) => {
    const [{ registry, bundles, run }, port] = [await setUp(), await freePort()];
    registry.intercept = ({ repository }, response) =>
      repository === 'acme/a' && reply(response, 307, '', { location: `http://127.0.0.1:${port}/` });
    const batch = await run({ concurrency: 3 });
    expect(bundles.map(({ reference }) => issuesOf(batch, reference).join())).toEqual([
      ...Array(3).fill('registry_unavailable'),
      '',
    ]);
  });

  test("another repository's token service", async ({ expect }) => {
    const [{ registry, bundles, run }, port] = [await setUp(), await freePort()];
    registry.intercept = ({ repository }, response) =>
      repository === 'acme/a' &&
      reply(response, 401, '', { 'www-authenticate': `Bearer realm="http://127.0.0.1:${port}/"` });
    expect(issuesOf(await run({ concurrency: 3 }), bundles[3].reference)).toEqual([]);
  });

  test('an outage that is over', async ({ expect }) => {
    const { registry, bundles, run } = await setUp();
    const during = bundles.slice(0, 2).map(({ manifest }) => manifest.digest);
    registry.intercept = ({ name }, response) => during.includes(name) && Boolean(response.destroy());
    expect((await run({ concurrency: 2 })).verdicts.sort()).toEqual(['incomplete', 'incomplete', 'valid', 'valid']);
  });

  test('an outage of four seconds', async ({ expect }) => {
    const { registry, run } = await setUp();
    let since;
    registry.intercept = (_request, response) => Date.now() - (since ??= Date.now()) < 4000 && reply(response, 503);
    expect((await run()).issues).toEqual([]);
  });

  test("another bundle's 404 from the referrers API", async ({ expect }) => {
    const { registry, bundles, run } = await setUp({ referrersApi: true });
    const [refused, next] = bundles.map(({ manifest }) => manifest.digest);
    // Every tag lists the first bundle's signature, so only the API leads to the second one's.
    registry.intercept = ({ kind, name }, response) =>
      (kind === 'referrers' && name === refused && reply(response, 404)) ||
      ([refused, next].includes(name.replace('-', ':')) &&
        name.includes('-') &&
        replyIndex(response, registry.referrers.get(refused)));
    expect((await run()).issues).toEqual([]);
  });

  test('a download that never ends', async ({ expect }) => {
    const { registry, bundles, run } = await setUp();
    const slow = await serve((_request, response) => {
      // Enough bytes that it never counts as a stall.
      const drip = setInterval(() => response.write(' '.repeat(2048)), 100);
      response.flushHeaders();
      response.on('close', () => clearInterval(drip));
    });
    registry.intercept = ({ name }, response) =>
      name === bundles[0].manifest.digest && reply(response, 307, '', { location: slow.url });
    const batch = await run({ timeout: '2s', concurrency: 2 });
    expect([batch.status, Object.keys(batch.tree).length]).toEqual([5, 6]);
    expect(batch.results.flatMap(({ details }) => details)).toMatchObject([
      { code: 'registry_unavailable', message: expect.stringContaining('unfinished after') },
    ]);
  });
});

describe.concurrent('the gate, ingest with keep-bundles and audit agree on', async () => {
  const { registry, flags } = await uatWorld();
  const CONFIG = 'application/vnd.example.config+json';

  test.for([
    ['a config blob of its own', () => ({ config: registry.put(CONFIG, { a: 1 }) }), []],
    [
      'a config blob over 4 MiB',
      () => ({ config: registry.put(CONFIG, Buffer.alloc(4 * MiB + 1)) }),
      ['limit_exceeded'],
    ],
    [
      'a config blob that is gone',
      () => ({ config: { mediaType: CONFIG, digest: `sha256:${'0'.repeat(64)}`, size: 2 } }),
      ['bundle_not_found'],
    ],
    ['an artifact with a subject', () => ({ subject: registry.put(CONFIG, {}) }), []],
  ])('%s', async ([name, more, issues], { expect }) => {
    const { files, statement } = buildEvidence({ reports: { deployment: ctrf(name, ['passed']) } });
    const manifest = registry.putManifest(EVIDENCE, registry.put(LAYER, await tarball(files)), more());
    registry.attach(manifest, await authority.attest(about(statement, manifest.digest), SIGNERS.uat));
    const reference = `${registry.host}/acme/evidence@${manifest.digest}`;
    const kept = await ingest([reference], { ...flags, 'keep-bundles': true });
    expect([(await reported(['check', reference], flags)).issues, kept.issues]).toEqual([issues, issues]);
    if (issues.length === 0) expect((await reported(['audit', kept.out], flags)).verdicts).toEqual(['valid']);
  });
});
