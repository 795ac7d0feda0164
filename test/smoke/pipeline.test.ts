// One test run's way from its report to the bucket, through the three actions and the CLI, with one settings file.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { tokenFor } from '../support/packing.ts';
import { action, reported, verify } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { settingsFiles, WITH_CONFIG } from '../support/settings.ts';
import { sourceDir } from '../support/sources.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const services = await world.authority.startServices();
const packing = {
  push: `${world.registry.host}/acme/evidence`,
  'plain-http': true,
  'identity-token': tokenFor(SIGNERS.stranger),
  'fulcio-url': services.url,
  'rekor-url': services.url,
};
const { outputs: packed } = await action('pack', packing, { workspace: sourceDir() });

const base = { [ALLOWLIST_PATH]: ALLOWLIST, ...settingsFiles(world) };
const withPointer = { ...base, [packed['pointer-path']]: fs.readFileSync(packed['pointer-file']) };
const proposal = await repository(base, {
  ...withPointer,
  [ALLOWLIST_PATH]: `${ALLOWLIST}  ${packed['allowlist-entry']}\n`,
});
const cwd = proposal.workspace;

test('the pull request passes only with the allowlist entry', async () => {
  const unlisted = await repository(base, withPointer);
  expect(await action('verify', WITH_CONFIG, unlisted.pullRequest)).toMatchObject({
    status: 1,
    issues: ['signer_unlisted'],
  });
  expect(await action('verify', WITH_CONFIG, proposal.pullRequest)).toMatchObject({ status: 0, verdicts: ['valid'] });
});

test('the push publishes the run, and an audit of the bucket passes', async () => {
  const bucket = scratch();
  const verified = await action('verify', { ...WITH_CONFIG, 'upload-artifact': false }, proposal.push);
  const published = await action('publish', {
    path: verified.outputs['output-dir'],
    'tree-digest': verified.outputs['tree-digest'],
    destination: `${bucket}/results`,
  });
  expect(published).toMatchObject({ status: 0, outputs: { 'created-count': '1' } });
  expect(readFiles(`${bucket}/results`)).toEqual(verified.tree);
  expect(await reported(['audit', bucket], WITH_CONFIG, { cwd })).toMatchObject({
    status: 0,
    results: [{ verdict: 'valid', signer: { identity: SIGNERS.stranger.identity, allowlisted: true } }],
  });
});

test('the CLI refuses the bundle under the pin of another signer', async () => {
  const pinned = { ...WITH_CONFIG, 'expected-identity': SIGNERS.partner.identity };
  expect(await verify(packed.reference, pinned, { cwd })).toMatchObject({
    status: 2,
    issues: ['certificate_san_untrusted'],
  });
});
