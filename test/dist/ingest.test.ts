import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST_PATH, ctrf, idHash, tarball, V3 } from '../support/evidence.ts';
import { action, ingest, verify } from '../support/run.ts';
import { digest, readFiles, scratch, scratchFile, sha256 } from '../support/scratch.ts';
import { under } from '../support/trees.ts';
import { checkout, createWorld } from '../support/world.ts';

const { registry, flags, publish, signedFiles } = await createWorld();
const metaOf = ({ tree }) => JSON.parse(Object.entries(tree).find(([name]) => name.endsWith('meta.json'))[1]);
const profile = { name: 'gpuStack', value: 'Operator-Managed' };

test('a run is exactly the bytes that the dashboard expects', async () => {
  const edit = ({ predicate }) => Object.assign(predicate, { aicrVersion: '1.0.0<&\u2028é', aicrCommit: 'abc123' });
  const bundle = await publish({
    criteria: { platform: 'kubeflow' },
    profile,
    attestedAt: '2026-11-11T00:42:13.987+02:00',
    edit,
  });
  const { out, status, result } = await ingest([], flags, { cwd: checkout([bundle]) });
  const hash = idHash(SIGNERS.community);
  const run = `eks/h100-ubuntu/training-kubeflow-gpustack-operator-managed/${hash}/run-20261110T2242`;
  expect({ status, runPath: result.runPath }).toEqual({ status: 0, runPath: `results/${run}` });
  expect(fs.readdirSync(out).sort()).toEqual(['results', 'verify.json']);
  expect(readFiles(path.join(out, 'results'), 'utf8')).toEqual({
    [`${run}/ctrf/deployment.json`]: bundle.files['ctrf/deployment.json'],
    [`${run}/meta.json`]: `{
  "schemaVersion": "aicr-corroboration-meta/v1",
  "coordinate": {
    "group": "eks",
    "dashboard": "h100-ubuntu",
    "tab": "training-kubeflow-gpustack-operator-managed"
  },
  "recipe": "h100-eks-ubuntu-training-kubeflow-gpustack-operator-managed",
  "profile": "gpustack-operator-managed",
  "profileSelection": "gpuStack=Operator-Managed",
  "signer": {
    "idHash": "${hash}",
    "identity": "${SIGNERS.community.identity}",
    "issuer": "${SIGNERS.community.issuer}",
    "class": "community",
    "allowlisted": true
  },
  "runId": "run-20261110T2242",
  "aicrVersion": "1.0.0\\u003c\\u0026\\u2028é",
  "aicrCommit": "abc123",
  "k8sVersion": "1.33.4",
  "k8sConstraint": "\\u003e= 1.32.4",
  "bundleDigest": "${digest(bundle.files['manifest.json'])}",
  "evidenceRef": "${bundle.reference}",
  "rekorLogIndex": ${bundle.logIndex},
  "attestedAt": "2026-11-10T22:42:13Z"
}
`,
  });
});

describe.concurrent('predicate types and profiles', () => {
  test.for([
    ['https://aicr.nvidia.com/recipe-evidence/v1', undefined, []],
    ['https://aicr.run/recipe-evidence/v1', undefined, []],
    ['https://aicr.run/recipe-evidence/v1', profile, ['predicate_invalid']],
    ['https://aicr.run/recipe-evidence/v2', profile, []],
    ['https://aicr.run/recipe-evidence/v2', undefined, ['predicate_invalid']],
    [V3, undefined, []],
    [V3, profile, []],
  ])('%s with the profile %j gives %j', async ([predicateType, given, issues], { expect }) => {
    expect((await ingest([(await publish({ predicateType, profile: given })).pointerFile()], flags)).issues).toEqual(
      issues,
    );
  });
});

describe.concurrent('what is refused leaves no trace in the tree', () => {
  const signed = (edit) => ({ edit: (statement) => edit(statement.predicate, statement) });
  const reportOf = (phase) => ctrf(phase, ['passed']);
  test.for([
    [
      'a profile that only the recipe has',
      { profile, ...signed((predicate) => delete predicate.profile) },
      'recipe_mismatch',
    ],
    ['a criterion that is a path', { criteria: { service: '../eks' } }, 'coordinate_invalid'],
    ['another BOM digest', signed((predicate) => (predicate.bom.digest = digest('x'))), 'file_digest_mismatch'],
    [
      'another report digest',
      signed((predicate) => (predicate.phases.deployment.ctrfDigest = digest('x'))),
      'phase_summary_mismatch',
    ],
    [
      'an `other` count that is off',
      signed((predicate) => (predicate.phases.deployment.other = 1)),
      'phase_summary_mismatch',
    ],
    [
      'a report that no phase names',
      { files: { 'ctrf/performance.json': reportOf('performance') } },
      'phase_summary_mismatch',
    ],
    [
      'a phase without its report',
      signed((predicate) => (predicate.phases.performance = predicate.phases.deployment)),
      'phase_summary_mismatch',
    ],
    [
      'a report in both layouts',
      { files: { 'phases/deployment/ctrf.json': ctrf('deployment', ['passed', 'skipped']) } },
      'phase_summary_mismatch',
    ],
    ['a report with a byte-order mark', { reports: { deployment: `\ufeff${reportOf('deployment')}` } }, 'ctrf_invalid'],
    [
      'a report with a key twice',
      { reports: { deployment: reportOf('deployment').replace('"status"', '"status":"failed","status"') } },
      'ctrf_invalid',
    ],
    [
      'a report with a key that Go would take for `status`',
      { reports: { deployment: ctrf('deployment', ['passed'], { ſtatus: 'failed' }) } },
      'ctrf_invalid',
    ],
    ['a phase that the dashboard lacks', { reports: { soak: ctrf('soak', ['failed']) } }, 'phase_summary_mismatch'],
    ['another schema major', signed((predicate) => (predicate.schemaVersion = '2.0.0')), 'predicate_invalid'],
    [
      'another statement type',
      signed((_, statement) => (statement._type = 'https://in-toto.io/Statement/v2')),
      'predicate_type_unsupported',
    ],
    ['another payload type', { signing: { payloadType: 'application/json' } }, 'predicate_type_unsupported'],
    ['an absolute path', { entries: [{ name: '/etc/x' }] }, 'archive_unsafe'],
    ['a parent path', { entries: [{ name: 'logs/../../x' }] }, 'archive_unsafe'],
    ['a repeated name', { entries: [{ name: './snapshot.yaml', content: 'kind: Snapshot\n' }] }, 'archive_unsafe'],
    ['a hard link', { entries: [{ name: 'x', type: 'link', linkname: 'recipe.yaml' }] }, 'archive_unsafe'],
    ['a device', { entries: [{ name: 'x', type: 'character-device' }] }, 'archive_unsafe'],
  ])('%s', async ([, options, code], { expect }) => {
    expect(await ingest([(await publish(options)).pointerFile()], flags)).toMatchObject({
      status: 2,
      issues: [code],
      tree: expect.toSatisfy((tree) => Object.keys(tree).length === 0),
    });
  });

  test.for([
    [{ profile: 'gpuStack=other' }, 'pointer_mismatch'],
    [{ predicateType: 'https://aicr.run/recipe-evidence/v1' }, 'pointer_mismatch'],
    [{ logIndex: 0 }, 'pointer_mismatch'],
    [{ signer: SIGNERS.partner }, 'certificate_san_untrusted'],
    [{ signer: { ...SIGNERS.community, issuer: 'https://accounts.example.com' } }, 'issuer_mismatch'],
    [{ oci: `${registry.host}/acme/evidence@${digest('other')}` }, 'pointer_invalid'],
  ])('a pointer that claims %j', async ([claim, code], { expect }) => {
    const { issues, tree, result } = await ingest([(await publish()).pointerFile(claim)], flags);
    expect({ issues, tree }).toEqual({ issues: [code], tree: {} });
    expect(result.details[0].line).toBeGreaterThan(1);
  });
});

test('signers are classified by the allowlist, and an unlisted one is reported but not allowlisted', async () => {
  const bundles = await Promise.all(Object.values(SIGNERS).map((signer) => publish({ signer })));
  const { results } = await ingest([], flags, { cwd: checkout(bundles) });
  expect(
    Object.fromEntries(results.map(({ signer }) => [signer.identity, [signer.class, signer.allowlisted]])),
  ).toEqual({
    [SIGNERS.uat.identity]: ['first-party', true],
    [SIGNERS.community.identity]: ['community', true],
    [SIGNERS.partner.identity]: ['partner', true],
    [SIGNERS.stranger.identity]: ['community', false],
  });
});

test('with no claim or pin, only a first party is ingested', async () => {
  const [uat, community] = [await publish({ signer: SIGNERS.uat }), await publish()];
  const run = await action('verify', {
    ...flags,
    'bundle-ref': `oci://${uat.reference}`,
    'run-id': 'run-42',
    'upload-artifact': false,
  });
  expect(metaOf(run)).toMatchObject({ runId: 'run-42', evidenceRef: uat.reference, signer: { class: 'first-party' } });
  expect((await ingest([community.reference], flags, { cwd: checkout([]) })).issues).toEqual([
    'certificate_san_untrusted',
  ]);
  expect((await ingest([uat.reference], flags, { env: { GITHUB_REPOSITORY: 'another/aicr' } })).issues).toEqual([
    'certificate_san_untrusted',
  ]);
  expect((await ingest([uat.reference, community.reference], { ...flags, 'run-id': 'run-42' })).issues).toEqual([
    'input_invalid',
  ]);
});

test('a directory, an archive, a top folder and the first layout all give the same run', async () => {
  const files = await signedFiles();
  const firstLayout = await signedFiles({
    reportPath: (phase) => `phases/${phase}/ctrf.json`,
    files: { 'phases/deployment/logs/a.log': 'ok' },
  });
  const archive = async (content, entries?) => scratchFile('bundle.tar.gz', await tarball(content, entries));
  const inputs = [
    scratch(files),
    scratch(under('summary-bundle', files)),
    await archive(under('.', files), [{ name: './', type: 'directory' }]),
    await archive(under('summary-bundle', files), [{ name: 'summary-bundle/', type: 'directory' }]),
    await archive(firstLayout),
  ];
  const runs = await Promise.all(inputs.map((input) => ingest([input], flags, { cwd: checkout([]) })));
  for (const run of runs.slice(1, -1)) expect(run.tree).toEqual(runs[0].tree);
  expect(Object.keys(runs.at(-1).tree)).toEqual(Object.keys(runs[0].tree));
  expect(metaOf(runs[0]).evidenceRef).toBe('');
});

test('a link in a bundle directory is refused', async () => {
  const directory = scratch(await signedFiles());
  fs.renameSync(path.join(directory, 'snapshot.yaml'), path.join(scratch(), 'snapshot.yaml'));
  fs.symlinkSync('recipe.yaml', path.join(directory, 'snapshot.yaml'));
  expect((await verify(directory, flags)).issues).toEqual(['archive_unsafe']);
});

test('any order of inputs gives the same bytes, and the earlier bundle keeps a contested directory', async () => {
  const at = (second, statuses) =>
    publish({ attestedAt: `2026-03-01T10:00:${second}Z`, reports: { deployment: ctrf('deployment', statuses) } });
  const [late, early, tied] = [await at(30, ['passed']), await at(10, ['failed']), await at(10, ['skipped'])];
  const winner = [early, tied].sort((a, b) =>
    digest(a.files['manifest.json']) < digest(b.files['manifest.json']) ? -1 : 1,
  )[0];
  const cwd = checkout([late, early, tied, await publish()], { 'copy.yaml': winner.pointer() });
  const inputs = [...Object.keys(readFiles(cwd)).filter((name) => name !== ALLOWLIST_PATH), 'absent.yaml'];

  const runs = await Promise.all(
    [inputs, inputs.toReversed(), [...inputs.slice(2), ...inputs]].map((order, index) =>
      ingest(order, { ...flags, concurrency: index + 1 }, { cwd }),
    ),
  );
  for (const run of runs.slice(1)) expect(readFiles(run.out)).toEqual(readFiles(runs[0].out));
  expect(runs[0].issues.sort()).toEqual(['input_invalid', 'run_id_conflict', 'run_id_conflict']);
  expect(runs[0].results.filter(({ runPath }) => runPath?.endsWith('T1000')).map(({ input }) => input)).toEqual([
    'copy.yaml',
    winner.path,
  ]);
  expect(Object.keys(runs[0].tree)).toHaveLength(4);
});

test('the action writes the good inputs and sets its outputs before it fails for a bad one', async () => {
  const failing = await publish({ reports: { deployment: ctrf('deployment', ['failed', 'other', 'pending']) } });
  const workspace = checkout([
    await publish(),
    failing,
    await publish({ tamper: (files) => ({ ...files, extra: '' }) }),
  ]);
  const { status, outputs, tree, verdicts, report } = await action(
    'verify',
    { ...flags, 'upload-artifact': false },
    { workspace },
  );
  const lines = Object.entries(tree).map(([name, text]) => `${sha256(Buffer.from(text, 'latin1'))}  results/${name}\n`);
  expect({ status, exit: report.exit, verdicts: verdicts.sort() }).toEqual({
    status: 1,
    exit: 2,
    verdicts: ['invalid', 'valid', 'valid-with-failures'],
  });
  expect(outputs).toMatchObject({
    produced: 'true',
    'valid-count': '2',
    'invalid-count': '1',
    'incomplete-count': '0',
    'tree-digest': digest(lines.join('')),
    'artifact-id': '',
  });
});

test('nothing is pulled without a trusted prefix, or with a broken allowlist', async () => {
  const own = await createWorld();
  const bundle = await own.publish();
  expect((await ingest([bundle.pointerFile()], { ...own.flags, 'trusted-registry': undefined })).issues).toEqual([
    'registry_untrusted',
  ]);
  expect(
    (await ingest([], own.flags, { cwd: checkout([bundle], { [ALLOWLIST_PATH]: 'schemaVersion: 2.0.0\n' }) })).issues,
  ).toEqual(['allowlist_invalid']);
  expect((await ingest([bundle.pointerFile()], { ...own.flags, allowlist: 'absent.yaml' })).issues).toEqual([
    'allowlist_invalid',
  ]);
  expect(own.registry.requests).toEqual([]);
});

test('a tag is resolved only on request, with a warning, and the run records the digest', async () => {
  const bundle = await publish({ signer: SIGNERS.uat });
  registry.tags.set('acme/evidence:nightly', bundle.manifest.digest);
  const run = await ingest(
    [`${registry.host}/acme/evidence:nightly`],
    { ...flags, 'allow-unpinned-tag': true },
    { cwd: checkout([]) },
  );
  expect(metaOf(run).evidenceRef).toBe(bundle.reference);
  expect(run.stderr).toContain('warning: --allow-unpinned-tag is set');
  expect(
    (await ingest([`${registry.host}/other/evidence:nightly`], { ...flags, 'allow-unpinned-tag': true })).issues,
  ).toEqual(['registry_untrusted']);
});

test("an output directory loses its earlier runs, and is refused if it holds anyone else's", async () => {
  const [first, second] = [await publish(), await publish()];
  const { out } = await ingest([first.pointerFile()], {
    ...flags,
    'output-dir': scratch({ '.ingest-staging-killed/0/meta.json': '' }),
  });
  expect(fs.readdirSync(out).sort()).toEqual(['results', 'verify.json']);
  expect((await ingest([second.pointerFile()], { ...flags, 'output-dir': out })).tree).toEqual(
    (await ingest([second.pointerFile()], flags)).tree,
  );
  const planted = await ingest([first.pointerFile()], {
    ...flags,
    'output-dir': scratch({ 'results/a/meta.json': '{}' }),
  });
  expect({ issues: planted.issues, tree: planted.tree }).toEqual({
    issues: ['input_invalid'],
    tree: { 'a/meta.json': '{}' },
  });
});

test('a mistake in configuration leaves the earlier output alone', async () => {
  const pointer = (await publish()).pointerFile();
  const { out, tree } = await ingest([pointer], flags);
  expect(await ingest([pointer], { ...flags, 'output-dir': out, 'trust-root': 'absent.json' })).toMatchObject({
    issues: ['trust_root_invalid'],
    tree,
  });
});

test.for([true, false])('bundles/ from elsewhere is not vouched for, with keep-bundles %s', async (keep) => {
  const more = { 'output-dir': scratch({ 'bundles/index.json': '{}' }), 'keep-bundles': keep };
  expect((await ingest([(await publish()).pointerFile()], { ...flags, ...more })).issues).toEqual(['input_invalid']);
});

test('globs take bundles and pointers, leave out the allowlist and exclusions, and must match', async () => {
  const [kept, excluded] = [await publish(), await publish()];
  const workspace = checkout([kept, excluded], { 'out dir/é.tar.gz': await tarball(await signedFiles()) });
  const paths = ` recipes/**/*.yaml , !**/${path.basename(excluded.path)}\n\nout dir/*.tar.gz,none/*`;
  const { results } = await action('verify', { ...flags, paths, 'upload-artifact': false }, { workspace });
  expect(results.map(({ input, issues }) => [input, issues])).toEqual([
    ['none/*', ['input_invalid']],
    ['out dir/é.tar.gz', []],
    [kept.path, []],
  ]);
});
