// The programs that turn pointers into runs. Each gives its cost, once its output has been checked.
import fs from 'node:fs';
import path from 'node:path';
import { toFlags } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { REPORTS } from './corpus.ts';
import { measure } from './measure.ts';
import { entry, goProgram } from './programs.ts';

/** The directories of the runs that were written. */
export function runsIn(out) {
  return fs.globSync('results/*/*/*/*/*/meta.json', { cwd: out }).map((file) => path.join(out, path.dirname(file)));
}

async function checked(name, { count }, run) {
  const out = scratch();
  const cost = await run(out);
  const whole = runsIn(out).filter((directory) =>
    Object.entries(REPORTS).every(
      ([phase, report]) => fs.readFileSync(path.join(directory, 'ctrf', `${phase}.json`), 'utf8') === report,
    ),
  );
  if (whole.length !== count) throw new Error(`expected ${count} runs from ${name}, got ${whole.length}`);
  return cost;
}

export function cli(corpus, { dist } = {}) {
  return checked('the CLI', corpus, (out) => {
    const flags = toFlags({ ...corpus.flags, 'output-dir': out });
    return measure(process.execPath, [entry('cli', dist), 'ingest', ...flags], { cwd: corpus.cwd });
  });
}

export function peer(corpus, concurrency) {
  return checked('the Go peer', corpus, (out) =>
    measure(goProgram('peer'), toFlags({ ...corpus.flags, concurrency, 'output-dir': out }), { cwd: corpus.cwd }),
  );
}

export const asInputs = (inputs) =>
  Object.fromEntries(Object.entries(inputs).map(([name, value]) => [`INPUT_${name.toUpperCase()}`, `${value ?? ''}`]));

/** The verify action on a fresh runner, whose TUF cache is empty. */
export function action(corpus, inputs, { env, dist } = {}) {
  const temp = scratch({ 'event.json': '{}', output: '', summary: '' });
  const runner = {
    GITHUB_ACTIONS: 'true',
    GITHUB_REPOSITORY: 'acme/aicr',
    GITHUB_WORKSPACE: corpus.cwd,
    GITHUB_API_URL: 'http://127.0.0.1:1',
    GITHUB_EVENT_NAME: 'workflow_dispatch',
    GITHUB_EVENT_PATH: path.join(temp, 'event.json'),
    GITHUB_OUTPUT: path.join(temp, 'output'),
    GITHUB_STEP_SUMMARY: path.join(temp, 'summary'),
    RUNNER_TEMP: temp,
  };
  return checked('the action', corpus, (out) =>
    measure(process.execPath, [entry('verify', dist)], {
      cwd: corpus.cwd,
      env: { ...runner, ...asInputs({ ...corpus.flags, ...inputs, 'output-dir': out }), ...env },
    }),
  );
}
