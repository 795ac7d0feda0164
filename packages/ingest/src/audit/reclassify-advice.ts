// The commands that store today's classes. Changing the allowlist changes no stored run by itself.
import { shellCommand, type Notice } from '@evidence-ingest/evidence';
import type { PolicyOptions } from '@evidence-ingest/options';
import type { CopySource } from '@evidence-ingest/tree';
import { parsePublicKeys, publicPem } from '@evidence-ingest/verify';
import type { Config } from '../config/config.ts';
import { diffAllowlist, removal } from '../discover/allowlist-changes.ts';
import type { CheckoutChanges } from '../discover/changes.ts';
import { CLASS_MATTERS_TO, publishCommand, UNKNOWN_ADDRESS } from './next-steps.ts';

const OUTPUT_DIR = './reclassified';
const SWITCHES = [
  'insecure-ignore-tlog',
  'no-public-good',
  'refresh-trust-root',
  'allow-delegated-signer',
  'plain-http',
] as const;

function flag(name: string, value: string | undefined): string[] {
  if (value === undefined) return [];
  // Standing alone, such a value would be taken for a flag.
  return /^--?\w/.test(value) ? [`--${name}=${value}`] : [`--${name}`, value];
}

const withoutLogin = (address: string | undefined): string | undefined => address?.replace(/\/\/[^/]*@/, '//');

/** Inline text may hold more than public keys, so only those are repeated. */
const keysIn = (given: string): string[] =>
  given.includes('-----BEGIN') ? parsePublicKeys(given, '--key').map((key) => publicPem(key).trim()) : [given];

/** An audit that trusts what this job did. Pins and ages are about one job's inputs, and are left out. */
function auditCommand(options: PolicyOptions, { allowlist, network, env }: Config, bucket: CopySource): string {
  const file = allowlist.document?.place([]).file;
  const repository = env['GITHUB_REPOSITORY'];
  return shellCommand(
    // Without a file, it is this repository's workflows that are first party.
    ...(file === undefined && repository ? [`GITHUB_REPOSITORY=${repository}`] : []),
    ...['evidence-ingest', 'audit', bucket.address ?? UNKNOWN_ADDRESS, '--output-dir', OUTPUT_DIR],
    ...flag('bundles', bucket.archiveAddress),
    ...(file === undefined ? flag('evidence-root', options['evidence-root']) : flag('allowlist', file)),
    ...network.trustedPrefixes.flatMap((prefix) => flag('trusted-registry', prefix)),
    ...flag('trust-root', options['trust-root']),
    ...flag('tuf-mirror', withoutLogin(options['tuf-mirror'])),
    ...flag('tuf-root', options['tuf-root']),
    ...flag('rekor-url', withoutLogin(options['rekor-url'])),
    ...SWITCHES.filter((name) => options[name]).map((name) => `--${name}`),
    ...options.key.flatMap(keysIn).flatMap((key) => flag('key', key)),
  );
}

export function reclassifyCommands(options: PolicyOptions, config: Config, bucket: CopySource = {}): string {
  const publish = publishCommand(OUTPUT_DIR, bucket.address ?? UNKNOWN_ADDRESS, '--on-conflict', 'replace');
  return [auditCommand(options, config, bucket), publish].join('\n');
}

/** For a push that changes or removes an allowlist entry. */
export async function reclassifyAdvice(
  changed: CheckoutChanges | undefined,
  options: PolicyOptions,
  config: Config,
): Promise<Notice[]> {
  const { allowlistFile, workspace } = config.checkout;
  const diff = changed?.changes.has(allowlistFile) && (await diffAllowlist(changed, config));
  if (!diff || diff.removed?.length === 0) return [];
  const file = workspace.nameOf(allowlistFile);
  const message = `This push changes or removes an allowlist entry. Stored runs keep their old class. ${CLASS_MATTERS_TO} If you have such readers, run:`;
  const commands = reclassifyCommands(options, config);
  const removals = (diff.removed ?? []).map((entry): Notice => ({ level: 'notice', message: removal(entry), file }));
  return [{ level: 'notice', message, commands, file }, ...removals];
}
