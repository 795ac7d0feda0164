import { PHASES } from '@evidence-ingest/evidence';
import { choice, flag, instant, list, text, textOr, url, type Values } from './option.ts';
import { NETWORK_OPTIONS, REGISTRY_OPTIONS } from './network.ts';
import { POLICY_OPTIONS } from './verify.ts';

/** What the CLI and the action have in common. */
const PACK_OPTIONS = {
  // A glob may hold a comma, so only one that starts another entry separates.
  report: list(
    'Entries of `PHASE=GLOB`: CTRF, JUnit XML or ReFrame JSON reports besides those in `ctrf/` and `phases/`. A glob starts at the working directory.',
    new RegExp(`\\n|,(?=\\s*(?:${PHASES.join('|')}) *=)`, 'i'),
  ),
  outcome: list(
    "Entries of `PHASE=VALUE`: how the step that ran a phase's tests ended, as `success`, `failure`, `cancelled`, `skipped` or its exit code. A phase that did not succeed and shows no failed test is refused.",
  ),
  full: flag('Keep every field of each report, and the whole snapshot.'),
  'k8s-version': text('The Kubernetes version, if the snapshot does not give it.'),
  'aicr-version': text("The aicr version to record. The recipe's `metadata.version` unless given."),
  'attested-at': instant(
    'The time to record. Unless given: `SOURCE_DATE_EPOCH`, else when the last report stopped, if all of them say so, else now.',
  ),
  'signing-key': text('Sign with this PEM private key. Nothing is logged without `rekor-url` or `signing-config`.'),
  'identity-token': text(
    "Sign keyless with this OIDC token. Unless given: a GitHub job's own, with `id-token: write`, or `SIGSTORE_ID_TOKEN`.",
  ),
  'signing-config': text('A Sigstore signing config file, which names the services to sign with. Rekor v2 needs one.'),
  'fulcio-url': url('The certificate authority for keyless signing, instead of the public one.'),
  'rekor-url': url('The Rekor v1 log to record the signature in. Keyless signing uses the public one unless given.'),
  push: text('Push the bundle to this `registry/repository[:tag]` and attach the signature.'),
  pointer: text('Where to write the pointer after a push. `pointer.yaml` beside the output unless given.'),
  checkout: text(
    'A checkout of the repository that takes the evidence. It gets the pointer and the allowlist entry. Before signing, `pack` warns if the checkout shows that the pull-request check would object.',
  ),
  'evidence-root': POLICY_OPTIONS['evidence-root'],
  ...REGISTRY_OPTIONS,
  ...NETWORK_OPTIONS,
};

export type PackValues = Values<typeof PACK_OPTIONS>;

export const PACK_FLAGS = {
  output: text('The `.tar.gz` to write.'),
  format: choice(['text', 'json'], '`text` or `json`.'),
  login: flag('Sign keyless as yourself: log in with a browser, or with a code on another device where there is none.'),
  'oidc-issuer': url("Where to log in. The signing config's provider, else Sigstore's, unless given."),
  'oidc-client-id': textOr('sigstore', 'The client to log in as.'),
  ...PACK_OPTIONS,
};

export const PACK_ACTION_OPTIONS = {
  directory: textOr('.', 'The directory that holds `recipe.yaml`, `snapshot.yaml` and `bom.cdx.json`.'),
  output: text('The `.tar.gz` to write. Under `RUNNER_TEMP` unless given.'),
  ...PACK_OPTIONS,
};

export const PACK_OUTPUTS = {
  reference: '`<registry>/<repository>@sha256:<hex>`. Empty without `push`, as are the next four.',
  digest:
    '`sha256:<hex>` alone. Hand this to another job: a runner drops a job output that holds a masked value, as a registry or owner name may be.',
  'pointer-file': 'The path of the pointer that was written.',
  'pointer-path':
    "Where to commit the pointer, from the repository's root. Empty if the allowlist has the signer as a first party.",
  'allowlist-entry': 'The line to add under `community:` in the allowlist. Empty for such a first party too.',
  'bundle-file': 'The path of the `.tar.gz`.',
  recipe: "The recipe's name.",
};

export type PackOutputs = Record<keyof typeof PACK_OUTPUTS, string>;
