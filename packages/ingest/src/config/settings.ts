import type { PolicyOptions } from '@evidence-ingest/options';
import type { PolicySettings } from '../worker/task.ts';
import type { Rules } from './rules.ts';
import type { LoadedTrust } from './trust.ts';

type Loaded = LoadedTrust & Pick<PolicySettings, 'allowlist'> & { readonly repository?: string };

export function policySettings(
  options: PolicyOptions,
  rules: Rules,
  { repository, allowlist, keys, addedRoot }: Loaded,
): PolicySettings {
  return {
    plain: {
      repository,
      unpinnedSigner: rules.unpinnedSigner,
      allowDelegated: options['allow-delegated-signer'],
      requiredSignatures: options['required-signatures'],
      now: options.now ?? new Date(),
      maxAgeMs: options['max-age'],
      warnAgeMs: options['warn-age'],
    },
    pins: {
      issuer: options['expected-issuer'],
      identity: options['expected-identity'],
      identityPattern: options['expected-identity-regexp']?.source,
      sourceRepository: options['expected-source-repository'],
      sourceRef: options['expected-source-ref'],
    },
    allowlist,
    addedRoot,
    keys: keys.map((key) => key.export({ type: 'spki', format: 'pem' }).toString()),
    insecureIgnoreLog: options['insecure-ignore-tlog'],
    usesPublicGood: !options['no-public-good'],
    evidenceOnly: rules.evidenceOnly,
    deployment: {
      minTrustLevel: options['min-trust-level'],
      creator: options['require-creator'],
      version: options['cli-version-constraint'],
      binaryIdentity: options['certificate-identity-regexp']?.source,
    },
  };
}
