import { createPrivateKey, type KeyObject } from 'node:crypto';
import { orRefuse, Problem } from '@evidence-ingest/evidence';

const EXPECTED = 'expected an unencrypted PEM private key to sign with';
const MAKE_ONE = 'Make a key with:\nopenssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out key.pem';

/** OpenSSL's own errors for these name no cause, and for an encrypted key it may wait for a passphrase. */
const UNUSABLE = [
  {
    header: /BEGIN ENCRYPTED (SIGSTORE|COSIGN) PRIVATE KEY/,
    actual: 'a key that cosign encrypted',
    remedy: `Only cosign reads such a key. ${MAKE_ONE}`,
  },
  {
    header: /BEGIN ENCRYPTED |Proc-Type: *4, *ENCRYPTED/,
    actual: 'one that is encrypted with a passphrase',
    remedy: 'Decrypt it first. In a shell, this can stand for the file:\n<(openssl pkey -in key.pem)',
  },
  { header: /BEGIN OPENSSH /, actual: 'an OpenSSH key', remedy: MAKE_ONE },
  { header: /^(?!.*PRIVATE KEY).*BEGIN [A-Z ]*PUBLIC KEY/s, actual: 'a public key', remedy: 'Give its private key.' },
];

export function parsePrivateKey(pem: string): KeyObject {
  const unusable = UNUSABLE.find(({ header }) => header.test(pem));
  if (unusable) throw new Problem('input_invalid', `${EXPECTED}, got ${unusable.actual}`, { remedy: unusable.remedy });
  return orRefuse('input_invalid', EXPECTED, () => createPrivateKey(pem), { remedy: MAKE_ONE });
}
