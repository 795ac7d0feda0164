import type { KeyObject } from 'node:crypto';
import { formatDuration, type Allowlist } from '@evidence-ingest/evidence';
import { DEPLOYMENT_PINS, givenPins, SIGNER_PINS, type GivenPin, type PolicyOptions } from '@evidence-ingest/options';
import { keySigner } from '@evidence-ingest/verify';

const pinnedValues = (pins: readonly GivenPin[]): Record<string, string> =>
  Object.fromEntries(pins.map(({ name, expected }) => [name, expected]));

/** The policy that is enforced, for reports. What is not set is left out. */
export function policyAttributes(
  options: PolicyOptions,
  allowlist: Allowlist,
  keys: readonly KeyObject[],
  more: Record<string, string>,
): Record<string, string> {
  const [maxAge, warnAge] = [options['max-age'], options['warn-age']].map((ms) =>
    ms === undefined ? undefined : formatDuration(ms),
  );
  const words = {
    ...more,
    config: options.config,
    allowlist: allowlist.document?.place([]).file ?? `none: ${allowlist.entries[0]?.subject ?? ''} is first party`,
    'trust-root': options['trust-root'],
    ...pinnedValues(givenPins(SIGNER_PINS, options)),
    'allow-delegated-signer': options['allow-delegated-signer'] ? 'true' : undefined,
    key: keys.map((key) => keySigner(key).identity).join(', '),
    'insecure-ignore-tlog': options['insecure-ignore-tlog'] ? 'true' : undefined,
    'required-signatures': options['required-signatures'] > 1 ? String(options['required-signatures']) : undefined,
    'max-age': maxAge,
    'warn-age': warnAge,
    catalog: options.catalog.join(', '),
    'recipe-digests': options['recipe-digests'],
    'min-trust-level': options['min-trust-level'] === 'max' ? undefined : options['min-trust-level'],
    ...pinnedValues(givenPins(DEPLOYMENT_PINS, options)),
    'cli-version-constraint': options['cli-version-constraint'],
    'certificate-identity-regexp': options['certificate-identity-regexp'],
  };
  return Object.fromEntries(Object.entries(words).flatMap(([name, value]) => (value ? [[name, value]] : [])));
}
