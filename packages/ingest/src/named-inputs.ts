import fs from 'node:fs';
import path from 'node:path';
import { DIGEST, hexOf, LIMITS, parseJsonLoosely, Problem, quote, stringAt } from '@evidence-ingest/evidence';
import { fileChunks, lstat, measure, readFile } from '@evidence-ingest/io';
import { isSignatureType, Layout } from '@evidence-ingest/oci';
import type { Artifact } from '@evidence-ingest/verify';
import { readArchiveEntries } from './archive.ts';
import { refused, type Input } from './input.ts';
import { isAllowlist, pointerInput } from './pointers.ts';
import type { Session } from './session.ts';
import { pathBelow } from './workspace.ts';

async function isGzip(file: string): Promise<boolean> {
  for await (const chunk of fileChunks(file)) return chunk[0] === 0x1f && chunk[1] === 0x8b;
  return false;
}

async function layoutInputs(
  layout: Layout,
  name: string,
  { mode, trustedPrefixes, notices }: Session,
): Promise<Input[]> {
  const entries = await readArchiveEntries(layout);
  if (entries.length === 0)
    throw new Problem('bundle_not_found', `expected a bundle in the layout ${quote(name)}, got none`);
  if (mode === 'ingest' && trustedPrefixes.length === 0 && entries.some(({ evidenceRef }) => evidenceRef)) {
    notices.push({
      level: 'warning',
      message: `The registry in each evidenceRef is only ${name}'s word. Set trusted-registry to bound it.`,
    });
  }
  return entries.map((entry) => ({ name: `${name}@${entry.digest}`, target: { type: 'archived', entry } }));
}

/** Tells what a path is by looking at it. A layout gives one input for each bundle in it. */
async function pathInputs(file: string, session: Session): Promise<Input[]> {
  const { workspace } = session;
  const name = workspace.nameOf(file);
  try {
    if (session.mode === 'check') workspace.refuseLinks(file, 'input_invalid');
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats?.isDirectory() && !stats?.isFile())
      throw new Problem('input_invalid', `expected a file or directory at ${quote(name)}, got none`);
    if (stats.isDirectory())
      return new Layout(file).exists()
        ? await layoutInputs(new Layout(file), name, session)
        : [{ name, target: { type: 'directory', path: file } }];
    if (/\.t(ar\.)?gz$/.test(file) || (await isGzip(file))) return [{ name, target: { type: 'tarball', path: file } }];
    const bytes = await workspace.read(file, LIMITS.pointer, 'pointer_invalid');
    if (isSignatureType(stringAt(parseJsonLoosely(bytes), 'mediaType'))) {
      throw new Problem('input_invalid', `expected evidence, got the bare Sigstore bundle ${quote(name)}`, {
        remedy: 'Name what it signs: evidence-ingest verify BUNDLE --artifact FILE.',
      });
    }
    return [await pointerInput(file, session, bytes)];
  } catch (error) {
    return [refused(name, error)];
  }
}

async function globInputs(pattern: string, exclusions: readonly string[], session: Session): Promise<Input[]> {
  const { workspace } = session;
  const literal = workspace.resolve(pattern);
  if (!/[*?[]/.test(pattern) || lstat(literal)) return pathInputs(literal, session);

  const { create } = await import('./lazy/glob.ts');
  const root = workspace.root.replace(/[*?[]/g, '[$&]');
  const anchor = (glob: string): string => path.resolve(root, glob);
  const patterns = [anchor(pattern), ...exclusions.map((exclusion) => `!${anchor(exclusion.slice(1))}`)];
  const globber = await create(patterns.join('\n'), { followSymbolicLinks: false, implicitDescendants: false });
  const isPointerFolder = (file: string): boolean =>
    pathBelow(session.evidenceRoot, file) !== undefined && Boolean(lstat(file)?.isDirectory());
  const files = (await globber.glob())
    .map((file) => workspace.resolve(file))
    .filter((file) => !isAllowlist(file, session) && !isPointerFolder(file));
  if (files.length === 0)
    return [
      refused(
        pattern,
        new Problem('input_invalid', `paths: expected ${quote(pattern)} to match something, got nothing`),
      ),
    ];
  const inputs: Input[] = [];
  for (const file of files) inputs.push(...(await pathInputs(file, session)));
  return inputs;
}

export async function namedInputs(
  references: readonly string[],
  paths: readonly string[],
  session: Session,
): Promise<Input[]> {
  const exclusions = paths.filter((pattern) => pattern.startsWith('!'));
  const inputs: Input[] = references.map((text) => ({ name: text, target: { type: 'reference', text } }));
  for (const pattern of paths) {
    if (!pattern.startsWith('!')) inputs.push(...(await globInputs(pattern, exclusions, session)));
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

async function readArtifact(given: string, { workspace }: Session): Promise<Artifact> {
  if (DIGEST.test(given)) return { sha256: hexOf(given) };
  const file = workspace.resolve(given);
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new Problem('input_invalid', `artifact: expected a file or sha256:<hex>, got ${quote(given)}`);
  return {
    sha256: (await measure(fileChunks(file))).sha256,
    bytes: () => readFile(file, LIMITS.bundleBytes, 'input_invalid', given),
  };
}

export async function signatureInput(given: string, artifact: string, session: Session): Promise<Input> {
  const file = session.workspace.resolve(given);
  const bytes = await session.workspace.read(file, LIMITS.signature, 'input_invalid');
  return {
    name: session.workspace.nameOf(file),
    target: { type: 'signature', bytes, artifact: await readArtifact(artifact, session) },
  };
}
