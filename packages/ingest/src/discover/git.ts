import fs from 'node:fs';
import path from 'node:path';
import { Problem, quote } from '@evidence-ingest/evidence';
import { isReadable, lstat, pathBelow, pathsOverlap, runProgram, walk, type Env } from '@evidence-ingest/io';
import type { Checkout } from '../config/checkout.ts';

/** Returns the standard output, or nothing if the command fails. */
export type Git = (...args: string[]) => Promise<Buffer | undefined>;

/** No git command can work in this checkout. */
export class GitUnusableError extends Error {
  readonly remedy: string;
  /** A command to paste, which follows the remedy. */
  readonly command: string | undefined;

  constructor(message: string, remedy: string, command?: string) {
    super(message);
    this.remedy = remedy;
    this.command = command;
  }
}

/** git stops if it cannot look for its configuration in the home directory, so an unreadable home is left out. */
function withoutBrokenHome({ HOME: home, ...env }: Env): Env {
  return home && isReadable(home) ? { ...env, HOME: home } : env;
}

export function gitIn(directory: string, env: Env): Git {
  // Only commands that read are used, and the settings that would make git run other programs are turned off.
  const settings = ['-C', directory, '--no-literal-pathspecs', '-c', 'core.fsmonitor=false'];
  return async (...args) => {
    const { status, stdout, stderr } = await runProgram('git', [...settings, ...args], withoutBrokenHome(env));
    if (status === 'succeeded') return stdout;
    if (status === 'missing') throw new GitUnusableError('git is not installed, or is not on PATH', 'Install git.');
    // The name of the setting is in the message in every language.
    if (!stderr.includes('safe.directory')) return undefined;
    throw new GitUnusableError(
      'git refuses the checkout, because another user owns it',
      'Run this first, as a container job must:',
      'git config --global --add safe.directory "$PWD"',
    );
  };
}

/** The directories from the evidence root up to the workspace that are the top of a repository. */
function repositoriesAround({ workspace, evidenceRoot }: Checkout): string[] {
  const steps = pathBelow(workspace.root, evidenceRoot)?.split('/').filter(Boolean) ?? [];
  const directories = [
    workspace.root,
    ...steps.map((_, index) => path.join(workspace.root, ...steps.slice(0, index + 1))),
  ];
  return directories.filter((directory) => lstat(path.join(directory, '.git')));
}

async function submodulesOf(top: string, env: Env): Promise<string[]> {
  const index = await gitIn(top, env)('ls-files', '--stage', '-z').catch(() => undefined);
  if (index) return [...index.toString().matchAll(/(?:^|\0)160000 [^\t]+\t([^\0]+)/g)].map(([, name = '']) => name);
  // git may be missing, or may refuse the checkout.
  const file = path.join(top, '.gitmodules');
  const declared = lstat(file)?.isFile() ? fs.readFileSync(file, 'utf8') : '';
  return [...declared.matchAll(/^[ \t]*path[ \t]*=[ \t]*(.*\S)/gm)].map(([, name = '']) => name);
}

/** The submodules that hold the evidence root or lie in it. One that is not checked out would hide its pointers. */
export async function evidenceSubmodules(checkout: Checkout, env: Env): Promise<string[]> {
  const { workspace, evidenceRoot } = checkout;
  const found: string[] = [];
  for (const top of repositoriesAround(checkout))
    found.push(...(await submodulesOf(top, env)).map((name) => path.join(top, name)));
  const overlapping = found.filter((one) => pathsOverlap(one, evidenceRoot));
  const absent = overlapping.find((directory) => walk(directory).next().done);
  if (absent === undefined) return overlapping;
  throw new Problem(
    'input_invalid',
    `--evidence-root: expected its files, but the submodule ${quote(workspace.nameOf(absent))} is not checked out`,
    {
      remedy: 'Set submodules: true on actions/checkout or the reusable workflow, or run:\ngit submodule update --init',
    },
  );
}
