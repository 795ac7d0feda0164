import type { BatchSummary } from '@evidence-ingest/evidence';
import { withScratch } from '@evidence-ingest/io';
import type { BatchOptions } from '@evidence-ingest/options';
import { RESULTS } from '@evidence-ingest/tree';
import { reclassifyAdvice } from '../audit/reclassify-advice.ts';
import { summarize, verifyAll, warnOfUnboundOrigins } from '../batch/batch.ts';
import { settleConflicts } from '../batch/conflicts.ts';
import { withRunId } from '../batch/run-id.ts';
import { sharedNameNotices } from '../batch/shared-names.ts';
import { skipStored } from '../batch/stored.ts';
import { withConfig } from '../config/config.ts';
import { INGEST } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import type { CommitRange } from '../discover/changes.ts';
import { discover } from '../discover/discover.ts';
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
    const { inputs, storedCount } = await skipStored(withRunId(found, options['run-id']), options, config);
    warnOfUnboundOrigins(inputs, config);

    return withScratch(outputDir, STAGING_PREFIX, async (scratch) => {
      const verified = await verifyAll(inputs, config, { options, scratch, files: true, bundles });
      const winners = settleConflicts(verified);
      const metas = winners.map(({ run }) => run.meta);
      config.notices.push(...sharedNameNotices(metas, config));
      const staged = winners.map(({ run: { directory }, stagedIn }) => ({ directory, stagedIn }));
      const output = { writer: 'ingest', runs: staged, bundles: winners.flatMap(({ item }) => item ?? []) } as const;
      const outputFields = await writeOutput(output, { outputDir, scratch, earlier }, config.notices);
      if (metas.some(({ signer }) => !signer.allowlisted)) warnOfNoAllowlist(config);
      for (const { findings, run } of verified)
        if (run && !findings.failed) findings.facts.runPath = `${RESULTS}/${run.directory}`;
      const summary = summarize(verified, config, await reclassifyAdvice(changed, options, config));
      return { ...summary, report: { ...summary.report, storedCount, ...outputFields } };
    });
  });
}
