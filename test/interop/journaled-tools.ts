// GoogleTest, gotestsum and ReFrame, run for real on the test programs in tools/.
//
// A `plan` sets one environment variable for each test, with the endings of the test's attempts: `{ nccl: 'fail pass' }`.
// The last ending repeats, and the default is `pass`. Each attempt writes its ending into a journal, which says what
// really happened, whatever the tool reports.
import fs from 'node:fs';
import path from 'node:path';
import { readFiles, scratch } from '../support/scratch.ts';
import { PYTHON_TOOLS, tool } from './install.ts';
import { GO_ENV, PYTHON, runIn } from './test-tools.ts';

const filesOf = (name) => readFiles(path.join(import.meta.dirname, 'tools', name));

/** Adds `endingsOf(test)` to the run. */
async function runWithJournal(cwd, command, env, report) {
  const journal = path.join(scratch({ journal: '' }), 'journal');
  const run = await runIn(cwd, command, { ...env, JOURNAL: journal }, report);
  const entries = fs.readFileSync(journal, 'utf8').split('\n');
  const endingsOf = (test) => entries.filter((line) => line.startsWith(`${test} `)).map((line) => line.split(' ')[1]);
  return { ...run, endingsOf };
}

export const googleTest = (plan, ...flags) =>
  runWithJournal(scratch(), [tool('gpu_test'), '--gtest_output=xml:report.xml', ...flags], plan, 'report.xml');

export function gotestsum(plan, ...flags) {
  const command = [tool('gotestsum'), '--junitfile=report.xml', '--packages=./gpu', ...flags];
  // Without the directory's own path in them, the builds of all cases are one.
  const env = { ...GO_ENV, GOFLAGS: '-trimpath', ...plan };
  return runWithJournal(scratch(filesOf('gotestsum')), command, env, 'report.xml');
}

/** ReFrame also writes `report.xml`, beside its JSON report. */
export function reframe(plan, ...flags) {
  const cwd = scratch(filesOf('reframe'));
  const command = [...PYTHON, path.join(PYTHON_TOOLS, 'bin/reframe'), '--system=generic', '-c', 'checks.py'];
  const reports = ['--report-file=report.json', '--report-junit=report.xml'];
  return runWithJournal(cwd, [...command, ...reports, ...flags], { TMPDIR: cwd, ...plan }, 'report.json');
}
