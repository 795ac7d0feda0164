import path from 'node:path';
import { defaultAllowlist, LIMITS, parseAllowlist, type Allowlist, type Notice } from '@evidence-ingest/evidence';
import { Http, lstat } from '@evidence-ingest/io';
import { parseTrustedPrefix, Registries } from '@evidence-ingest/oci';
import type { PolicyOptions } from '@evidence-ingest/options';
import { parseVersionConstraint, rekorLookup, type Policy } from '@evidence-ingest/verify';
import { policyInWords } from './policy-words.ts';
import { loadTrust, type LoadedTrust, type VerifyHost } from './trust.ts';
import { Workspace } from './workspace.ts';

/** `verify` is lenient and records nothing; `check` judges what a stranger proposes; `ingest` records. */
export type Mode = 'verify' | 'check' | 'ingest';

export const ALLOWLIST_FILE = 'allowlist.yaml';

/** Everything that the inputs of one batch share. */
export interface Session {
  readonly mode: Mode;
  readonly options: PolicyOptions;
  readonly host: VerifyHost;
  readonly workspace: Workspace;
  readonly evidenceRoot: string;
  readonly allowlistFile: string;
  /** Where trusted roots and keys would be read from. */
  readonly trustFiles: readonly string[];
  readonly trustedPrefixes: readonly string[];
  readonly registries: Registries;
  readonly policy: Policy;
  readonly refreshTrust: LoadedTrust['refresh'];
  /** The policy in words, for reports. */
  readonly attributes: Readonly<Record<string, string>>;
  readonly notices: Notice[];
}

const RELAXATIONS = [
  ['plain-http', 'registries are reached without TLS'],
  ['allow-unpinned-tag', 'a tag can be moved, so the same reference may give other evidence tomorrow'],
  ['insecure-ignore-tlog', 'signatures by key need no transparency log, and have no verified time'],
] as const;

async function loadAllowlist(
  file: string,
  named: boolean,
  workspace: Workspace,
  { env }: VerifyHost,
): Promise<Allowlist> {
  workspace.refuseLinks(file, 'allowlist_invalid');
  if (!named && !lstat(file)) return defaultAllowlist(env['GITHUB_REPOSITORY'] || undefined);
  return parseAllowlist(await workspace.read(file, LIMITS.allowlist, 'allowlist_invalid'), workspace.nameOf(file));
}

/** Reads all configuration. A fault in any of it stops the batch here, before a registry hears from us. */
export async function openSession(mode: Mode, options: PolicyOptions, host: VerifyHost): Promise<Session> {
  const workspace = new Workspace(host.workspace);
  const evidenceRoot = workspace.resolve(options['evidence-root']);
  const allowlistFile = workspace.resolve(options.allowlist ?? path.join(evidenceRoot, ALLOWLIST_FILE));
  const trustedPrefixes = options['trusted-registry'].map(parseTrustedPrefix);
  const http = new Http(options.timeout);
  const registries = new Registries(
    http,
    { registryAuth: options['registry-auth'], githubToken: options['github-token'], plainHttp: options['plain-http'] },
    host,
  );
  const allowlist = await loadAllowlist(allowlistFile, options.allowlist !== undefined, workspace, host);
  const constraint = options['cli-version-constraint'];
  const version = constraint === undefined ? undefined : parseVersionConstraint(constraint);
  const trustFiles = [options['trust-root'], options['tuf-root'], ...options.key].flatMap((file) =>
    file === undefined ? [] : workspace.resolve(file),
  );
  if (mode === 'check') for (const file of trustFiles) workspace.refuseLinks(file, 'input_invalid');
  const { trust, publicGood, publicGoodOrigin, refresh } = await loadTrust(options, host);

  const policy: Policy = {
    trust,
    allowlist,
    pins: {
      issuer: options['expected-issuer'],
      identity: options['expected-identity'],
      identityPattern: options['expected-identity-regexp'],
    },
    lenient: mode === 'verify',
    requiredSignatures: options['required-signatures'],
    now: options.now ?? new Date(),
    maxAgeMs: options['max-age'],
    warnAgeMs: options['warn-age'],
    lookUp: options['rekor-url'] === undefined ? undefined : rekorLookup(options['rekor-url'], http),
    deployment: {
      minTrustLevel: options['min-trust-level'],
      creator: options['require-creator'],
      version,
      binaryIdentity: options['certificate-identity-regexp'],
      publicGood,
    },
  };
  return {
    ...{ mode, options, host, workspace, evidenceRoot, allowlistFile, trustFiles, trustedPrefixes, policy },
    refreshTrust: refresh,
    registries,
    attributes: policyInWords(options, policy, {
      mode,
      'trusted-registry': trustedPrefixes.join(', '),
      'public-good-root': publicGoodOrigin,
    }),
    notices: RELAXATIONS.filter(([name]) => options[name]).map(([name, risk]) => ({
      level: 'warning',
      message: `${name} is set: ${risk}.`,
    })),
  };
}

export async function withRefreshedRoot(session: Session): Promise<Session> {
  const { trust, publicGood, publicGoodOrigin } = await session.refreshTrust();
  const { policy, attributes } = session;
  return {
    ...session,
    policy: { ...policy, trust, deployment: { ...policy.deployment, publicGood } },
    attributes: { ...attributes, 'public-good-root': publicGoodOrigin },
  };
}
