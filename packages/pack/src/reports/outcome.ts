// Some failures leave no trace in a report, so the result of the step that ran the tests is held against it.
import { Problem, quote, type Phase, type TestCounts } from '@evidence-ingest/evidence';
import type { StepOutcome } from '../types.ts';

export const showsFailure = ({ failed, other }: TestCounts): boolean => failed + other > 0;

export const hasSucceeded = ({ outcome }: StepOutcome): boolean => outcome === 'success' || outcome === 0;

export const hasFailed = (step: StepOutcome): boolean => !hasSucceeded(step) && step.outcome !== 'skipped';

/** `flag` is the tool's own flag for a dry run. */
export function dryRunProblem(file: string, flag: string): Problem {
  return new Problem('phase_summary_mismatch', `expected tests that ran in ${quote(file)}, got a dry run`, {
    remedy: `A dry run lists the tests without running them. Run the tests without \`${flag}\`, and pack that report.`,
  });
}

/** `sign` is what says that the run of a phase failed. */
export function failureNotShown(phase: Phase, sign: string): Problem {
  return new Problem(
    'phase_summary_mismatch',
    `expected a failed test in the ${phase} phase, since ${sign}, but its reports show none`,
    {
      remedy:
        'The run was cut short, or failed outside its tests, so it cannot be signed as passed. Find the cause in its log, and run it again.',
    },
  );
}

/** `counts` is absent if the phase has no report. */
export function checkOutcome(step: StepOutcome, counts: TestCounts | undefined): void {
  const { phase, outcome } = step;
  const sign = `its step ended with ${quote(outcome)}`;
  if (counts) {
    if (!hasSucceeded(step) && !showsFailure(counts)) throw failureNotShown(phase, sign);
  } else if (outcome !== 'skipped') {
    throw new Problem(
      'phase_summary_mismatch',
      `expected a report of the phase ${quote(phase)}, since ${sign}, got none`,
      {
        remedy: 'Check that the step wrote its report, and that the outcome names the same phase.',
      },
    );
  }
}
