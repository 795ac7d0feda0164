import { flag, instant, text, url } from './option.ts';
import { NETWORK_OPTIONS, REGISTRY_OPTIONS } from './network.ts';

export const PACK_OPTIONS = {
  output: text('The `.tar.gz` to write.'),
  full: flag("Keep each test's `stdout` and `message`."),
  'k8s-version': text('The Kubernetes version, if the snapshot does not give it.'),
  'aicr-version': text("The aicr version to record. The recipe's `metadata.version` unless given."),
  'attested-at': instant(
    'The time to record. Unless given: `SOURCE_DATE_EPOCH`, else when the last report stopped, else now.',
  ),
  'signing-key': text('Sign with this PEM private key. Nothing is logged unless `rekor-url` is given.'),
  'identity-token': text(
    "Sign keyless with this OIDC token. Unless given: a GitHub job's own, with `id-token: write`, or `SIGSTORE_ID_TOKEN`.",
  ),
  'fulcio-url': url('The certificate authority for keyless signing, instead of the public one.'),
  'rekor-url': url('The Rekor v1 log to record the signature in. Keyless signing uses the public one unless given.'),
  push: text('Push the bundle to this `registry/repository[:tag]` and attach the signature.'),
  pointer: text('Where to write the pointer after a push. `pointer.yaml` beside the output unless given.'),
  ...REGISTRY_OPTIONS,
  ...NETWORK_OPTIONS,
};
