// node test/tools/make-demo-evidence.ts: signs the demo's evidence anew, with an authority whose keys are then gone.
import fs from 'node:fs';
import path from 'node:path';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ctrf } from '../support/evidence.ts';
import { INDEX } from '../support/registry.ts';
import { ROOT } from '../support/run.ts';
import { cleanUp, writeFiles } from '../support/scratch.ts';
import { createWorld } from '../support/world.ts';

const { authority, registry, publish } = await createWorld();
const passing = (count) => Array(count).fill('passed');
const failing = {
  deployment: ctrf('deployment', passing(4)),
  performance: ctrf('performance', ['passed', 'failed', 'failed']),
};
const attestedAt = '2026-11-10T22:42:13Z';
const bundles = {
  'first-party': await publish({
    attestedAt,
    signer: SIGNERS.uat,
    criteria: { accelerator: 'gb200' },
    reports: { deployment: ctrf('deployment', passing(4)), conformance: ctrf('conformance', passing(9)) },
  }),
  community: await publish({ attestedAt, criteria: { platform: 'kubeflow' }, reports: failing }),
  tampered: await publish({
    attestedAt,
    signer: SIGNERS.partner,
    reports: failing,
    tamper: (files) => ({
      ...files,
      'ctrf/performance.json': files['ctrf/performance.json'].replaceAll('failed', 'passed'),
    }),
  }),
};

const directory = path.join(ROOT, 'examples/demo/evidence');
fs.rmSync(directory, { recursive: true, force: true });
writeFiles(directory, {
  'checkout/allowlist.yaml': ALLOWLIST,
  'checkout/trusted_root.json': fs.readFileSync(authority.rootFile),
  ...Object.fromEntries(
    Object.entries(bundles).map(([name, { pointer }]) => [
      `checkout/pointers/${name}.yaml`,
      pointer().replace(registry.host, 'registry.example'),
    ]),
  ),
  ...Object.fromEntries([...registry.blobs].map(([digest, bytes]) => [`registry/blobs/${digest.slice(7)}`, bytes])),
  ...Object.fromEntries(
    [...registry.referrers].map(([digest, manifests]) => [
      `registry/tags/${digest.slice(7)}`,
      JSON.stringify({ schemaVersion: 2, mediaType: INDEX, manifests }),
    ]),
  ),
});
await cleanUp();
