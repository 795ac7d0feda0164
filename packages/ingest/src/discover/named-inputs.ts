import fs from 'node:fs';
import path from 'node:path';
import { DIGEST, hexOf, LIMITS, Problem, quote } from '@evidence-ingest/evidence';
import { fileChunks, lstat, measure, pathBelow } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import type { InputOptions } from '@evidence-ingest/options';
import { readArchiveEntries } from '../archive/entries.ts';
import { missingBlob } from '../worker/task.ts';
import { isGzip } from './file-type.ts';
import { refused, type Discovery, type Input } from './input.ts';
import { pointerInput } from './pointers.ts';
import { isPolicyFile } from '../config/checkout.ts';
import { isExclusion, isLiteral, matchGlob } from '../config/glob.ts';
import type { Workspace } from '../config/workspace.ts';

export const namesInputs = (options: InputOptions): boolean => options['bundle-ref'].length + options.paths.length > 0;

/** A name such as /dev/stdin would mean another file in the worker's process. */
const forWorker = (file: string): string => fs.realpathSync(file);

async function layoutInputs(layout: Layout, name: string): Promise<Input[]> {
  const entries = await readArchiveEntries(layout);
  if (entries.length === 0)
    throw new Problem('bundle_not_found', `expected a bundle in the layout ${quote(name)}, got none`);
  return entries.map((entry) => ({ name: `${name}@${entry.digest}`, target: { type: 'archived', entry } }));
}

/** Tells what a path is by looking at it. A layout gives one input for each bundle in it. */
async function pathInputs(file: string, config: Discovery): Promise<Input[]> {
  const { workspace } = config.checkout;
  const name = workspace.nameOf(file);
  try {
    config.checkout.refuseForkLinks(file);
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats?.isDirectory() && !stats?.isFile())
      throw new Problem('input_invalid', `expected a file or directory at ${quote(name)}, got none`);
    const layout = new Layout(file);
    if (stats.isDirectory() && layout.exists()) return await layoutInputs(layout, name);
    if (stats.isDirectory()) return [{ name, target: { type: 'directory', path: forWorker(file) } }];
    if (await isGzip(file, name)) return [{ name, target: { type: 'tarball', path: forWorker(file) } }];
    return [await pointerInput(file, config)];
  } catch (error) {
    return [refused(name, error)];
  }
}

async function globInputs(pattern: string, exclusions: readonly string[], config: Discovery): Promise<Input[]> {
  const { workspace } = config.checkout;
  if (isLiteral(pattern, workspace)) return pathInputs(workspace.resolveInput(pattern), config);

  const isPointerFolder = (file: string): boolean =>
    pathBelow(config.checkout.evidenceRoot, file) !== undefined && Boolean(lstat(file)?.isDirectory());
  const files = (await matchGlob(pattern, exclusions, workspace)).filter(
    (file) => !isPolicyFile(workspace.resolve(file), config.checkout) && !isPointerFolder(file),
  );
  const unmatched = new Problem('input_invalid', `expected ${quote(pattern)} to match something, got nothing`);
  if (files.length === 0) return [refused(pattern, unmatched)];
  const inputs: Input[] = [];
  for (const file of files) inputs.push(...(await pathInputs(file, config)));
  return inputs;
}

export async function namedInputs(
  references: readonly string[],
  paths: readonly string[],
  config: Discovery,
): Promise<Input[]> {
  const exclusions = paths.filter(isExclusion);
  const inputs: Input[] = references.map((text) => ({ name: text, target: { type: 'reference', text } }));
  for (const pattern of paths) {
    if (!isExclusion(pattern)) inputs.push(...(await globInputs(pattern, exclusions, config)));
  }
  // Two signers of one archived bundle share a name, and are two inputs all the same.
  const identity = ({ name, target }: Input): string =>
    JSON.stringify([
      name.replace(/^oci:\/\//, ''),
      target?.type === 'archived' && [target.entry.claim, target.entry.evidenceRef],
    ]);
  return [...new Map(inputs.map((input) => [identity(input), input])).values()];
}

/** On a command line, what exists on disk is a path, and what starts with a registry host is a reference. */
export function splitArguments(given: readonly string[], workspace: string): { references: string[]; paths: string[] } {
  const isReference = (text: string): boolean =>
    text.startsWith('oci://') ||
    (/^(localhost|[^./\\*][^/\\*]*[.:][^/\\*]+)\/[^*]+$/.test(text) && !lstat(path.resolve(workspace, text)));
  const trimmed = given.map((text) => text.trim());
  return { references: trimmed.filter(isReference), paths: trimmed.filter((text) => !isReference(text)) };
}

export async function signatureInput(given: string, artifact: string, workspace: Workspace): Promise<Input> {
  const file = workspace.resolveInput(given);
  const name = workspace.nameOf(file);
  // It is read here, since it may be a pipe, which a worker does not inherit.
  const bundle = await workspace
    .read(file, LIMITS.signature, 'input_invalid')
    .then((bytes) => ({ bytes }), missingBlob);
  if (DIGEST.test(artifact)) return { name, target: { type: 'signature', bundle, sha256: hexOf(artifact) } };
  const artifactFile = workspace.resolve(artifact);
  if (!fs.statSync(artifactFile, { throwIfNoEntry: false })?.isFile())
    throw new Problem('input_invalid', `--artifact: expected a file or sha256:<hex>, got ${quote(artifact)}`);
  const { sha256 } = await measure(fileChunks(artifactFile));
  return { name, target: { type: 'signature', bundle, sha256, artifactFile: forWorker(artifactFile) } };
}
