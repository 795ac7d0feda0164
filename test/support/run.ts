// Runs what is built in dist/, as a runner or a shell would: a process of its own, in a clean environment.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { readFiles, scratch } from './scratch.ts';

export const ROOT = path.resolve(import.meta.dirname, '../..');
export const entry = (name, dist = path.join(ROOT, 'dist')) => path.join(dist, name, 'index.js');

export function exec(program, args, { cwd, env, input, onSpawn } = {}) {
  const home = scratch();
  const base = {
    PATH: process.env.PATH,
    // `npm run test:hosts` also runs the smoke tests without a home directory.
    HOME: process.env.HOME && home,
    METADATA_SERVER_DETECTION: 'none',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  const child = spawn(program, args, { cwd: cwd ?? home, env: { ...base, ...env } });
  onSpawn?.(child);
  child.stdin.on('error', () => undefined).end(input);
  const text = { stdout: '', stderr: '', log: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (chunk) => {
      text[stream] += chunk;
      text.log += chunk;
    });
  }
  return new Promise((resolve, reject) =>
    child.on('error', reject).on('close', (status) => resolve({ status, ...text })),
  );
}

/** Runs a program that is only a step on the way, and so must succeed. */
export async function must(program, args, options?) {
  const { status, stdout, log } = await exec(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} exited with ${status}:\n${log}`);
  return stdout.trim();
}

/** `{ key: ['a', 'b'], full: true }` as command-line flags. */
export const toFlags = (flags) =>
  Object.entries(flags).flatMap(([name, value]) =>
    [value ?? []].flat().flatMap((one) => (one === true ? `--${name}` : one === false ? [] : `--${name}=${one}`)),
  );

export const cli = (args, flags = {}, { nodeArgs = [], dist, ...options } = {}) =>
  exec(process.execPath, [...nodeArgs, entry('cli', dist), ...args, ...toFlags(flags)], options);

function withReport(run, report) {
  return {
    ...run,
    report,
    results: report.results,
    result: report.results[0],
    issues: report.results.flatMap((result) => result.issues),
    verdicts: report.results.map((result) => result.verdict),
  };
}

/** A command that prints a report. `runCli` starts the CLI. */
export async function reported(args, flags = {}, options?, runCli = cli) {
  const run = await runCli(args, { format: 'json', ...flags }, options);
  if (!run.stdout.startsWith('{')) throw new Error(`no report:\n${run.log}`);
  return withReport(run, JSON.parse(run.stdout));
}

export const verify = (input, flags?, options?) => reported(['verify', input], flags, options);

export async function ingest(inputs, flags = {}, options?) {
  const out = flags['output-dir'] ?? scratch();
  const run = await reported(['ingest', ...inputs], { ...flags, 'output-dir': out }, options);
  return { ...run, out, tree: readFiles(path.join(out, 'results')) };
}

export async function action(
  name,
  inputs,
  { workspace = scratch(), event = 'workflow_dispatch', payload = {}, env, onSpawn } = {},
) {
  const temp = scratch({ 'event.json': JSON.stringify(payload), output: '', summary: '' });
  const runner = {
    GITHUB_ACTIONS: 'true',
    GITHUB_REPOSITORY: 'acme/aicr',
    GITHUB_WORKSPACE: workspace,
    // Nothing listens there: a test that wants the API starts one.
    GITHUB_API_URL: 'http://127.0.0.1:1',
    GITHUB_EVENT_NAME: event,
    GITHUB_EVENT_PATH: path.join(temp, 'event.json'),
    GITHUB_OUTPUT: path.join(temp, 'output'),
    GITHUB_STEP_SUMMARY: path.join(temp, 'summary'),
    RUNNER_TEMP: temp,
    ...Object.fromEntries(
      Object.entries(inputs).map(([key, value]) => [`INPUT_${key.toUpperCase()}`, [value ?? ''].flat().join('\n')]),
    ),
  };
  const run = await exec(process.execPath, [entry(name)], { cwd: workspace, env: { ...runner, ...env }, onSpawn });
  const written = fs.readFileSync(runner.GITHUB_OUTPUT, 'utf8').matchAll(/^(.+)<<(.+)\r?\n([^]*?)\r?\n\2$/gm);
  const outputs = Object.fromEntries([...written].map(([, key, , value]) => [key, value]));
  const step = { ...run, outputs, summary: fs.readFileSync(runner.GITHUB_STEP_SUMMARY, 'utf8') };
  if (!outputs['report-path']) return step;
  return {
    ...withReport(step, JSON.parse(fs.readFileSync(outputs['report-path'], 'utf8'))),
    tree: readFiles(path.join(outputs['output-dir'], 'results')),
  };
}

/** The issue code that a command without a report failed with. */
export const failedWith = ({ status, log }) =>
  status === 0 ? undefined : /^(?:::error::)?([a-z]+_[a-z_]+): /m.exec(log)?.[1];
