import type { Annotation } from '@evidence-ingest/actions';
import { CODES, quote, type BatchReport, type BatchSummary, type Notice, type Result } from '@evidence-ingest/evidence';
import { auditLabels } from '@evidence-ingest/render';

/** A fault with no place of its own is shown on the pointer that led to it. */
function annotationsOfResult({ input, details, succeeded }: Result, isAccepted: boolean): Annotation[] {
  const pointer = /\.ya?ml$/i.test(input) ? input : undefined;
  return details.map(({ code, message, remedy, file = pointer, line = file === undefined ? undefined : 1 }) => {
    const isWarning = succeeded || isAccepted || CODES[code].warning;
    return {
      level: isWarning ? 'warning' : 'error',
      title: code,
      message: `${code}: ${message}${file === undefined ? `, for ${quote(input)}` : ''}\n${remedy}`,
      file,
      line,
    };
  });
}

function annotationOfNotice({ commands, ...notice }: Notice): Annotation {
  return commands ? { ...notice, message: `${notice.message}\n${commands}` } : notice;
}

/** With the base's digests, a stale recipe is annotated only if this change makes it stale, and then only once. */
function withOnlyNewStaleness({ results, newlyStale }: BatchReport): readonly Result[] {
  if (!newlyStale) return results;
  const remaining = new Set(newlyStale);
  return results.map((result) => {
    const isAnnotated = result.issues.includes('recipe_stale') && remaining.delete(result.recipe ?? '');
    return isAnnotated ? result : { ...result, details: result.details.filter(({ code }) => code !== 'recipe_stale') };
  });
}

/** GitHub shows only the first few annotations, so the most important come first. */
export function annotationsOf({ report, notices, settingsChanges = [], allowlistChanges }: BatchSummary): Annotation[] {
  const labelOf = auditLabels(report);
  const perResult = withOnlyNewStaleness(report).map((result) =>
    annotationsOfResult(result, labelOf(result) === 'unchecked, accepted'),
  );
  const isNewlyStale = ({ title }: Annotation): boolean => report.newlyStale !== undefined && title === 'recipe_stale';
  const others = perResult.map((annotations) => annotations.filter((annotation) => !isNewlyStale(annotation)));
  return [
    ...settingsChanges.map((change) => ({ ...annotationOfNotice(change), title: 'Settings change' })),
    ...allowlistChanges.map((change) => ({ ...annotationOfNotice(change), title: 'Allowlist change' })),
    ...perResult.flat().filter(isNewlyStale),
    ...notices.filter(({ file }) => file === undefined).map(annotationOfNotice),
    ...others.flatMap((annotations) => annotations.slice(0, 1)),
    // There can be one of these for each merged pointer.
    ...notices.filter(({ file }) => file !== undefined).map(annotationOfNotice),
    ...others.flatMap((annotations) => annotations.slice(1)),
  ];
}
