// A reusable workflow signs under its own name for whoever calls it. Only the source repository names the caller.
import { classify, Problem, quote, type Allowlist, type CertifiedSigner } from '@evidence-ingest/evidence';

/** On github.com, with or without an enterprise's name; on ghe.com; and on an Enterprise Server. */
const GITHUB_ACTIONS_ISSUERS = [
  /^https:\/\/token\.actions\.githubusercontent\.com(\/|$)/,
  /^https:\/\/token\.actions\.[^/]+\.ghe\.com(\/|$)/,
  /^https:\/\/[^/]+\/_services\/token$/,
];

/** The host and first path segment of an address. Some issuers write one without its scheme. */
function ownerOf(address: string): { host: string; name: string } | undefined {
  const [, host, name] = /^(?:\w+:\/\/)?(?:[^/@]*@)?([^/@:]+)(?::\d+)?\/([^/]*)/.exec(address.toLowerCase()) ?? [];
  return host === undefined || name === undefined ? undefined : { host, name };
}

function isDelegated({ issuer, identity, source }: CertifiedSigner): boolean {
  if (source?.repository === undefined) return false;
  const [owner, caller] = [ownerOf(identity), ownerOf(source.repository)];
  if (owner && owner.host === caller?.host) return owner.name !== caller.name;
  // CircleCI, Codefresh and a self-hosted GitLab name a repository on another host for honest signers.
  return GITHUB_ACTIONS_ISSUERS.some((pattern) => pattern.test(issuer));
}

export function delegationProblems(signer: CertifiedSigner, allowlist: Allowlist): Problem[] {
  if (!isDelegated(signer) || !classify(allowlist, signer).allowlisted) return [];
  const actual = `${quote(signer.identity)} run by ${quote(signer.source?.repository)}`;
  return [new Problem('signer_delegated', `expected a workflow that its own owner ran, got ${actual}`)];
}
