import path from 'node:path';
import { mismatch, type Outcome } from '@evidence-ingest/evidence';
import { moveInto, withScratch, writeFile } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import type { BatchOptions } from '@evidence-ingest/options';
import { buildRun, BUNDLES, RESULTS } from '@evidence-ingest/tree';
import type { Assessment } from '@evidence-ingest/verify';
import { judgeAll, openBatch, outcomeOf } from './batch.ts';
import type { CommitRange } from './changes.ts';
import { settleConflicts, type Claimant } from './conflicts.ts';
import type { Input } from './input.ts';
import { clearEarlierOutput, earlierRuns, STAGING_PREFIX } from './output.ts';
import type { Session } from './session.ts';
import { Spool, type Kept } from './spool.ts';
import type { VerifyHost } from './trust.ts';

interface Staged extends Claimant {
  readonly staged: string;
  readonly kept: Kept | undefined;
}

interface Judged {
  readonly assessments: Assessment[];
  readonly claimants: Staged[];
}

/** With a scratch directory, each verified run is written there, to wait for its rivals to be known. */
async function judgeRuns(
  inputs: readonly Input[],
  options: BatchOptions,
  session: Session,
  scratch?: string,
  spool?: Spool,
): Promise<Judged> {
  const runId = options['run-id'];
  if (runId !== undefined && inputs.length > 1)
    throw mismatch('input_invalid', 'bundles to go with run-id', 1, inputs.length);
  const claimants: Staged[] = [];
  const assessments = await judgeAll(inputs, session, {
    shard: options.shard,
    spool,
    reduce({ assessment, evidence, kept }) {
      if (!evidence) return assessment;
      const { directory, meta, files } = buildRun(evidence, runId);
      const staged = path.join(scratch ?? '', String(claimants.length));
      if (scratch) for (const [name, bytes] of files) writeFile(path.join(staged, name), bytes);
      claimants.push({ assessment, directory, meta, attestedAt: evidence.attestedAt, staged, kept });
      return assessment;
    },
  });
  return { assessments, claimants };
}

/** Judges what a pull request proposes, or what is named. Writes no tree. */
export async function check(options: BatchOptions, range: CommitRange | undefined, host: VerifyHost): Promise<Outcome> {
  const { session, inputs, allowlistChanges } = await openBatch('check', options, range, host);
  const { assessments, claimants } = await judgeRuns(inputs, options, session);
  settleConflicts(claimants);
  const rivals = new Set(inputs.filter(({ rivalOnly }) => rivalOnly).map(({ name }) => name));
  const proposed = assessments.filter(
    (assessment) => !rivals.has(assessment.input) || assessment.toResult().issues.includes('run_id_conflict'),
  );
  return outcomeOf(proposed, session, allowlistChanges);
}

/** Verifies a batch and writes its runs below `outputDir`, each by one rename. */
export async function ingest(
  options: BatchOptions,
  outputDir: string,
  range: CommitRange | undefined,
  host: VerifyHost,
): Promise<Outcome> {
  const earlier = earlierRuns(outputDir, options['keep-bundles']);
  const { session, inputs } = await openBatch('ingest', options, range, host);

  return withScratch(outputDir, STAGING_PREFIX, async (scratch) => {
    const spool = options['keep-bundles'] ? new Spool(scratch) : undefined;
    const { assessments, claimants } = await judgeRuns(inputs, options, session, scratch, spool);
    const winners = settleConflicts(claimants);
    if (spool && winners.length > 0) {
      const archive = new Layout(path.join(outputDir, BUNDLES));
      for (const { kept } of winners) if (kept) spool.moveTo(archive, kept);
      await archive.writeIndex();
    }
    clearEarlierOutput(outputDir, scratch);
    for (const { staged, directory } of winners) {
      moveInto(staged, path.join(outputDir, RESULTS, directory));
      earlier.delete(`${RESULTS}/${directory}`);
    }
    if (earlier.size > 0)
      session.notices.push({
        level: 'warning',
        message: `output-dir holds one batch: ${earlier.size} runs of the last one were removed.`,
      });
    for (const { assessment, directory } of claimants)
      if (!assessment.failed) assessment.facts.runPath = `${RESULTS}/${directory}`;
    return outcomeOf(assessments, session);
  });
}
