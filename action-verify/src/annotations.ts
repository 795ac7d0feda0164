import type { Annotation } from '@evidence-ingest/actions';
import { CODES, quote, type BatchSummary, type Notice, type Result } from '@evidence-ingest/evidence';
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

/** Few are shown, so each input's first fault comes before any input's second. */
export function annotationsOf({ report, notices, settingsChanges = [], allowlistChanges }: BatchSummary): Annotation[] {
  const labelOf = auditLabels(report);
  const perResult = report.results.map((result) =>
    annotationsOfResult(result, labelOf(result) === 'unchecked, accepted'),
  );
  return [
    ...settingsChanges.map((change) => ({ ...annotationOfNotice(change), title: 'Settings change' })),
    ...allowlistChanges.map((change) => ({ ...annotationOfNotice(change), title: 'Allowlist change' })),
    ...notices.map(annotationOfNotice),
    ...perResult.flatMap((annotations) => annotations.slice(0, 1)),
    ...perResult.flatMap((annotations) => annotations.slice(1)),
  ];
}
