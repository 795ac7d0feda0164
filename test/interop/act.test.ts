// The shipped workflows under act, from a registry to a bucket. differences.ts has each line that had to differ.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS } from '../support/authority.ts';
import { changedLine, overlay, overlays } from '../support/catalog.ts';
import { ALLOWLIST, ALLOWLIST_PATH, ctrf, idHash } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { packed, tokenFor } from '../support/packing.ts';
import { must } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { SETTINGS_PATH } from '../support/settings.ts';
import { sourceDir } from '../support/sources.ts';
import { startTuf } from '../support/tuf.ts';
import { act } from './act.ts';
import { decodeInGo } from './dashboard.ts';
import { callerExample, driftExample, pullRequestExample, reusableWorkflow, settingsExample } from './differences.ts';
import { GITHUB_TOKEN, startHosts } from './hosts.ts';
import { JEST_REPORT, KIND_RECIPE } from './kind-run.ts';

const [hosts, authority] = [await startHosts(), await createAuthority()];
const services = await authority.startServices();
const keyless = (signer) => ({ 'identity-token': tokenFor(signer), 'fulcio-url': services.url });
const BASE = {
  [ALLOWLIST_PATH]: ALLOWLIST,
  'trusted_root.json': fs.readFileSync(authority.rootFile),
  ...settingsExample(),
};

const reports = (status) => ({ 'ctrf/deployment.json': ctrf('deployment', [status]) });

async function pushBundle(signing, files) {
  const flags = { push: 'ghcr.io/acme/evidence', 'github-token': GITHUB_TOKEN, 'rekor-url': services.url, ...signing };
  const { status, log, output } = await packed(sourceDir({ ...reports('passed'), ...files }), flags, {
    env: hosts.env,
  });
  expect(status, log).toBe(0);
  const pointer = fs.readFileSync(path.join(path.dirname(output), 'pointer.yaml'), 'utf8');
  const [[, recipe], [digest, hex]] = [/^recipe: (.*)$/m.exec(pointer), /sha256:(\w{64})/.exec(pointer)];
  const at = (signer) => ({ [`recipes/evidence/${recipe}/${idHash(signer)}/sha256-${hex}.yaml`]: pointer });
  const { predicate } = JSON.parse(await must('tar', ['-xzOf', output, 'statement.intoto.json']));
  return { reference: `${flags.push}@${digest}`, at, recipeDigest: predicate.recipe.digest };
}

const run = (options) => act({ reusable: reusableWorkflow(hosts), env: hosts.env, ...options });
/** Compares how the run and its jobs ended, and shows the log if they differ. */
const expectEnd = ({ status, jobs, log }, expected) => expect({ green: status === 0, ...jobs }, log).toEqual(expected);
const PUBLISHED = { green: true, verify: 'success', publish: 'success' };
const REFUSED = { green: false, verify: 'failure' };

const kind = await pushBundle(keyless(SIGNERS.community), { 'recipe.yaml': KIND_RECIPE });
const pointer = kind.at(SIGNERS.community);
const added = await repository(BASE, { ...BASE, ...pointer });
const misplaced = await repository(BASE, { ...BASE, ...pointer, ...kind.at(SIGNERS.partner) });

describe('the push example', () => {
  test('takes a kind recipe with a jest report from its pointer to the bucket, where Go decodes it', async () => {
    const files = { 'recipe.yaml': KIND_RECIPE, 'ctrf/deployment.json': JEST_REPORT };
    const [bucket, bundle] = [await hosts.newBucket(), await pushBundle(keyless(SIGNERS.community), files)];
    const { push } = await repository(BASE, { ...BASE, ...bundle.at(SIGNERS.community) });
    expectEnd(await run({ ...push, workflow: callerExample('push.yml', hosts, bucket) }), PUBLISHED);

    const [stored, [{ runId }]] = [await bucket.read(), await bucket.metas()];
    const directory = `results/kind/h100-any/training/${idHash(SIGNERS.community)}/${runId}`;
    expect(Object.keys(stored)).toEqual([`${directory}/ctrf/deployment.json`, `${directory}/meta.json`]);
    expect(runId).toMatch(/^run-\d{8}T\d{4}$/);
    const published = Buffer.from(stored[`${directory}/ctrf/deployment.json`], 'latin1');
    const [asWritten, asPublished] = await decodeInGo([JEST_REPORT, published]);
    expect(asWritten.error).toContain('suite');
    expect(asPublished).toEqual({
      tests: [
        ['operator becomes ready', 'passed'],
        ['operator labels every node', 'failed'],
      ],
    });
  });

  test('ends green without the publish job when the push has no pointer', async () => {
    const { push } = await repository({ ...BASE, ...pointer }, { ...BASE, ...pointer, 'README.md': 'a' });
    const workflow = callerExample('push.yml', hosts, await hosts.newBucket());
    expectEnd(await run({ ...push, workflow }), { green: true, verify: 'success' });
  });

  test('publishes a good pointer although another fails the run', async () => {
    const bucket = await hosts.newBucket();
    const ended = await run({ ...misplaced.push, workflow: callerExample('push.yml', hosts, bucket) });
    expectEnd(ended, { ...REFUSED, publish: 'success' });
    expect(ended.summary).toContain('pointer_misplaced');
    expect(await bucket.metas()).toHaveLength(1);
  });

  test('does not start the publish job when the artifact is refused', async () => {
    const workflow = callerExample('push.yml', hosts, await hosts.newBucket());
    const ended = await run({ ...added.push, workflow, refuseUploads: true });
    expectEnd(ended, REFUSED);
    expect(ended.summary).toContain('publish_failed');
  });

  // act keeps an output that holds a masked value, so here the workflow loses it by itself.
  const withDropped = (...names) =>
    reusableWorkflow(hosts, ...names.map((name) => [`\${{ steps.verify.outputs.${name} }}`, "''"]));

  test.for([[['artifact-id']], [['tree-digest']], [['produced', 'artifact-id', 'tree-digest']]])(
    'fails when the runner drops %j',
    async ([names]) => {
      const workflow = callerExample('push.yml', hosts, await hosts.newBucket());
      const ended = await run({ ...added.push, workflow, reusable: withDropped(...names) });
      expectEnd(ended, { green: false, verify: 'success', 'lost-outputs': 'failure' });
      expect(ended.summary).toContain('publish_failed');
    },
  );

  test('publishes when the runner drops only produced', async () => {
    const workflow = callerExample('push.yml', hosts, await hosts.newBucket());
    expectEnd(await run({ ...added.push, workflow, reusable: withDropped('produced') }), PUBLISHED);
  });
});

// act starts no later job once a called workflow has failed, so it cannot show a refresh beside a bad pointer.
test('the dashboard is refreshed when a run was published, and not when it was there already', async () => {
  const [bucket, bin] = [await hosts.newBucket(), scratch()];
  fs.writeFileSync(path.join(bin, 'gh'), '#!/bin/sh\necho "gh was given: $*"\n', { mode: 0o755 });
  const workflow = callerExample('push-and-refresh.yml', hosts, bucket);
  const env = { ...hosts.env, PATH: `${bin}:${process.env.PATH}` };

  const first = await run({ ...added.push, workflow, env });
  expectEnd(first, { ...PUBLISHED, refresh: 'success' });
  expect(first.log).toContain('gh was given: workflow run dashboard.yml --repo acme/aicr');
  expectEnd(await run({ ...added.push, workflow, env }), PUBLISHED);
});

describe('the backfill example', () => {
  const LISTED = { green: true, stored: 'success', verify: 'success' };
  const backfill = (bucket, { workspace }, inputs?, more?) =>
    run({
      workspace,
      workflow: callerExample('backfill.yml', hosts, bucket),
      ...(inputs ? { payload: { inputs } } : { event: 'schedule' }),
      ...more,
    });

  test('stores a missed pointer, and stays green after an old bundle is deleted', async () => {
    const old = await pushBundle({ ...keyless(SIGNERS.partner), push: 'ghcr.io/acme/short-lived' });
    const [bucket, before] = [await hosts.newBucket(), { ...BASE, ...old.at(SIGNERS.partner) }];
    expectEnd(await backfill(bucket, await repository(before)), { ...LISTED, publish: 'success' });
    hosts.deletePackage('acme/short-lived');

    const later = await repository({ ...before, ...pointer });
    const missed = await backfill(bucket, later);
    expectEnd(missed, { ...LISTED, publish: 'success' });
    expect(missed.summary).toContain('1 valid, 0 invalid, 0 incomplete, 1 skipped as stored');
    expect(missed.summary).not.toContain('No pointer');
    expect(await bucket.metas()).toMatchObject([{ signer: { class: 'partner' } }, { recipe: 'h100-kind-training' }]);
    expectEnd(await backfill(bucket, later), LISTED);

    for (const [inputs, listJob] of [
      [{ everything: 'true' }, { stored: 'success' }],
      [{ everything: 'false', on_conflict: 'replace' }, {}],
    ]) {
      const ended = await backfill(bucket, later, inputs);
      expectEnd(ended, { ...REFUSED, ...listJob, publish: 'success' });
      expect(ended.summary).toContain('registry_forbidden');
    }
  });

  test('with everything and skip, fails the pointer whose run is not the stored one', async () => {
    const at = (second) => ({ ...keyless(SIGNERS.community), 'attested-at': `2026-03-01T10:00:${second}Z` });
    const [first, late] = [await pushBundle(at(50)), await pushBundle(at(10), reports('failed'))];
    const [bucket, before] = [await hosts.newBucket(), { ...BASE, ...first.at(SIGNERS.community) }];
    expectEnd(await backfill(bucket, await repository(before)), { ...LISTED, publish: 'success' });

    const both = await repository(before, { ...before, ...late.at(SIGNERS.community) });
    const ended = await backfill(bucket, both, { everything: 'true', on_conflict: 'skip' });
    expectEnd(ended, { ...REFUSED, stored: 'success', publish: 'success' });
    const [latePath] = Object.keys(late.at(SIGNERS.community));
    expect(ended.summary).toContain(`❌ <code>${latePath}</code>`);
  });

  test('verifies every pointer, with a warning, when the list cannot be had', async () => {
    const bucket = await hosts.newBucket();
    const reusable = reusableWorkflow(hosts, ['stored: stored-runs.txt', 'stored: /dev/null/stored-runs.txt']);
    const ended = await backfill(bucket, added, undefined, { reusable });
    expectEnd(ended, { ...LISTED, publish: 'success' });
    expect(ended.summary).toMatch(/publish_failed[^]*No pointer was skipped/);
    expect(await bucket.metas()).toHaveLength(1);
  });
});

test('the reusable workflow takes a catalog and digests', async () => {
  const impostor = await pushBundle(keyless(SIGNERS.community), {
    'recipe.yaml': 'criteria: {service: kind, accelerator: h100, os: training, intent: kubeflow}\n',
  });
  const recipes = {
    ...overlays({ service: 'kind', os: 'any' }),
    'digests.txt': changedLine({ name: 'h100-kind-training' }),
  };
  const { push } = await repository(BASE, { ...BASE, ...recipes, ...pointer, ...impostor.at(SIGNERS.community) });
  const bucket = await hosts.newBucket();
  const inputs = '      catalog: recipes/overlays/*.yaml\n      recipe_digests: digests.txt\n';
  const workflow = callerExample('push.yml', hosts, bucket, ['    with:\n', `    with:\n${inputs}`]);
  const ended = await run({ ...push, workflow });
  expectEnd(ended, { ...REFUSED, publish: 'success' });
  expect(ended.summary).toMatch(/recipe_name_taken[^]*recipe_stale/);
  expect(await bucket.metas()).toMatchObject([{ recipe: 'h100-kind-training' }]);
});

test('the drift example shows the recipe that the change makes stale, and notes a bundle that has vanished', async () => {
  const recipeOf = (service, more = '') =>
    `criteria: {service: ${service}, accelerator: h100, intent: training}\n${more}`;
  const PROFILE = 'metadata: {selectedProfile: {name: gpuStack, value: oci-managed}}\n';
  const [profiled, unresolved, gone] = [
    await pushBundle(keyless(SIGNERS.community), { 'recipe.yaml': recipeOf('oke', PROFILE) }),
    await pushBundle(keyless(SIGNERS.community), { 'recipe.yaml': recipeOf('aks') }),
    await pushBundle({ ...keyless(SIGNERS.partner), push: 'ghcr.io/acme/gone' }, { 'recipe.yaml': recipeOf('gke') }),
  ];
  hosts.deletePackage('acme/gone');
  const longStale = await pushBundle(keyless(SIGNERS.community), { 'recipe.yaml': recipeOf('lke') });
  // No file is named after its recipe.
  const overlayOf = (service) => [`recipes/overlays/${service}.yaml`, overlay({ service, os: 'any' })];
  const files = {
    ...BASE,
    ...settingsExample(['# catalog:', 'catalog:']),
    ...Object.fromEntries(['kind', 'aks', 'gke', 'lke'].map(overlayOf)),
    'recipes/overlays/oke.yaml': `# criteria: see below\r\nspec:\r\n  criteria: {service: "oke", accelerator: h100,\r\n    intent: 'training'} # os: ol\r\n  other:\r\n    os: cos\r\n`,
    ...pointer,
    ...profiled.at(SIGNERS.community),
    ...unresolved.at(SIGNERS.community),
    ...longStale.at(SIGNERS.community),
    ...gone.at(SIGNERS.partner),
    // It knows one profile, and three overlays. The kind recipe's digest changes when its overlay gets constraints.
    'aicr.sh': `#!/bin/sh
      case "$*" in
        'evidence digest -r recipes/overlays/kind.yaml') grep -q constraints "$4" && echo ${'1'.repeat(64)} || echo ${kind.recipeDigest} ;;
        'evidence digest -r recipes/overlays/lke.yaml') echo ${'2'.repeat(64)} ;;
        'evidence digest -r recipes/overlays/oke.yaml --profile gpuStack=oci-managed') echo ${profiled.recipeDigest} ;;
        *) exit 2 ;;
      esac`,
  };
  const [changed, text] = overlayOf('kind');
  const { pullRequest } = await repository(files, { ...files, [changed]: `${text}  constraints: []\n` });
  const ended = await run({ ...pullRequest, workflow: driftExample() });
  expectEnd(ended, { green: true, drift: 'success' });
  expect(
    [...ended.summary.matchAll(/^\| <code>(\S+)<\/code> \| \S+ ([\w ]+) \| \d/gm)].map((row) => row.slice(1)),
  ).toEqual([
    ['h100-kind-training', 'made stale by this change'],
    ['h100-lke-training', 'stale'],
    ['h100-aks-training', 'unchecked'],
    ['h100-oke-training-gpustack-oci-managed', 'current'],
  ]);
  expect(ended.summary).toContain('could not be had: 1');
  expect(ended.log).toContain('aicr made no digest of h100-aks-training');
});

test('the pull-request example passes a good pointer, and fails a misplaced one', async () => {
  const workflow = pullRequestExample();
  const [good, bad] = [
    await run({ ...added.pullRequest, workflow }),
    await run({ ...misplaced.pullRequest, workflow }),
  ];
  expectEnd(good, { green: true, check: 'success' });
  expect(good.log).toContain('1 valid');
  expectEnd(bad, { green: false, check: 'failure' });
  expect(bad.summary).toContain('pointer_misplaced');
});

test('the reusable workflow, started by hand with no reference, takes every pointer', async () => {
  const bucket = await hosts.newBucket();
  // Its form has no field for a private Sigstore's root.
  const workflow = reusableWorkflow(hosts, ['${{ inputs.trust_root }}', 'trusted_root.json']);
  const vars = {
    EVIDENCE_TRUSTED_REGISTRIES: 'ghcr.io/other\nghcr.io/acme',
    EVIDENCE_DESTINATION: `gs://${bucket.name}/results`,
    EVIDENCE_WORKLOAD_IDENTITY_PROVIDER: hosts.provider,
  };
  const payload = { inputs: { bundle_ref: '', on_conflict: 'fail', refresh_trust_root: 'false' } };
  expectEnd(await run({ workspace: added.workspace, workflow, vars, payload }), PUBLISHED);
  expect(await bucket.metas()).toHaveLength(1);
});

describe('the reusable workflow and a settings file', async () => {
  const withSetting = (line) => ({ ...BASE, ...settingsExample(['# catalog:', `${line}\n# catalog:`]) });
  const pushWith = async (line) => (await repository(withSetting(line), { ...withSetting(line), ...pointer })).push;
  const example = (bucket, input = '') =>
    callerExample('push.yml', hosts, bucket, ['      destination:', `      ${input}\n      destination:`]);

  test('need two signatures if the file says so, unless the caller asks for one', async () => {
    const [bucket, push] = [await hosts.newBucket(), await pushWith('required-signatures: 2')];
    const refused = await run({ ...push, workflow: example(bucket) });
    expectEnd(refused, REFUSED);
    expect(refused.summary).toContain('signature_missing');
    expectEnd(await run({ ...push, workflow: example(bucket, 'required_signatures: 1') }), PUBLISHED);
  });

  test('prefer the file to the variables, and take from a variable what the file lacks', async () => {
    const bucket = await hosts.newBucket();
    const vars = { EVIDENCE_TRUSTED_REGISTRIES: 'ghcr.io/other', EVIDENCE_CATALOG: 'absent/*.yaml' };
    const refused = await run({ ...added.push, workflow: example(bucket), vars });
    expectEnd(refused, REFUSED);
    expect(refused.summary).toMatch(/input_invalid.*absent/);
    expectEnd(await run({ ...(await pushWith('catalog: []')), workflow: example(bucket), vars }), PUBLISHED);
  });

  test('refresh the trusted root unless the file or the caller says otherwise', async () => {
    const tuf = await startTuf(authority.root);
    const settings = `trusted-registry: ghcr.io\ntuf-mirror: ${tuf.flags['tuf-mirror']}\ntuf-root: ${tuf.flags['tuf-root']}\n`;
    const files = { ...BASE, [SETTINGS_PATH]: settings };
    const [bucket, { push }] = [await hosts.newBucket(), await repository(files, { ...files, ...pointer })];
    expectEnd(await run({ ...push, workflow: example(bucket) }), PUBLISHED);
    const stale = await run({ ...push, workflow: example(bucket, 'refresh_trust_root: false') });
    expectEnd(stale, REFUSED);
    expect(stale.summary).toContain('certificate_chain_untrusted');
  });

  test("name a UAT run by the file's run id, when started by hand with the file in a variable", async () => {
    const [bucket, { reference }] = [await hosts.newBucket(), await pushBundle(keyless(SIGNERS.uat))];
    const { workspace } = await repository(withSetting('run-id: nightly-{digest}'));
    const vars = {
      EVIDENCE_CONFIG: SETTINGS_PATH,
      EVIDENCE_DESTINATION: `gs://${bucket.name}/results`,
      EVIDENCE_WORKLOAD_IDENTITY_PROVIDER: hosts.provider,
    };
    const payload = { inputs: { bundle_ref: reference, on_conflict: 'fail' } };
    expectEnd(await run({ workspace, workflow: reusableWorkflow(hosts), vars, payload }), PUBLISHED);
    expect(await bucket.metas()).toMatchObject([{ runId: expect.stringMatching(/^nightly-[0-9a-f]{12}$/) }]);
  });
});

describe('a UAT caller', async () => {
  const [first, second] = [
    await pushBundle(keyless(SIGNERS.uat), reports('failed')),
    await pushBundle(keyless(SIGNERS.uat), reports('passed')),
  ];

  /** A caller whose first job hands over `output`. The checkout has a pointer, which is not to be taken instead. */
  async function call(bucket, output, inputs = {}) {
    const given = {
      bundle_ref: '${{ needs.validate.outputs.bundle }}',
      trusted_registry: 'ghcr.io/acme',
      trust_root: 'trusted_root.json',
      refresh_trust_root: false,
      destination: `gs://${bucket.name}/results`,
      workload_identity_provider: hosts.provider,
      ...inputs,
    };
    const workflow = `on: workflow_dispatch
jobs:
  validate:
    runs-on: ubuntu-latest
    outputs:
      bundle: '${output}'
    steps:
      - run: 'true'
  ingest:
    needs: validate
    uses: your-org/evidence-ingest/.github/workflows/evidence-ingest.yml@v1
    with:
${Object.entries(given)
  .map(([name, value]) => `      ${name}: ${JSON.stringify(value)}\n`)
  .join('')}`;
    const ended = await run({ workspace: added.workspace, workflow });
    delete ended.jobs.validate;
    return ended;
  }

  test('that runs twice with one run id stores both bundles', async () => {
    const bucket = await hosts.newBucket();
    for (const { reference } of [first, second]) expectEnd(await call(bucket, reference), PUBLISHED);
    const metas = await bucket.metas();
    expect(metas.map(({ evidenceRef }) => evidenceRef).sort()).toEqual([first.reference, second.reference].sort());
    expect(metas.map(({ runId }) => runId)).toEqual(
      metas.map(({ bundleDigest }) => `run-4242-${bundleDigest.slice(7, 19)}`),
    );
  });

  test('may allow a delegated signer, and reads each option as it would type it', async () => {
    const inputs = { allow_delegated_signer: true, trusted_registry: 'ghcr.io/other' };
    const ended = await call(await hosts.newBucket(), first.reference, inputs);
    expectEnd(ended, REFUSED);
    expect(ended.summary).toMatch(/extend <code>trusted_registry<[^]*<code>allow_delegated_signer<\/code> is set/);
  });

  test('may name the run, and a key', async () => {
    const [bucket, key] = [await hosts.newBucket(), newKey()];
    const { reference } = await pushBundle({ 'signing-key': key.privateFile });
    expectEnd(await call(bucket, reference, { run_id: 'nightly-7', key: key.publicPem }), PUBLISHED);
    expect(await bucket.metas()).toMatchObject([{ runId: 'nightly-7', signer: { identity: key.identity } }]);
  });

  test.for([
    ['a dropped reference', 'input_invalid', ''],
    ['a dropped fallback', 'input_invalid', '', { bundle_ref: '${{ inputs.a || needs.validate.outputs.bundle }}' }],
    [
      'a dropped digest',
      'reference_invalid',
      '',
      { bundle_ref: 'ghcr.io/acme/a@${{ needs.validate.outputs.bundle }}' },
    ],
    ['only a digest', 'reference_invalid', first.reference.replace(/.*@/, '@')],
    ['too few signatures', 'signature_missing', first.reference, { required_signatures: 2 }],
    [
      'another repository',
      'source_mismatch',
      first.reference,
      { expected_source_repository: 'https://github.com/a/b' },
    ],
    ['another ref', 'source_mismatch', first.reference, { expected_source_ref: 'refs/heads/release' }],
  ])('fails for %s, with %s', async ([, code, output, inputs]) => {
    const ended = await call(await hosts.newBucket(), output, inputs);
    expectEnd(ended, REFUSED);
    expect(ended.summary).toContain(code);
  });

  test.for([
    ['hands on an input of its own that is empty', { bundle_ref: '${{ inputs.bundle }}' }],
    ['hands on a variable that is not set', { bundle_ref: '${{ vars.BUNDLE }}' }],
    ['gives scope with an empty reference', { scope: 'all' }, { stored: 'success' }],
  ])('that %s ingests the pointers', async ([, inputs, listJob]) => {
    const bucket = await hosts.newBucket();
    expectEnd(await call(bucket, '', inputs), { ...PUBLISHED, ...listJob });
    expect(await bucket.metas()).toMatchObject([{ recipe: 'h100-kind-training' }]);
  });
});
