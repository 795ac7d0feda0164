// The pack action under act, signed by a real Sigstore. differences.ts has each line that had to differ.
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH, ctrf, V3 } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { readFiles, scratch, writeFiles } from '../support/scratch.ts';
import { sourceDir } from '../support/sources.ts';
import { under } from '../support/trees.ts';
import { act, shipped } from './act.ts';
import { decodeInGo } from './dashboard.ts';
import { callerExample, pullRequestExample, reusableWorkflow, settingsExample, signingAs } from './differences.ts';
import { startHosts } from './hosts.ts';
import { cosign } from './peers.ts';
import { startSigstore } from './sigstore.ts';

const [hosts, sigstore] = [await startHosts(), await startSigstore()];
const SIGNING = { 'signing_config.json': fs.readFileSync(sigstore.signingConfigFile) };
const BASE = {
  [ALLOWLIST_PATH]: ALLOWLIST,
  'trusted_root.json': fs.readFileSync(sigstore.rootFile),
  ...settingsExample(),
};
const SOURCES = readFiles(sourceDir({ 'ctrf/deployment.json': undefined }));

const run = (options) => act({ reusable: reusableWorkflow(hosts), env: hosts.env, ...options });
async function runGreen(options) {
  const ended = await run(options);
  expect(ended.status, ended.log).toBe(0);
  return ended;
}

/** A repository with `files`, whose validate.sh leaves `written` and exits with `status`. */
async function testedRepository(files, written, status = 0) {
  const { workspace } = await repository((directory) => {
    writeFiles(directory, files);
    fs.writeFileSync(
      `${directory}/validate.sh`,
      `#!/bin/sh\ncp -R ${scratch(written)}/. "\${1:-.}"\nexit ${status}\n`,
      {
        mode: 0o755,
      },
    );
  });
  return workspace;
}

describe("a new contributor's JUnit file", async () => {
  const junit = `<?xml version="1.0" encoding="utf-8"?>
<testsuites><testsuite name="gpu" tests="2" failures="1" time="1.5">
  <testcase classname="gpu" name="driver" time="0.25"/>
  <testcase classname="gpu" name="bandwidth" time="1.25"><failure message="node-secret-7">slow</failure></testcase>
</testsuite></testsuites>`;
  const signer = SIGNERS.stranger;
  const workflow = shipped('examples/workflows/contributor.yml', ...signingAs(signer, sigstore));

  // No registry has actions/upload-artifact, so this plays it: it keeps what lies below `path`.
  const artifacts = scratch();
  const uploader = scratch({
    'action.yml': JSON.stringify({
      inputs: { name: {}, path: {}, 'if-no-files-found': {} },
      runs: { using: 'node24', main: 'main.cjs' },
    }),
    'main.cjs': `require('fs').cpSync(process.env.INPUT_PATH, '${artifacts}/' + process.env.INPUT_NAME, { recursive: true });`,
  });

  const ofStranger = {
    workflow,
    name: 'evidence.yaml',
    repository: 'example-stranger/aicr',
    actions: { [/actions\/upload-artifact@\w+/.exec(workflow)[0]]: uploader },
  };
  const { outputs } = await runGreen({
    ...ofStranger,
    workspace: await testedRepository(SIGNING, { ...under('run', SOURCES), 'reports/gpu.xml': junit }, 1),
  });
  const downloaded = readFiles(`${artifacts}/pointer`);
  const allowlist = `${ALLOWLIST}  ${outputs['allowlist-entry']}\n`;
  const proposed = await repository(BASE, { ...BASE, ...downloaded, [ALLOWLIST_PATH]: allowlist });

  test('is refused if its step failed and it shows no failure', async () => {
    const written = { ...under('run', SOURCES), 'reports/gpu.xml': '<testsuite><testcase name="driver"/></testsuite>' };
    const ended = await run({ ...ofStranger, workspace: await testedRepository(SIGNING, written, 2) });
    expect(ended).toMatchObject({ status: 1, log: expect.stringContaining('phase_summary_mismatch') });
  });

  test('is packed and pushed, and its pointer kept under the path to commit', () => {
    expect(outputs.reference).toBe(`ghcr.io/example-stranger/aicr-evidence@${outputs.digest}`);
    expect(Object.keys(downloaded)).toEqual([outputs['pointer-path']]);
  });

  test("is accepted by cosign, from the registry, as that workflow's alone", async () => {
    const check = ({ identity, issuer }) =>
      cosign(
        [
          'verify-attestation',
          `--trusted-root=${sigstore.rootFile}`,
          '--use-signed-timestamps',
          `--type=${V3}`,
          `--certificate-identity=${identity}`,
          `--certificate-oidc-issuer=${issuer}`,
          outputs.reference,
        ],
        { env: hosts.env },
      );
    const [own, other] = [await check(signer), await check(SIGNERS.community)];
    expect(own.status, own.log).toBe(0);
    expect(other).toMatchObject({ status: 1, log: expect.stringContaining('expected SAN value') });
  });

  test('passes the gate with its allowlist entry, and not without', async () => {
    const workflow = pullRequestExample();
    expect((await runGreen({ ...proposed.pullRequest, workflow })).outputs['valid-count']).toBe('1');
    const unlisted = await repository(BASE, { ...BASE, ...downloaded });
    expect(await run({ ...unlisted.pullRequest, workflow })).toMatchObject({
      jobs: { check: 'failure' },
      summary: expect.stringContaining('signer_unlisted'),
    });
  });

  test('is ingested once merged, and Go decodes it', async () => {
    const bucket = await hosts.newBucket();
    await runGreen({ ...proposed.push, workflow: callerExample('push.yml', hosts, bucket) });
    expect(await bucket.metas()).toMatchObject([
      { evidenceRef: outputs.reference, signer: { ...signer, class: 'community', allowlisted: true } },
    ]);
    const [, report] = Object.entries(await bucket.read()).find(([name]) => name.endsWith('/ctrf/deployment.json'));
    expect(report).not.toContain('node-secret-7');
    expect(await decodeInGo([report])).toEqual([
      {
        tests: [
          ['driver', 'passed'],
          ['bandwidth', 'failed'],
        ],
      },
    ]);
  });
});

test('the UAT example stores nothing if its step failed and no test did', async () => {
  const bucket = await hosts.newBucket();
  const workflow = callerExample('uat-cluster.yaml', hosts, bucket, ...signingAs(SIGNERS.uat, sigstore));
  const written = { ...SOURCES, 'ctrf/deployment.json': ctrf('deployment', ['passed']) };
  const ended = await run({
    workflow,
    name: 'uat-aws.yaml',
    workspace: await testedRepository({ ...BASE, ...SIGNING }, written, 1),
  });
  expect([ended.status, await bucket.metas()]).toEqual([1, []]);
  expect(ended.log).toContain('phase_summary_mismatch');
});

test('the UAT example, run again under the same run id, stores both attempts', async () => {
  const bucket = await hosts.newBucket();
  const workflow = callerExample('uat-cluster.yaml', hosts, bucket, ...signingAs(SIGNERS.uat, sigstore));
  const references = [];
  for (const status of ['failed', 'passed']) {
    const written = { ...SOURCES, 'ctrf/deployment.json': ctrf('deployment', [status]) };
    const workspace = await testedRepository({ ...BASE, ...SIGNING }, written, Number(status === 'failed'));
    references.push((await runGreen({ workflow, name: 'uat-aws.yaml', workspace, runId: 77 })).outputs.reference);
  }
  const metas = await bucket.metas();
  expect(metas.map(({ evidenceRef }) => evidenceRef).sort()).toEqual(references.sort());
  for (const { runId, bundleDigest, signer } of metas)
    expect([runId, signer.class]).toEqual([`run-77-${bundleDigest.slice(7, 19)}`, 'first-party']);
});

test('the audit example archives an earlier UAT run, stays green without the registry, and fails a changed report', async () => {
  const bucket = await hosts.newBucket();
  const uat = callerExample('uat-cluster.yaml', hosts, bucket, ...signingAs(SIGNERS.uat, sigstore));
  const written = { ...SOURCES, 'ctrf/deployment.json': ctrf('deployment', ['failed']) };
  const tested = await testedRepository({ ...BASE, ...SIGNING }, written, 1);
  await runGreen({
    workflow: uat
      .replaceAll('your-org/evidence\n', 'your-org/early\n')
      .replace('your-org/evidence@$', 'your-org/early@$'),
    name: 'uat-aws.yaml',
    workspace: tested,
  });
  const before = await bucket.read();

  const { workspace } = await repository(BASE);
  const audit = () => run({ workflow: callerExample('audit.yml', hosts, bucket), workspace, event: 'schedule' });
  const filling = await audit();
  expect([filling.status, filling.jobs], filling.log).toEqual([
    0,
    { copy: 'success', verify: 'success', publish: 'success' },
  ]);
  expect(await bucket.read()).toMatchObject({ ...before, 'bundles/oci-layout': expect.any(String) });

  hosts.deletePackage('your-org/early');
  const archived = await audit();
  expect([archived.status, archived.jobs], archived.log).toEqual([0, { copy: 'success', verify: 'success' }]);
  expect(archived.summary).toContain('Audit passed: 1 verified');

  const report = Object.keys(before).find((name) => name.endsWith('deployment.json'));
  await bucket.write(report, before[report].replaceAll('failed', 'passed'));
  const changed = await audit();
  expect([changed.status, changed.jobs], changed.log).toEqual([1, { copy: 'success', verify: 'failure' }]);
  expect(changed.summary).toContain(`gcloud storage rm --recursive gs://${bucket.name}/${report.split('ctrf/')[0]}`);
}, 240_000);

test('the audit example fails, and ingests nothing, when the bucket cannot be copied', async () => {
  const workflow = callerExample('audit.yml', hosts, { name: 'no-such-bucket' });
  const ended = await run({ workflow, workspace: (await repository(BASE)).workspace, event: 'schedule' });
  expect([ended.status, ended.jobs], ended.log).toEqual([1, { copy: 'failure', verify: 'failure' }]);
  expect(ended.summary).toContain('input_invalid');
});
