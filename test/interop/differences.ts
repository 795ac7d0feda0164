// Every line in which the workflows that act runs differ from the shipped ones, and why. A test adds its own.
import { SETTINGS_PATH } from '../support/settings.ts';
import { REUSABLE, shipped } from './act.ts';

/** act ignores `permissions`, so the job that may mint a token is handed the variables that a runner would set. */
const mayMintTokens = (permissions, env) => [permissions, `${permissions}    env: ${JSON.stringify(env)}\n`];

export const reusableWorkflow = (hosts, ...more) =>
  shipped(
    REUSABLE,
    // act does not know `$/`.
    ['uses: $/action-verify', 'uses: your-org/evidence-ingest/action-verify@v1'],
    ...['list', 'copy', 'publish'].map((id) => [
      `id: ${id}\n        uses: $/action-publish`,
      `id: ${id}\n        uses: your-org/evidence-ingest/action-publish@v1`,
    ]),
    ...[20, 30, 60].map((minutes) =>
      mayMintTokens(`timeout-minutes: ${minutes}\n    permissions:\n      id-token: write\n`, hosts.publisherEnv),
    ),
    ...more,
  );

/** The example settings file, for a repository that has `trusted_root.json`. */
export const settingsExample = (...more) => ({
  [SETTINGS_PATH]: shipped(
    'examples/evidence-ingest.yml',
    // The Sigstore is a private one, and the public one's TUF repository is out of reach.
    ['refresh-trust-root: true', 'refresh-trust-root: false\ntrust-root: trusted_root.json'],
    ...more,
  ),
});

/** An example that calls the reusable workflow. */
export const callerExample = (name, hosts, bucket, ...more) =>
  shipped(
    `examples/workflows/${name}`,
    // Every user replaces the provider here, and the bucket below.
    ['projects/123456789/locations/global/workloadIdentityPools/evidence-ingest/providers/evidence', hosts.provider],
    ...more,
  ).replaceAll('gs://your-bucket/', `gs://${bucket.name}/`);

/** For the job that packs, in a repository that has `signing_config.json`. */
export const signingAs = (signer, sigstore) => [
  mayMintTokens('      packages: write\n      id-token: write\n', sigstore.issuer.jobEnv(signer)),
  // The private Sigstore's addresses.
  ['          push:', '          signing-config: signing_config.json\n          push:'],
];

export const pullRequestExample = () => shipped('examples/workflows/pull-request.yml');

export const driftExample = () =>
  // A script in the repository stands in for aicr.
  shipped('examples/workflows/drift.yml', [
    'go build -o "$RUNNER_TEMP/aicr" ./cmd/aicr',
    'install aicr.sh "$RUNNER_TEMP/aicr"',
  ]);
