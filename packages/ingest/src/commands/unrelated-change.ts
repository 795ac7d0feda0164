// Two pull requests that each pass can leave a broken allowlist, for example when both add the same signer. Until a
// maintainer repairs the allowlist, the gate still passes a pull request that has nothing to verify.
import { buildReport, type BatchSummary, type Problem } from '@evidence-ingest/evidence';
import { pathsOverlap } from '@evidence-ingest/io';
import type { BatchOptions } from '@evidence-ingest/options';
import { evidencePaths, locateCheckout, type Checkout } from '../config/checkout.ts';
import { CHECK } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import { changesIfKnown, type CommitRange } from '../discover/changes.ts';
import { earlierMistakeNotice } from '../discover/gate.ts';
import { namesInputs } from '../discover/named-inputs.ts';

/** A changed folder counts too, since it may have been replaced by a symbolic link. */
function affectsEvidence(file: string, checkout: Checkout): boolean {
  return evidencePaths(checkout).some((place) => pathsOverlap(place, file));
}

/** Returns a passing summary with a warning, or nothing if the pull request may have something to do with evidence. */
export async function passUnrelatedChange(
  brokenAllowlist: Problem,
  options: BatchOptions,
  range: CommitRange,
  host: VerifyHost,
): Promise<BatchSummary | undefined> {
  // A problem without a line is about a missing or linked file, which is a mistake in the job's own set-up.
  const { file, line } = brokenAllowlist.place;
  if (file === undefined || line === undefined || namesInputs(options) || options.scope === 'all') return undefined;
  const checkout = locateCheckout(options, host.workspace, CHECK);
  const changed = await changesIfKnown(range, { checkout, env: host.env, debug: host.debug, notices: [] });
  if (!changed || [...changed.changes.keys()].some((one) => affectsEvidence(one, checkout))) return undefined;
  const notices = [{ ...earlierMistakeNotice(file, brokenAllowlist), line }];
  return { report: buildReport([]), policy: {}, notices, allowlistChanges: [] };
}
