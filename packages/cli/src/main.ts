import { CODES, errorCode, quote, toProblem } from '@evidence-ingest/evidence';
import { exitOnSignals } from '@evidence-ingest/io';
import { problemText } from '@evidence-ingest/render';
import manifest from '../../../package.json' with { type: 'json' };
import { EXIT, usageError } from './command.ts';
import { COMMANDS } from './commands/index.ts';
import { commandHelp, overview } from './help.ts';
import { print, printError } from './terminal.ts';

async function dispatch(argv: readonly string[]): Promise<number> {
  if (argv.length === 0) {
    printError(overview(COMMANDS).trimEnd());
    return EXIT.invalid;
  }
  if (argv[0] === 'help') return dispatch([...argv.slice(1), '--help']);
  const command = COMMANDS.find(({ name }) => name.split(' ').every((word, index) => argv[index] === word));
  if (argv.includes('--help') || argv.includes('-h')) print(command ? commandHelp(command) : overview(COMMANDS));
  else if (argv[0] === '--version') print(`${manifest.version}\n`);
  else if (command) return command.run(argv.slice(command.name.split(' ').length));
  else throw usageError(`expected one of ${COMMANDS.map(({ name }) => name).join(', ')}, got ${quote(argv[0])}`);
  return EXIT.fine;
}

exitOnSignals();
// A reader such as `head` may stop listening. The exit code still tells the verdict.
process.stdout.on('error', (error) => {
  if (errorCode(error) !== 'EPIPE') throw error;
});
try {
  process.exitCode = await dispatch(process.argv.slice(2));
} catch (error) {
  const problem = toProblem(error);
  printError(problemText(problem));
  process.exitCode = CODES[problem.code].incomplete ? EXIT.incomplete : EXIT.invalid;
}
