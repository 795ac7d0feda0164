import { FILES, formatTimestamp, quote } from '@evidence-ingest/evidence';
import { EARLIEST_PLAUSIBLE } from '../reports/summary.ts';
import { HOW_TO_SIGN } from '../sign/failure.ts';
import type { Sources } from '../sources/sources.ts';
import type { PackOptions } from '../types.ts';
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

function* date({ reports }: Sources, attestedAt: Date | undefined): Generator<string> {
  if (attestedAt === undefined) {
    if (!reports.some(({ stoppedAt }) => stoppedAt))
      yield 'No report says when it stopped, so the bundle is dated now. For the same bytes each time, set --attested-at.';
    return;
  }
  const ranAt = Math.max(...reports.map((report) => report.ranAt ?? EARLIEST_PLAUSIBLE));
  // The bundle's date has whole seconds.
  if (attestedAt.getTime() + 1000 <= ranAt)
    yield `SOURCE_DATE_EPOCH or --attested-at dates the bundle ${formatTimestamp(attestedAt)}, before the tests ran. The dashboard shows a signer's latest run, so an earlier one may hide this one.`;
}

export function warningsFor(sources: Sources, predicate: PackedPredicate, options: PackOptions): string[] {
  return [
    ...sources.warnings,
    ...sources.reports.flatMap(({ warnings }) => warnings),
    ...privacy(sources, options.full ?? false),
    ...cluster(sources, predicate),
    ...date(sources, options.attestedAt),
    ...(options.signer ? [] : [`The bundle is unsigned, and will not be ingested. ${HOW_TO_SIGN}`]),
  ];
}
