import type { BatchSummary } from '@evidence-ingest/evidence';
import { withScratch } from '@evidence-ingest/io';
import type { BatchOptions } from '@evidence-ingest/options';
import { RESULTS } from '@evidence-ingest/tree';
import { reclassifyAdvice } from '../audit/reclassify-advice.ts';
import { summarize, verifyAll, warnOfUnboundOrigins } from '../batch/batch.ts';
import { settleConflicts } from '../batch/conflicts.ts';
import { newlyStale } from '../batch/coverage.ts';
import { failCaseCollisions } from '../batch/letter-case.ts';
import { withPointerRemedies } from '../batch/pointer-remedy.ts';
import { settleProfiles } from '../batch/profiles.ts';
import { withRunId } from '../batch/run-id.ts';
import { sharedNameNotices } from '../batch/shared-names.ts';
import { readStoredRuns, skipStored } from '../batch/stored.ts';
import { isAccepted } from '../batch/verify-input.ts';
import { withConfig } from '../config/config.ts';
import { INGEST } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import type { CommitRange } from '../discover/changes.ts';
import { discover } from '../discover/discover.ts';
import { namesInputs } from '../discover/named-inputs.ts';
import { PointerRepository } from '../discover/repository.ts';
import { earlierRuns, STAGING_PREFIX, warnOfNoAllowlist, writeOutput } from './output-dir.ts';

/** Verifies a batch and writes its runs below `outputDir`. */
export async function ingest(
  options: BatchOptions,
  outputDir: string,
  range: CommitRange | undefined,
  host: VerifyHost,
): Promise<BatchSummary> {
  const bundles = options['keep-bundles'];
  const earlier = earlierRuns(outputDir, 'ingest', bundles);
  return withConfig(INGEST, options, host, async (config) => {
    const { inputs: found, changed } = await discover(options, range, config);
    const isBackfill = !namesInputs(options) && !changed;
    const repository = new PointerRepository(config, changed, isBackfill ? found : undefined);
    const stored = await readStoredRuns(options, config);
    const { inputs, storedCount } = skipStored(withRunId(found, options['run-id']), stored, options);
    warnOfUnboundOrigins(inputs, config);

    return withScratch(outputDir, STAGING_PREFIX, async (scratch) => {
      const verified = await verifyAll(inputs, config, { options, scratch: () => scratch, files: true, bundles });
      await settleProfiles(verified, { repository, stored });
      failCaseCollisions(verified.filter(isAccepted), ({ run }) => run.directory, scratch);
      const winners = settleConflicts(verified, { stored, isPublished: true });
      const metas = winners.map(({ run }) => run.meta);
      config.notices.push(...sharedNameNotices(metas, config));
      const staged = winners.map(({ run: { directory }, stagedIn }) => ({ directory, stagedIn }));
      const output = { writer: 'ingest', runs: staged, bundles: winners.flatMap(({ item }) => item ?? []) } as const;
      const outputFields = await writeOutput(output, { outputDir, scratch, earlier }, config.notices);
      if (metas.some(({ signer }) => !signer.allowlisted)) warnOfNoAllowlist(config);
      for (const { findings, run } of verified.filter(isAccepted))
        findings.facts.runPath = `${RESULTS}/${run.directory}`;

      const summary = summarize(
        verified.map(withPointerRemedies),
        config,
        await reclassifyAdvice(changed, options, config),
      );
      const fields = {
        backfill: isBackfill || undefined,
        storedCount,
        newlyStale: newlyStale(verified, config.catalog),
      };
      return { ...summary, report: { ...summary.report, ...fields, ...outputFields } };
    });
  });
}
