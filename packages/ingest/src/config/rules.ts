import type { Policy } from '@evidence-ingest/verify';

/** All the ways in which one command verifies differently from another. */
export interface Rules {
  /** The command's name in reports. */
  readonly name: string;
  readonly unpinnedSigner: Policy['unpinnedSigner'];
  /** Whether an unsigned pointer is followed, and a pull needs no `trusted-registry`. */
  readonly pullsAnything: boolean;
  /** Whether deployment and locker bundles are refused, since they make no run. */
  readonly evidenceOnly: boolean;
  /** Whether symbolic links are refused, since a fork may have written the checkout. */
  readonly refusesLinks: boolean;
}

export const INGEST: Rules = {
  name: 'ingest',
  unpinnedSigner: 'first-party',
  pullsAnything: false,
  evidenceOnly: true,
  refusesLinks: false,
};
export const CHECK: Rules = { ...INGEST, name: 'check', evidenceOnly: false, refusesLinks: true };
/** Records nothing, so it can afford to be lenient. */
export const VERIFY: Rules = {
  ...INGEST,
  name: 'verify',
  unpinnedSigner: 'anyone',
  pullsAnything: true,
  evidenceOnly: false,
};
