import { CODES, toProblem, traceOf } from '@evidence-ingest/evidence';
import { exitOnSignals } from '@evidence-ingest/io';
import { problemText } from '@evidence-ingest/render';
import { EXIT } from './command.ts';
import { COMMANDS } from './commands/index.ts';
import { runProgram } from './program.ts';
import { debugLog, outliveReaders, printError } from './terminal.ts';

exitOnSignals();
outliveReaders();
try {
  await runProgram(COMMANDS, process.argv.slice(2));
} catch (error) {
  const problem = toProblem(error);
  debugLog.debug?.(traceOf(problem));
  printError(problemText(problem));
  process.exitCode = CODES[problem.code].incomplete ? EXIT.incomplete : EXIT.invalid;
}
