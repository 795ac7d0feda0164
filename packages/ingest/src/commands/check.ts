import { DIGEST_IN_RUN_ID, type BatchSummary } from '@evidence-ingest/evidence';
import { withTempScratch } from '@evidence-ingest/io';
import type { BatchOptions } from '@evidence-ingest/options';
import { summarize, verifyAll } from '../batch/batch.ts';
import { protectMergedRuns, settleConflicts } from '../batch/conflicts.ts';
import { coverageOf, hasVanished } from '../batch/coverage.ts';
import { localLoginNotices } from '../batch/local-login.ts';
import { withRunId } from '../batch/run-id.ts';
import { claimedKey } from '../batch/shard.ts';
import { skipStored } from '../batch/stored.ts';
import type { VerifiedInput } from '../batch/verify-input.ts';
import { withConfig } from '../config/config.ts';
import { CHECK } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import { changesToReview } from '../discover/allowlist-changes.ts';
import type { CommitRange } from '../discover/changes.ts';
import { review } from '../discover/gate.ts';
import type { Input } from '../discover/input.ts';
import { settingsChanges } from '../discover/settings-changes.ts';

const POINTERS_ONLY =
  'Coverage is of the committed pointers. A run that was ingested by reference shows only in an audit of the bucket.';

export interface CheckOptions extends BatchOptions {
  /** Someone tries the gate on their own machine, whose logins the real one will not have. */
  readonly rehearsal?: boolean;
}

/** Verifies what a pull request proposes, or what is named. Writes no tree. */
export function check(options: CheckOptions, range: CommitRange | undefined, host: VerifyHost): Promise<BatchSummary> {
  return withConfig(CHECK, options, host, async (config) => {
    const { inputs: found, merged, compared, changed, complete } = await review(options, range, config);
    const { inputs, storedCount } = await skipStored(withRunId(found, options['run-id']), options, config);
    const mergedNames = new Set(merged.map(({ name }) => name));
    // A pointer's own time is not signed, so every merged pointer of the same signer and recipe may be a rival.
    const contested = new Set(inputs.filter(({ name }) => !mergedNames.has(name)).map(claimedKey));
    // A run id without the digest serves one bundle, so it is not that of any merged run.
    const runId = options['run-id']?.includes(DIGEST_IN_RUN_ID) ? options['run-id'] : undefined;
    const rivals = new Set<Input>(
      merged
        .filter((input) => contested.has(claimedKey(input)))
        .map((input) => ({ ...input, runId, waived: { age: true } })),
    );

    const all = [...inputs, ...rivals];
    const verified = await withTempScratch(host.env, (scratch) => verifyAll(all, config, { options, scratch }));
    const shown = verified.filter(({ input }) => !rivals.has(input));
    const published = verified.filter(({ input }) => rivals.has(input));
    const added = shown.filter(({ input }) => !mergedNames.has(input.name));
    settleConflicts(added);
    settleConflicts(shown.filter(({ input }) => mergedNames.has(input.name)));
    protectMergedRuns(added, published, config.notices);

    const showsCoverage = config.catalog.recipes !== undefined && complete && !options.shard && !storedCount;
    // With no range there is no pull request, and nothing is new. With one that cannot be read, everything may be.
    const isOld = ({ input }: VerifiedInput): boolean => range === undefined || mergedNames.has(input.name);
    const vanished = new Set(showsCoverage ? shown.filter(isOld).filter(hasVanished) : []);
    if (showsCoverage) config.notices.push({ level: 'notice', message: POINTERS_ONLY });

    const judged = shown.filter((one) => !vanished.has(one));
    if (options.rehearsal)
      config.notices.push(...(await localLoginNotices(judged, config.network, options.concurrency)));
    const summary = summarize(judged, config);
    return {
      ...summary,
      report: {
        ...summary.report,
        storedCount,
        ...(showsCoverage && coverageOf(judged, config.catalog, [...vanished])),
      },
      settingsChanges: compared ? await settingsChanges(changed, config.checkout) : [],
      allowlistChanges: compared ? await changesToReview(changed, config, summary.report.results) : [],
    };
  });
}
