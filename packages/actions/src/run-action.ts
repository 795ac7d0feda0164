import { toProblem } from '@evidence-ingest/evidence';
import { exitOnSignals, type Host } from '@evidence-ingest/io';
import { problemMarkdown, problemText } from '@evidence-ingest/render';
import { actionHost, failStep, writeSummary } from './runner.ts';

/** Whatever `run` throws fails the step with a code and a remedy, never with a stack trace. */
export async function runAction(run: (host: Host) => Promise<void>): Promise<void> {
  exitOnSignals();
  try {
    await run(actionHost());
  } catch (error) {
    failStep(problemText(toProblem(error)));
    await writeSummary(problemMarkdown(toProblem(error)));
  }
}
