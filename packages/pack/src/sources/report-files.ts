// Finds the reports of a run. Each file that may be one is packed, refused or warned of, and never just passed over.
import fs from 'node:fs';
import path from 'node:path';
import { unsafeEntry } from '@evidence-ingest/bundle';
import { attempt, byteOrder, mismatch, PHASES, Problem, quote, type Phase } from '@evidence-ingest/evidence';
import { isDesktopFile, lstat, realPath, splitGlob, walk, withSlashes } from '@evidence-ingest/io';
import { REFRAME_MARK } from '../reports/reframe/reframe.ts';
import type { ReportSource } from '../types.ts';

const HEAD_BYTES = 4096;
/** The run directory may be a whole checkout, so the search for forgotten reports has bounds. */
const SEARCH = { deep: 4, ignore: ['**/node_modules/**'], followSymbolicLinks: false };
const NAMED_WARNINGS = 10;

export interface FoundReport {
  readonly phase: Phase;
  readonly file: string;
  /** As the user knows it. */
  readonly name: string;
}

export interface FoundReports {
  readonly reports: readonly FoundReport[];
  /** The patterns that gave no report. */
  readonly unmatched: readonly string[];
  readonly warnings: readonly string[];
}

function startsLikeReport(file: string): boolean {
  const head = Buffer.alloc(HEAD_BYTES);
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, head);
  } finally {
    fs.closeSync(descriptor);
  }
  // Without its zero bytes and its byte-order mark, UTF-16 reads as ASCII does.
  const text = head.toString('latin1').replace(/[\0\x80-\xff]/g, '');
  if (/^\s*</.test(text)) return /<testsuites?[\s>/]/.test(text);
  const isCtrf = /"reportFormat"\s*:\s*"CTRF"|"results"\s*:\s*\{/i.test(text);
  return /^\s*\{/.test(text) && (isCtrf || REFRAME_MARK.test(text));
}

const mayBeReport = (file: string): boolean => /\.(json|xml)$/i.test(file) || startsLikeReport(file);

async function find(pattern: string, cwd: string, more = {}): Promise<string[]> {
  const { glob } = await import('../lazy/find.ts');
  const files = await glob(pattern, { cwd, absolute: true, caseSensitiveMatch: false, ...more });
  return files.filter((file) => !isDesktopFile(file)).sort(byteOrder);
}

async function filesOf(pattern: string, workspace: string): Promise<{ files: string[]; named: boolean }> {
  const literal = path.resolve(workspace, pattern);
  const stats = lstat(literal) && fs.statSync(literal, { throwIfNoEntry: false });
  if (stats?.isDirectory()) return { files: await find('**', literal, { dot: true }), named: false };
  if (stats) return { files: [literal], named: true };
  const glob = splitGlob(pattern, workspace);
  return { files: await find(glob.pattern, glob.directory, { dot: true }), named: false };
}

/** Every file in `ctrf/` and `phases/`, in any letter case, but for the logs. */
function* filesInPlace(directory: string): Generator<string> {
  for (const folder of fs
    .readdirSync(directory)
    .filter((name) => /^(ctrf|phases)$/i.test(name))
    .sort(byteOrder)) {
    const root = path.join(directory, folder);
    if (!lstat(root)?.isDirectory()) throw unsafeEntry(folder, 'a directory', 'a link or a file');
    for (const entry of walk(root)) {
      const name = `${folder}/${entry.path}`;
      if (!entry.regular) throw unsafeEntry(name, 'a regular file or directory', 'a link or special file');
      if (!PHASES.some((phase) => name.startsWith(`phases/${phase}/logs/`))) yield name;
    }
  }
}

/** `ctrf/Performance-2.xml`, `ctrf/performance/a.xml` and `phases/performance/a.xml` are all of one phase. */
function phaseByName(name: string): Phase {
  const word = /^[^/]+\/([a-z]*)/.exec(name.toLowerCase())?.[1];
  const phase = PHASES.find((known) => known === word);
  if (phase) return phase;
  throw new Problem(
    'phase_summary_mismatch',
    `expected a report named after one of ${quote(PHASES)}, got ${quote(name)}`,
    {
      remedy: `Start its name with its phase, such as deployment. Or give --report the value ${quote(`deployment=${name}`)}.`,
    },
  );
}

/** The first few, for a warning. */
export function namesOf(names: readonly string[]): string {
  const shown = names.slice(0, NAMED_WARNINGS).map((name) => quote(name));
  return shown.join(', ') + (names.length > shown.length ? ` and ${names.length - shown.length} more` : '');
}

const warnOf = (names: readonly string[], why: string): string[] =>
  names.length > 0 ? [`${why}: ${namesOf(names)}.`] : [];

export async function findReports(
  directory: string,
  sources: readonly ReportSource[],
  workspace: string,
): Promise<FoundReports> {
  // By real path, so that a file that is found twice counts once.
  const found = new Map<string, FoundReport>();
  const leftOut = new Set<string>();
  const unmatched: string[] = [];

  for (const { phase, pattern } of sources) {
    if (!PHASES.includes(phase)) throw mismatch('input_invalid', 'phase of a report', PHASES, phase);
    const { files, named } = await filesOf(pattern, workspace);
    const reports = files.filter((file) => named || mayBeReport(file));
    if (reports.length === 0) unmatched.push(pattern);
    for (const file of files) {
      const [name, real] = [withSlashes(path.relative(workspace, file)), realPath(file)];
      const earlier = found.get(real)?.phase ?? phase;
      if (earlier !== phase)
        throw new Problem(
          'input_invalid',
          `expected the report ${quote(name)} in one phase, got ${earlier} and ${phase}`,
        );
      if (reports.includes(file)) found.set(real, { phase, file, name });
      else leftOut.add(name);
    }
  }
  for (const name of filesInPlace(directory)) {
    const file = realPath(path.join(directory, name));
    if (found.has(file)) continue;
    if (mayBeReport(file)) found.set(file, { phase: phaseByName(name), file, name });
    else leftOut.add(name);
  }
  const forgotten = (await find('**/*.{json,xml}', path.resolve(directory), SEARCH))
    // A file that cannot be read is no reason to refuse a run that does not use it.
    .filter((file) => attempt(() => !found.has(realPath(file)) && startsLikeReport(file)) === true)
    .map((file) => withSlashes(path.relative(directory, file)));
  return {
    reports: [...found.values()].sort((a, b) => byteOrder(a.name, b.name)),
    unmatched,
    warnings: [
      ...warnOf(
        [...leftOut].filter((name) => !path.basename(name).startsWith('.')),
        'These files are left out, because they are not CTRF, JUnit XML or ReFrame reports',
      ),
      ...warnOf(forgotten, 'These look like test reports, and are not counted unless --report gives them a phase'),
    ],
  };
}
