import { toProblem, traceOf } from '@evidence-ingest/evidence';
import { addProxySchemes, exitOnSignals, exitWhenFlushed, type Host } from '@evidence-ingest/io';
import type { OptionTable } from '@evidence-ingest/options';
import { problemFor, problemMarkdown, problemText, type Reader } from '@evidence-ingest/render';
import { actionReader } from './reader.ts';
import { actionHost, failStep, writeSummary } from './runner.ts';

/** Whatever `run` throws fails the step with a code and a remedy. The stack goes only to the debug log. */
export async function runAction(
  inputs: OptionTable,
  run: (host: Host, reader: Reader) => Promise<void>,
): Promise<void> {
  exitOnSignals();
  addProxySchemes(process.env);
  const host = actionHost();
  const reader = actionReader(inputs, host.env);
  try {
    await run(host, reader);
  } catch (error) {
    const problem = problemFor(reader, toProblem(error));
    host.debug?.(traceOf(problem));
    failStep(problemText(problem));
    // The log already has the problem, which may be the full disk that also keeps the summary from being written.
    await writeSummary(problemMarkdown(problem)).catch(() => undefined);
  }
  await exitWhenFlushed(process.stdout, process.stderr);
}
