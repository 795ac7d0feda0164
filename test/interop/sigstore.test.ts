// Evidence that only other people's programs touched: pushed by oras, and signed by cosign through a real Sigstore.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { createAuthority, SIGNERS } from '../support/authority.ts';
import { buildEvidence, V3 } from '../support/evidence.ts';
import { EVIDENCE } from '../support/registry.ts';
import { ingest } from '../support/run.ts';
import { scratch, scratchFile } from '../support/scratch.ts';
import { checkout } from '../support/world.ts';
import { cosign, oras, startDockerRegistry, startMemRegistry } from './peers.ts';
import { startSigstore } from './sigstore.ts';

const sigstore = await startSigstore();
const { issuer } = sigstore;
const cwd = checkout([]);
const trust = { 'trust-root': sigstore.rootFile, 'no-public-good': true };

const sign = (token, command, ...args) =>
  cosign([
    command,
    `--signing-config=${sigstore.signingConfigFile}`,
    `--trusted-root=${sigstore.rootFile}`,
    `--identity-token=${token}`,
    '--yes',
    ...args,
  ]);

/** A directory with its signature inside. */
async function signedDirectory(token) {
  const directory = scratch(buildEvidence().files);
  const [statement, bundle] = ['statement.intoto.json', 'attestation.intoto.jsonl'].map((name) =>
    path.join(directory, name),
  );
  const { status, log } = await sign(token, 'attest-blob', `--statement=${statement}`, `--bundle=${bundle}`);
  expect(status, log).toBe(0);
  return { directory, bundle };
}

test.for([
  ['the fallback tag', startDockerRegistry],
  ['the referrers API', startMemRegistry],
])('what cosign attest attached through %s is ingested', async ([, startRegistry]) => {
  const [host, { files, statement }] = [await startRegistry(), buildEvidence()];
  const push = ['push', '--plain-http', `--artifact-type=${EVIDENCE}`, '--format=go-template={{.digest}}'];
  const digest = await oras([...push, `${host}/acme/evidence:label`, '.'], { cwd: scratch(files) });
  const reference = `${host}/acme/evidence@${digest}`;
  const predicate = scratchFile('predicate.json', JSON.stringify(statement.predicate));
  const signed = await sign(
    issuer.workflowToken(SIGNERS.uat),
    'attest',
    `--type=${V3}`,
    `--predicate=${predicate}`,
    '--allow-http-registry',
    reference,
  );
  expect(signed.status, signed.log).toBe(0);

  const flags = { ...trust, 'trusted-registry': host, 'plain-http': true };
  const { result, tree } = await ingest([reference], flags, { cwd });
  expect(result).toMatchObject({ verdict: 'valid', issues: [], signer: { ...SIGNERS.uat, class: 'first-party' } });
  expect(Object.values(tree)).toContain(files['ctrf/deployment.json']);
});

describe("a workflow's signature", async () => {
  const { directory, bundle } = await signedDirectory(issuer.workflowToken(SIGNERS.uat));
  const issuesWith = async (flags) => (await ingest([directory], { ...trust, ...flags }, { cwd })).issues;

  test('is in Rekor v2, takes its time from the timestamp authority, and is ingested', async () => {
    const { tlogEntries, timestampVerificationData } = JSON.parse(fs.readFileSync(bundle)).verificationMaterial;
    expect(tlogEntries).toMatchObject([{ kindVersion: { kind: 'hashedrekord', version: '0.0.2' } }]);
    expect(timestampVerificationData.rfc3161Timestamps).toHaveLength(1);
    expect(await issuesWith({ 'max-age': '1h' })).toEqual([]);
  });

  test('meets pins on the repository and ref that Fulcio recorded, and no others', async () => {
    const pins = {
      'expected-source-repository': 'https://github.com/acme/aicr',
      'expected-source-ref': 'refs/heads/main',
    };
    expect(await issuesWith(pins)).toEqual([]);
    expect(await issuesWith({ ...pins, 'expected-source-ref': 'refs/heads/other' })).toEqual(['source_mismatch']);
  });

  test('is refused under another root', async () => {
    const { rootFile } = await createAuthority();
    expect(await issuesWith({ 'trust-root': rootFile })).toContain('certificate_chain_untrusted');
  });
});

test("a person's signature is ingested under their address", async () => {
  const { directory } = await signedDirectory(issuer.emailToken('tester@example.com'));
  const signer = { issuer: issuer.url, identity: 'tester@example.com' };
  const pins = { 'expected-issuer': signer.issuer, 'expected-identity': signer.identity };
  expect((await ingest([directory], { ...trust, ...pins }, { cwd })).result).toMatchObject({
    verdict: 'valid',
    signer,
  });
});

test("an allowlisted workflow that another owner's repository called is refused", async () => {
  const { directory } = await signedDirectory(
    issuer.workflowToken({ ...SIGNERS.uat, caller: 'example-stranger/aicr' }),
  );
  expect((await ingest([directory], trust, { cwd })).issues).toEqual(['signer_delegated']);
});
