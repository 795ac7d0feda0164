import { describeCounts, FILES, quote } from '@evidence-ingest/evidence';
import { hasFailed, hasSucceeded, showsFailure } from '../reports/outcome.ts';
import { EARLIEST_PLAUSIBLE } from '../reports/summary.ts';
import { HOW_TO_SIGN } from '../sign/failure.ts';
import { namesOf } from '../sources/report-files.ts';
import type { Sources } from '../sources/sources.ts';
import type { PackOptions, StepOutcome } from '../types.ts';
import type { PackedPredicate } from './statement.ts';

function* privacy({ snapshot, logs }: Sources, full: boolean): Generator<string> {
  const check = 'as given, unredacted: check for anything private.';
  if (!snapshot.minimized) yield `${FILES.snapshot} ships ${check}`;
  if (logs.length > 0) yield `The logs ship ${check}`;
  if (full) yield `Each test's output ships ${check}`;
}

function* cluster({ criteria }: Sources, { fingerprint, criteriaMatch }: PackedPredicate): Generator<string> {
  for (const [name, value] of Object.entries(criteria)) {
    if (value !== value.toLowerCase())
      yield `criteria.${name} is not lower case, so the dashboard shows ${quote(value)} apart from ${quote(value.toLowerCase())}.`;
  }
  for (const { dimension, match, recipeRequires, fingerprintProvides } of criteriaMatch?.perDimension ?? []) {
    if (match === 'mismatched')
      yield `The cluster does not match the recipe: criteria.${dimension} is ${quote(recipeRequires)}, and the snapshot says ${quote(fingerprintProvides)}.`;
  }
  if (fingerprint?.accelerator?.note)
    yield `The snapshot's GPUs are of several models, or of one that aicr does not know, so the accelerator is recorded as unknown.`;
  if (!fingerprint?.k8sVersion?.value)
    yield 'The snapshot gives no Kubernetes version, so none is recorded. Set --k8s-version.';
}

/** A report that is older than this was probably left behind by another run. */
const LONGEST_RUN_MS = 7 * 24 * 60 * 60 * 1000;

function* date({ reports }: Sources, { attestedAt }: PackedPredicate, given: Date | undefined): Generator<string> {
  const files = reports.flatMap((report) => report.files);
  const signed = Date.parse(attestedAt);
  const undated = files.filter(({ stoppedAt }) => stoppedAt === undefined).map(({ name }) => name);
  if (given === undefined && undated.length > 0)
    yield `The bundle is dated now, since these do not say when they stopped: ${namesOf(undated)}. For the same bytes each time, set --attested-at.`;
  const old = files.filter(({ ranAt }) => ranAt && ranAt < signed - LONGEST_RUN_MS).map(({ name }) => name);
  if (old.length > 0)
    yield `These ran more than a week before the bundle's date, and may be left from another run: ${namesOf(old)}.`;
  // The bundle's date has whole seconds.
  if (given && files.some(({ ranAt = EARLIEST_PLAUSIBLE }) => signed + 1000 <= ranAt))
    yield `SOURCE_DATE_EPOCH or --attested-at dates the bundle ${attestedAt}, before the tests ran. The dashboard shows a signer's latest run, so an earlier one may hide this one.`;
}

function* unconfirmed({ reports }: Sources, outcomes: readonly StepOutcome[]): Generator<string> {
  for (const { phase, files, counts } of reports) {
    const fromJunit = files.some(({ format }) => format === 'junit');
    if (fromJunit && !showsFailure(counts) && !outcomes.some((step) => step.phase === phase))
      yield `Only JUnit XML says that nothing failed in the ${phase} phase, and some failures leave no trace there. Give the test step's own result with --outcome.`;
  }
}

function* contradicted({ reports }: Sources, outcomes: readonly StepOutcome[]): Generator<string> {
  for (const { phase, counts } of reports) {
    const steps = outcomes.filter((step) => step.phase === phase);
    if (showsFailure(counts) && steps.some(hasSucceeded) && !steps.some(hasFailed))
      yield `The test step of the ${phase} phase succeeded, but its reports show failures (${describeCounts(counts)}), and these failures will be signed. This usually means that the test tool reran failed tests in a way that pack does not recognize. Check the reports, and check that --outcome is the test tool's own exit code.`;
  }
}

/** The dashboard's per-version views join runs by the text of `aicrVersion`. A release of aicr writes `0.21.1`. */
function* version({ aicrVersion }: PackedPredicate): Generator<string> {
  if (!/^\d/.test(aicrVersion))
    yield `The aicrVersion is ${quote(aicrVersion)}, which is not written like an aicr release. The run still counts in the dashboard's default view, but the per-version views will not show it with the runs of a release. If a release of aicr made the recipe, set --aicr-version to its number, such as 0.21.1, before you sign.`;
}

export function warningsFor(sources: Sources, predicate: PackedPredicate, options: PackOptions): string[] {
  return [
    ...sources.warnings,
    ...sources.reports.flatMap(({ warnings }) => warnings),
    ...unconfirmed(sources, options.outcomes ?? []),
    ...contradicted(sources, options.outcomes ?? []),
    ...privacy(sources, options.full ?? false),
    ...cluster(sources, predicate),
    ...version(predicate),
    ...date(sources, predicate, options.attestedAt),
    ...(options.signer ? [] : [`The bundle is unsigned, and will not be ingested. ${HOW_TO_SIGN}`]),
  ];
}
