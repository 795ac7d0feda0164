import type { Document } from '../parse/document.ts';
import { parseJson } from '../parse/json.ts';
import { quote } from '../issues/quote.ts';
import { conform } from '../parse/schema.ts';
import { wellFormed } from '../parse/text.ts';
import { foldKey, requireDashboardTypes } from './dashboard-types.ts';
import type { CtrfReport } from './shapes.ts';
import { validators } from './validators.ts';

export const PHASES = ['deployment', 'performance', 'conformance'] as const;
export type Phase = (typeof PHASES)[number];

export interface TestCounts {
  passed: number;
  failed: number;
  skipped: number;
  other: number;
}

/** Such as `0 passed, 2 failed`. */
export function describeCounts(counts: TestCounts): string {
  const shown = Object.entries({ ...counts }).filter(([status, count]) => count > 0 || status === 'passed');
  return shown.map(([status, count]) => `${count} ${status}`).join(', ');
}

export interface Tally {
  readonly counts: TestCounts;
  readonly failedNames: readonly string[];
  /** A failed test that the dashboard will not show, since a later one of its name did not fail. */
  readonly hiddenFailure?: string;
}

/** Go takes `Status` for `status`, so with such a key the dashboard could count other results than we did. */
function refuseLookalikes(document: Document, holder: object, names: readonly string[]): void {
  const lookalike = Object.keys(holder).find((key) => !names.includes(key) && names.includes(foldKey(key)));
  if (lookalike !== undefined) throw document.problem([], `expected ${quote(lookalike)} only in lower case`);
}

export function parseCtrf(bytes: Buffer, name: string): CtrfReport {
  const document = parseJson(bytes, name, 'ctrf_invalid');
  const report = conform(document, validators.ctrf);
  refuseLookalikes(document, report, ['results']);
  refuseLookalikes(document, report.results, ['tests']);
  for (const test of report.results.tests ?? []) refuseLookalikes(document, test, ['name', 'status']);
  requireDashboardTypes(document, bytes);
  return report;
}

/** CTRF counts `pending` apart, and the predicate has no place for it. A status that CTRF lacks counts as `other`. */
export function tally({ results }: CtrfReport): Tally {
  const counts = { passed: 0, failed: 0, skipped: 0, other: 0 };
  const failedNames: string[] = [];
  for (const { name, status } of results.tests ?? []) {
    if (status === 'passed' || status === 'skipped') counts[status]++;
    else if (status !== 'pending') {
      counts[status === 'failed' ? 'failed' : 'other']++;
      failedNames.push(name);
    }
  }
  const shown = new Map(
    failedNames.length > 0 ? results.tests?.map(({ name, status }) => [wellFormed(name), status]) : [],
  );
  const hiddenFailure = failedNames.find((name) =>
    ['passed', 'skipped', 'pending'].includes(shown.get(wellFormed(name)) ?? ''),
  );
  return { counts, failedNames, hiddenFailure };
}

/** The phase whose report lies at `path`, in the current layout or the first one. */
export function phaseOfReport(path: string): string | undefined {
  const [, current, first] = /^(?:ctrf\/([^/]+)\.json|phases\/([^/]+)\/ctrf\.json)$/.exec(path) ?? [];
  return current ?? first;
}

export function reportPath(phase: Phase): string {
  return `ctrf/${phase}.json`;
}

/** In the order of the phases. */
export const REPORT_FILES = PHASES.map(reportPath);
