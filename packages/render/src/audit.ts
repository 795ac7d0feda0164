// An audit calls its results by their outcome, because the verdict `invalid` says too much about an unchecked run.
import type { BatchReport, Result } from '@evidence-ingest/evidence';

/** The most urgent first. */
export const AUDIT_LABELS = [
  'disproved',
  'profile conflict',
  'unchecked',
  'class out of date',
  'unchecked, accepted',
  'verified',
] as const;
type AuditLabel = (typeof AUDIT_LABELS)[number];

export const isAudit = (report: BatchReport): boolean => report.auditExit !== undefined;

function runsInProfileConflict({ profileConflicts = [] }: BatchReport): string[] {
  return profileConflicts.flatMap(({ selections }) => selections.flatMap(({ runs }) => runs));
}

/** Returns a function that gives a result's label. Outside an audit, a result has no label. */
export function auditLabels(report: BatchReport): (result: Result) => AuditLabel | undefined {
  const labelled = (label: AuditLabel, paths: readonly string[] = []): [string, AuditLabel][] =>
    paths.map((path) => [path, label]);
  // A later label replaces an earlier one.
  const labels = new Map([
    ...labelled('class out of date', report.outdatedClass),
    ...labelled('unchecked', report.unchecked),
    ...labelled('unchecked, accepted', report.acceptedUnchecked),
    ...labelled('profile conflict', runsInProfileConflict(report)),
    ...labelled('disproved', report.disproved),
  ]);
  return ({ input }) => (isAudit(report) ? (labels.get(`results/${input}`) ?? 'verified') : undefined);
}

export function auditTotals(report: BatchReport): string {
  const { results, disproved = [], unchecked = [], partial = [], acceptedUnchecked = [], outdatedClass = [] } = report;
  const accepted = acceptedUnchecked.length > 0 ? ` (${acceptedUnchecked.length} of them accepted)` : '';
  const inConflict = runsInProfileConflict(report).length;
  return [
    `${results.length - disproved.length - unchecked.length} verified`,
    `${disproved.length} disproved`,
    `${unchecked.length} unchecked${accepted}`,
    ...(inConflict > 0 ? [`${inConflict} in a profile conflict`] : []),
    ...(partial.length > 0 ? [`${partial.length} half uploaded`] : []),
    ...(outdatedClass.length > 0 ? [`${outdatedClass.length} with a class that is out of date`] : []),
  ].join(', ');
}
