import {
  allowlistWarnings,
  defaultAllowlist,
  LIMITS,
  parseAllowlist,
  Problem,
  type Allowlist,
  type Catalog,
  type Notice,
} from '@evidence-ingest/evidence';
import { Http, lstat, withTempScratch, type Scratch } from '@evidence-ingest/io';
import { parseTrustedPrefix, Registries } from '@evidence-ingest/oci';
import { pickOptions, POLICY_OPTIONS, WORKER_OPTIONS, type PolicyOptions } from '@evidence-ingest/options';
import { keySigner, parseVersionConstraint, publicPem } from '@evidence-ingest/verify';
import type { PolicySettings } from '../worker/task.ts';
import { Workers } from '../worker/workers.ts';
import { readCatalog } from './catalog.ts';
import { locateCheckout, type Checkout } from './checkout.ts';
import { policyAttributes } from './policy-attributes.ts';
import type { Rules } from './rules.ts';
import { loadTrust, updateTrustedRoot, type VerifyHost } from './trust.ts';
import { remedyWithAdvice, settingsAdviser, type SettingsAdviser } from './unread-settings.ts';

/** How bundles are reached. */
export interface Network {
  readonly http: Http;
  readonly registries: Registries;
  readonly trustedPrefixes: readonly string[];
  readonly needsTrustedPrefix: boolean;
  readonly allowUnpinnedTag: boolean;
  readonly rekorUrl?: string;
}

/** Everything that is read before the first input. Each stage picks the parts that it uses. */
export interface Config extends Pick<VerifyHost, 'env' | 'log' | 'debug' | 'progress'> {
  readonly rules: Rules;
  readonly checkout: Checkout;
  readonly allowlist: Allowlist;
  readonly catalog: Catalog;
  /** The identities of the public keys that were given. */
  readonly keyIds: readonly string[];
  readonly network: Network;
  readonly workers: Workers;
  /** For temporary files, in the system's temporary directory. */
  readonly scratch: Scratch;
  /** The file of the public-good root, unless the built-in one serves. It is refreshed first, if that was asked for. */
  readonly publicGoodFile: (mayRefresh: boolean) => Promise<string | undefined>;
  /** The policy in words, for reports. */
  readonly attributes: Readonly<Record<string, string>>;
  readonly notices: Notice[];
  readonly adviseSettings: SettingsAdviser;
}

/** A warning for each flag that is set and switches a check off. */
function riskNotices(options: Readonly<Record<string, unknown>>): Notice[] {
  return Object.entries(POLICY_OPTIONS).flatMap(([name, { risk }]): Notice[] =>
    risk !== undefined && options[name] === true ? [{ level: 'warning', message: `--${name} is set: ${risk}.` }] : [],
  );
}

async function readAllowlist(
  { workspace, allowlistFile }: Checkout,
  named: boolean,
): Promise<PolicySettings['allowlist']> {
  workspace.refuseLinks(allowlistFile, 'allowlist_invalid');
  if (!named && !lstat(allowlistFile)) return undefined;
  const bytes = await workspace.read(allowlistFile, LIMITS.allowlist, 'allowlist_invalid');
  return { bytes, file: workspace.nameOf(allowlistFile) };
}

function openNetwork(options: PolicyOptions, rules: Rules, host: VerifyHost, notices: Notice[]): Network {
  const http = new Http(options.timeout);
  const trustedPrefixes = options['trusted-registry'].map(parseTrustedPrefix);
  const access = {
    registryAuth: options['registry-auth'],
    githubToken: options['github-token'],
    plainHttp: options['plain-http'],
  };
  const warn = (message: string): void => void notices.push({ level: 'warning', message });
  return {
    http,
    registries: new Registries(http, access, { ...host, warn }),
    trustedPrefixes,
    needsTrustedPrefix: !rules.pullsAnything || trustedPrefixes.length > 0,
    allowUnpinnedTag: options['allow-unpinned-tag'],
    rekorUrl: options['rekor-url'],
  };
}

async function loadAndUse<T>(
  rules: Rules,
  checkout: Checkout,
  options: PolicyOptions,
  host: VerifyHost & Pick<Config, 'scratch'>,
  use: (config: Config) => Promise<T>,
): Promise<T> {
  const { scratch, env, log, debug, progress } = host;
  const repository = env['GITHUB_REPOSITORY'] || undefined;
  const notices = riskNotices(options);
  const network = openNetwork(options, rules, host, notices);
  const listed = await readAllowlist(checkout, options.allowlist !== undefined);
  if (options['cli-version-constraint'] !== undefined) parseVersionConstraint(options['cli-version-constraint']);
  for (const file of checkout.trustFiles) checkout.refuseForkLinks(file);
  const trust = await loadTrust(options, host);
  const { catalog, notices: catalogNotices } = await readCatalog(options, checkout);

  const key = trust.keys.map(publicPem);
  const settings: PolicySettings = {
    options: pickOptions(WORKER_OPTIONS, { ...options, key }),
    allowlist: listed,
    catalog,
    addedRoot: trust.addedRoot,
    unpinnedSigner: rules.unpinnedSigner,
    evidenceOnly: rules.evidenceOnly,
    recordsStacks: debug !== undefined,
    repository,
    now: options.now ?? new Date(),
  };
  const workers = new Workers(settings, env);
  try {
    const allowlist = listed ? parseAllowlist(listed.bytes, listed.file) : defaultAllowlist(repository);
    notices.push(...allowlistWarnings(allowlist), ...catalogNotices);
    const originOf = (file: string | undefined): string =>
      options['no-public-good'] ? 'left out' : file ? 'refreshed through TUF' : 'built in';
    const attributes = policyAttributes(options, allowlist, trust.keys, {
      mode: rules.name,
      'trusted-registry': network.trustedPrefixes.join(', '),
      'public-good-root': originOf(trust.cachedFile),
    });
    const publicGoodFile = async (mayRefresh: boolean): Promise<string | undefined> => {
      if (!mayRefresh || !options['refresh-trust-root']) return trust.cachedFile;
      const { file } = await updateTrustedRoot(options, host, scratch);
      attributes['public-good-root'] = originOf(file);
      return file;
    };
    return await use({
      env,
      log,
      debug,
      progress,
      rules,
      checkout,
      allowlist,
      catalog,
      keyIds: trust.keys.map((publicKey) => keySigner(publicKey).identity),
      network,
      workers,
      scratch,
      publicGoodFile,
      attributes,
      notices,
      adviseSettings: settingsAdviser(checkout),
    });
  } finally {
    workers.close();
  }
}

/** Reads all configuration, starts the workers, and calls `use`. A fault in the configuration is thrown before any pull. */
export async function withConfig<T>(
  rules: Rules,
  options: PolicyOptions,
  host: VerifyHost,
  use: (config: Config) => Promise<T>,
): Promise<T> {
  const checkout = locateCheckout(options, host.workspace, rules);
  try {
    return await withTempScratch(host.env, (scratch) =>
      loadAndUse(rules, checkout, options, { ...host, scratch }, use),
    );
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    throw error.with({ remedy: remedyWithAdvice(error, settingsAdviser(checkout)) });
  }
}
