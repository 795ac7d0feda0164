import { Problem, type BatchSummary } from '@evidence-ingest/evidence';
import type { BatchOptions } from '@evidence-ingest/options';
import type { StoredRuns } from '@evidence-ingest/tree';
import { summarize, verifyAll } from '../batch/batch.ts';
import { settleConflicts } from '../batch/conflicts.ts';
import { coverageOf, hasVanished, newlyStale } from '../batch/coverage.ts';
import { localLoginNotices } from '../batch/local-login.ts';
import { findRivals, protectMergedRuns } from '../batch/merged-runs.ts';
import { withPointerRemedies } from '../batch/pointer-remedy.ts';
import { settleProfiles } from '../batch/profiles.ts';
import { withRunId } from '../batch/run-id.ts';
import { readStoredRuns, skipStored } from '../batch/stored.ts';
import type { VerifiedInput } from '../batch/verify-input.ts';
import { withConfig, type Config } from '../config/config.ts';
import { CHECK } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import { changesToReview } from '../discover/allowlist-changes.ts';
import type { CommitRange } from '../discover/changes.ts';
import { earlierMistakeNotice, review } from '../discover/gate.ts';
import type { Input } from '../discover/input.ts';
import type { PointerRepository } from '../discover/repository.ts';
import { settingsChanges } from '../discover/settings-changes.ts';
import { passUnrelatedChange } from './unrelated-change.ts';

const POINTERS_ONLY =
  'Coverage is of the committed pointers. A run that was ingested by reference shows only in an audit of the bucket.';

export interface CheckOptions extends BatchOptions {
  /** Someone tries the gate on their own machine, whose logins the real one will not have. */
  readonly rehearsal?: boolean;
}

interface Gate {
  readonly options: CheckOptions;
  readonly config: Config;
  readonly repository: PointerRepository;
  readonly stored?: StoredRuns;
}

/** Verifies the inputs, and fails those whose runs the push could not store. */
async function verifyAndCompare(inputs: readonly Input[], gate: Gate): Promise<VerifiedInput[]> {
  const { options, config, repository, stored } = gate;
  const rivals = new Set(await findRivals(inputs, repository, options['run-id'], config.notices));
  const all = await verifyAll([...inputs, ...rivals], config, { options, scratch: config.scratch });
  const verifiedRivals = all.filter(({ input }) => rivals.has(input));
  const verified = all.filter(({ input }) => !rivals.has(input));
  const merged = verified.filter(({ input }) => repository.isMerged(input));
  const added = verified.filter(({ input }) => !repository.isMerged(input));

  await settleProfiles(verified, { repository, stored });
  settleConflicts(merged, { stored, isPublished: false });
  settleConflicts(added, { stored, isPublished: false });
  protectMergedRuns(added, verifiedRivals, config.notices);
  return verified;
}

/** A merged pointer whose bundle has vanished, or whose run collides with another, is not this pull request's mistake. */
function isEarlierMistake(one: VerifiedInput, repository: PointerRepository): boolean {
  const hasCollided = one.run !== undefined && one.findings.failed;
  return repository.isMerged(one.input) && (hasVanished(one) || hasCollided);
}

function warnOfEarlierMistake(one: VerifiedInput, { notices }: Config): void {
  const failure = withPointerRemedies(one).findings.list.find(({ fatal }) => fatal);
  if (failure) notices.push(earlierMistakeNotice(one.input.name, failure.problem));
}

async function checkWith(options: CheckOptions, range: CommitRange | undefined, config: Config): Promise<BatchSummary> {
  const { inputs: found, repository, compared, changed, complete } = await review(options, range, config);
  const stored = await readStoredRuns(options, config);
  // With no range there is no pull request. In a pull request, a pointer that may be new is never skipped.
  const maySkip = (input: Input): boolean => range === undefined || repository.isMerged(input);
  const { inputs, storedCount } = skipStored(withRunId(found, options['run-id']), stored, options, maySkip);
  const verified = await verifyAndCompare(inputs, { options, config, repository, stored });

  const earlierMistakes = new Set(verified.filter((one) => isEarlierMistake(one, repository)));
  const judged = verified.filter((one) => !earlierMistakes.has(one));
  const showsCoverage = config.catalog.recipes !== undefined && complete && !options.shard && !storedCount;
  // The coverage table has a list of the vanished bundles, so they need no warning there.
  const vanished = new Set(showsCoverage ? [...earlierMistakes].filter(hasVanished) : []);
  for (const one of earlierMistakes) if (!vanished.has(one)) warnOfEarlierMistake(one, config);
  if (showsCoverage) config.notices.push({ level: 'notice', message: POINTERS_ONLY });
  if (options.rehearsal) config.notices.push(...(await localLoginNotices(judged, config.network, options.concurrency)));

  const summary = summarize(judged.map(withPointerRemedies), config);
  const coverage = showsCoverage && coverageOf(judged, config.catalog, [...vanished]);
  return {
    ...summary,
    report: { ...summary.report, storedCount, ...coverage, newlyStale: newlyStale(judged, config.catalog) },
    settingsChanges: compared ? await settingsChanges(changed, config.checkout) : [],
    allowlistChanges: compared ? await changesToReview(changed, config, summary.report.results) : [],
  };
}

/** Verifies what a pull request proposes, or what is named. Writes no tree. */
export async function check(
  options: CheckOptions,
  range: CommitRange | undefined,
  host: VerifyHost,
): Promise<BatchSummary> {
  try {
    return await withConfig(CHECK, options, host, (config) => checkWith(options, range, config));
  } catch (error) {
    const isAllowlistBroken = error instanceof Problem && error.code === 'allowlist_invalid';
    const summary = isAllowlistBroken && range && (await passUnrelatedChange(error, options, range, host));
    if (!summary) throw error;
    return summary;
  }
}
