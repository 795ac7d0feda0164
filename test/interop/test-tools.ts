// Test tools, run for real. Each function gives the tool's exit `status`, and the JUnit `report` that it wrote.
import path from 'node:path';
import { exec, must, ROOT } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { PYTHON_TOOLS, tool } from './install.ts';

const REPORT = 'report.xml';
// A version manager's `python3`, and Go's caches, are found from the real home directory.
const asked = (program, args) => must(program, args, { env: process.env });
const python = await asked('python3', ['-c', 'import sys; print(sys.executable)']);
export const GO_ENV = { ...JSON.parse(await asked('go', ['env', '-json', 'GOCACHE', 'GOMODCACHE'])), GOPROXY: 'off' };

/** The command line of a Python that has only our packages. */
export const PYTHON = ['env', `PYTHONPATH=${PYTHON_TOOLS}`, python, '-S'];
export const PYTEST = [...PYTHON, '-m', 'pytest'];

export async function runIn(cwd, [program, ...args], env?, report = REPORT) {
  const { status, log } = await exec(program, args, { cwd, env });
  return { status, log, report: path.join(cwd, report) };
}

export const pytest = (source, ...flags) =>
  runIn(scratch({ 'test_gpu.py': `import os, signal, pytest\ndef test_driver(): pass\n${source}\n` }), [
    ...PYTEST,
    `--junitxml=${REPORT}`,
    ...flags,
  ]);

export function ginkgo(ending, flags = [], files = {}) {
  const cwd = scratch({ ...readFiles(path.join(import.meta.dirname, 'tools/ginkgo')), ...files });
  // Without the directory's own path in them, the builds of all cases are one.
  const command = [tool('ginkgo'), '--trimpath', '--seed=1', `--junit-report=${REPORT}`, ...flags, './...'];
  return runIn(cwd, command, { ...GO_ENV, ENDING: ending });
}

export const ctest = (script, ...flags) =>
  runIn(scratch({ 'CTestTestfile.cmake': `add_test(driver true)\n${script}\n` }), [
    path.join(PYTHON_TOOLS, 'cmake/data/bin/ctest'),
    ...['--output-junit', REPORT, ...flags],
  ]);

export async function nodeTest(source, { runs = 1 } = {}) {
  const imports = "import assert from 'node:assert';\nimport { after, describe, test } from 'node:test';";
  const cwd = scratch({ 'gpu.test.mjs': `${imports}\ntest('driver', () => {});\n${source}\n` });
  const flags = ['--test-reporter=junit', `--test-reporter-destination=${REPORT}`, '--test-rerun-failures=state.json'];
  let run;
  for (let count = 0; count < runs; count++) run = await runIn(cwd, [process.execPath, '--test', ...flags]);
  return run;
}

export const bats = (source) =>
  runIn(scratch({ 'gpu.bats': `@test "driver" { true; }\n${source}\n` }), [
    ...['sh', '-c', `"$0" --formatter junit gpu.bats > ${REPORT}`],
    path.join(ROOT, 'node_modules/bats/bin/bats'),
  ]);
