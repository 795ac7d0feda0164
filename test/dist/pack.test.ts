import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH, CRITERIA, ctrf, recipeYaml } from '../support/evidence.ts';
import { failedWith, ingest, reported, verify } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { packed, tokenFor } from '../support/packing.ts';
import { sourceDir } from '../support/sources.ts';
import { createWorld } from '../support/world.ts';

const { authority, registry, flags } = await createWorld();
const services = await authority.startServices();
const key = newKey();
const unlogged = { key: key.publicFile, 'insecure-ignore-tlog': true };
const keyless = { 'fulcio-url': services.url, 'rekor-url': services.url };

describe.concurrent('pack', () => {
  test('from a CTRF file to a pointer that passes the gate and is ingested', async ({ expect }) => {
    const source = sourceDir({
      'recipe.yaml': recipeYaml(CRITERIA, { name: 'gpuStack', value: 'managed' }),
      'ctrf/conformance.json': ctrf('conformance', ['failed']),
    });
    const run = await packed(source, {
      ...keyless,
      'identity-token': tokenFor(SIGNERS.stranger),
      push: `${registry.host}/acme/evidence`,
      'plain-http': true,
    });
    const [, commitAs, entry] = /Commit the pointer as:\n +(.+)\n[^]*allowlist.yaml:\n([^]*)/.exec(run.stdout);
    const cwd = scratch({
      [commitAs]: fs.readFileSync(path.join(path.dirname(run.output), 'pointer.yaml')),
      [ALLOWLIST_PATH]: ALLOWLIST + entry,
    });

    expect(await reported(['check'], flags, { cwd })).toMatchObject({
      status: 0,
      issues: [],
      verdicts: ['valid-with-failures'],
    });
    const { result } = await ingest([], flags, { cwd });
    expect(result).toMatchObject({
      signer: { ...SIGNERS.stranger, allowlisted: true },
      fingerprint: { k8sVersion: { value: '1.33.5-eks' } },
      bom: { imageCount: 1 },
    });
    expect((await verify(run.output, { ...flags, 'expected-identity': SIGNERS.stranger.identity })).issues).toEqual([]);
  });

  test("signs keyless with the job's own OIDC token", async ({ expect }) => {
    const github = await serve((_request, response) => reply(response, 200, { value: tokenFor(SIGNERS.uat) }));
    const { output } = await packed(sourceDir(), keyless, {
      env: { ACTIONS_ID_TOKEN_REQUEST_URL: `${github.url}/token?x=1`, ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'bearer' },
    });
    expect((await verify(output, { ...flags, 'expected-identity': SIGNERS.uat.identity })).issues).toEqual([]);
    expect(github.requests[0].target.searchParams.get('audience')).toBe('sigstore');
  });

  test.for([
    ['ECDSA', key],
    ['Ed25519', newKey(generateKeyPairSync('ed25519'))],
  ])('signs with an %s key, and logs only when given a log', async ([, { privateFile, publicFile }], { expect }) => {
    const { output } = await packed(sourceDir(), { 'signing-key': privateFile });
    expect((await verify(output, { ...unlogged, key: publicFile })).issues).toEqual([]);
    expect((await verify(output, { key: publicFile })).issues).toEqual(['proof_missing']);
    const logged = await packed(sourceDir(), { 'signing-key': privateFile, 'rekor-url': services.url });
    expect((await verify(logged.output, { ...flags, key: publicFile })).issues).toEqual([]);
  });

  test('a second signer joins the first under the fallback tag', async ({ expect }) => {
    const [source, other] = [sourceDir(), newKey()];
    const pushing = { push: `${registry.host}/acme/shared:tag`, 'plain-http': true, 'attested-at': '2026-06-01' };
    await packed(source, { ...pushing, 'signing-key': key.privateFile });
    const [, reference] = /Pushed (.*)/.exec(
      (await packed(source, { ...pushing, 'signing-key': other.privateFile })).stdout,
    );
    expect(
      (
        await verify(reference, {
          ...flags,
          ...unlogged,
          key: [key.publicFile, other.publicFile],
          'required-signatures': 2,
        })
      ).issues,
    ).toEqual([]);
  });

  test('says that a bundle is unsigned and that the snapshot ships as given, and invents nothing', async ({
    expect,
  }) => {
    const run = await packed(sourceDir({ 'snapshot.yaml': 'nodes: 2\n' }));
    expect(run.stderr).toMatch(/snapshot.yaml ships as given[^]*no Kubernetes version[^]*unsigned/);
    expect(run.text()).not.toMatch(/fingerprint|criteriaMatch|attestation\.intoto/);
    expect(await verify(run.output)).toMatchObject({ status: 0, issues: ['signature_missing'] });
    expect(
      (await verify((await packed(sourceDir({ 'snapshot.yaml': '' }), { 'k8s-version': '1.30' })).output)).result
        .fingerprint,
    ).toEqual({
      k8sVersion: { source: 'stated', value: '1.30' },
    });
  });

  test('drops stdout and message and records just that, unless --full', async ({ expect }) => {
    const [redacted, full] = [await packed(sourceDir()), await packed(sourceDir(), { full: true })];
    expect(redacted.text()).not.toContain('node-secret');
    expect((await verify(redacted.output)).result.redaction.applied).toEqual([
      'ctrf.tests.omit:message',
      'ctrf.tests.omit:stdout',
    ]);
    expect(full.text()).toMatch(/node-secret-7[^]*node-secret-8/);
    expect((await verify(full.output)).result.redaction).toBeUndefined();
  });

  test('gives the same bytes for the same content, whenever and wherever it was saved', async ({ expect }) => {
    const report = JSON.stringify({ results: { summary: { stop: Date.UTC(2026, 5, 1) }, tests: [] } });
    const files = { 'ctrf/deployment.json': report, 'logs/é/a.log': 'a', [`logs/${'long'.repeat(40)}`]: '' };
    const resaved = sourceDir({
      ...files,
      'recipe.yaml': `\ufeff# comment\n${recipeYaml(CRITERIA).replace(/^ {4}(?=\w)(?!value)/gm, '  ')}`.replaceAll(
        '\n',
        '\r\n',
      ),
    });
    fs.utimesSync(path.join(resaved, 'logs/é/a.log'), 1, 1);
    const runs = [
      await packed(sourceDir(files)),
      await packed(resaved, {}, { env: { TZ: 'Asia/Tokyo' } }),
      await packed(sourceDir(files), {}, { env: { SOURCE_DATE_EPOCH: '1700000000' } }),
    ];
    expect(fs.readFileSync(runs[1].output).equals(fs.readFileSync(runs[0].output))).toBe(true);
    expect(runs.map((run) => /"attestedAt":"(.{10})/.exec(run.text())[1])).toEqual([
      '2026-06-01',
      '2026-06-01',
      '2023-11-14',
    ]);
  });

  test.for([
    [
      'a criterion that is not set',
      { 'recipe.yaml': recipeYaml({ ...CRITERIA, intent: 'any' }) },
      {},
      'coordinate_invalid',
    ],
    ['a recipe that is not YAML', { 'recipe.yaml': 'a: [' }, {}, 'recipe_mismatch'],
    ['a report that is not CTRF', { 'ctrf/deployment.json': '{"results":{}}' }, {}, 'ctrf_invalid'],
    ['a report of no phase', { 'ctrf/deploy.json': ctrf('deploy', []) }, {}, 'phase_summary_mismatch'],
    ['an oversized report', { 'ctrf/deployment.json': ctrf('n'.repeat(17 << 20), ['passed']) }, {}, 'limit_exceeded'],
    ['no BOM', { 'bom.cdx.json': undefined }, {}, 'file_missing'],
    ['no report', { 'ctrf/deployment.json': undefined }, {}, 'file_missing'],
    ['a link among the logs', { 'logs/a': '' }, {}, 'archive_unsafe'],
    ['a date in the future', {}, { 'attested-at': '2099-01-01' }, 'attested_in_future'],
    ['a malformed reference', {}, { push: 'no-registry/Evidence' }, 'reference_invalid'],
  ])('refuses %s before it signs or pushes', async ([, files, more, code], { expect }) => {
    const outside = await serve((_request, response) => reply(response, 500));
    const source = sourceDir(files);
    if ('logs/a' in files) fs.symlinkSync('a', path.join(source, 'logs/link'));
    const run = await packed(source, {
      'signing-key': key.privateFile,
      'rekor-url': outside.url,
      push: `${outside.host}/acme/e`,
      'plain-http': true,
      ...more,
    });
    expect([failedWith(run), outside.requests, fs.readdirSync(path.dirname(run.output))]).toEqual([code, [], []]);
  });
});

test('a push that is refused says so, and writes no pointer', async () => {
  const closed = await serve((_request, response) => reply(response, 403));
  const run = await packed(sourceDir(), { push: `${closed.host}/acme/e`, 'plain-http': true });
  expect([failedWith(run), fs.readdirSync(path.dirname(run.output))]).toEqual(['registry_forbidden', []]);
});

test('a private key given in place of its file is not printed', async () => {
  const pem = fs.readFileSync(key.privateFile, 'utf8');
  const run = await packed(sourceDir(), { 'signing-key': pem, ...keyless });
  expect([failedWith(run), run.log.includes(pem.split('\n')[1].slice(0, 20))]).toEqual(['input_invalid', false]);
});
