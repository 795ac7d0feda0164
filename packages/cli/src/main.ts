import { CODES, toProblem, traceOf } from '@evidence-ingest/evidence';
import { addProxySchemes, exitOnSignals, exitWhenFlushed } from '@evidence-ingest/io';
import { problemText } from '@evidence-ingest/render';
import { EXIT } from './command.ts';
import { COMMANDS } from './commands/index.ts';
import { runProgram } from './program.ts';
import { debugLog, onOutputFailure, printError } from './terminal.ts';

function fail(error: unknown): void {
  const problem = toProblem(error);
  debugLog.debug?.(traceOf(problem));
  printError(problemText(problem));
  const exitCode = CODES[problem.code].incomplete ? EXIT.incomplete : EXIT.invalid;
  // Standard output can fail before the command has set its own exit code, which must not hide the failure.
  process.once('exit', () => (process.exitCode ||= exitCode));
}

exitOnSignals();
addProxySchemes(process.env);
onOutputFailure(fail);
await runProgram(COMMANDS, process.argv.slice(2)).catch(fail);
await exitWhenFlushed(process.stdout, process.stderr);
