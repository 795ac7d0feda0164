import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  LIMITS,
  parseCatalogFile,
  parseRecipeDigests,
  Problem,
  quote,
  recipeName,
  type Catalog,
  type Criteria,
  type Notice,
} from '@evidence-ingest/evidence';
import { isDesktopFile, walk } from '@evidence-ingest/io';
import type { PolicyOptions } from '@evidence-ingest/options';
import type { Checkout } from './checkout.ts';
import { isExclusion, matchGlob } from './glob.ts';
import { pathBelow, type Workspace } from './workspace.ts';

type Read = (file: string) => Promise<Buffer>;

const stat = (file: string): fs.Stats | undefined => fs.statSync(file, { throwIfNoEntry: false });

/** A directory that is named stands for the files in it. One that a glob catches would undo an exclusion. */
async function filesOf(pattern: string, exclusions: readonly string[], workspace: Workspace): Promise<string[]> {
  const named = workspace.resolve(pattern);
  const found = stat(named)?.isDirectory()
    ? [...walk(named)].map((entry) => path.join(named, entry.path))
    : await matchGlob(pattern, exclusions, workspace);
  return found.filter(
    (file) => /\.(ya?ml|json)$/i.test(file) && !isDesktopFile(path.basename(file)) && stat(file)?.isFile(),
  );
}

/** Each pattern must match, since a mistyped one would leave its recipes' names free to take. */
async function catalogFiles(patterns: readonly string[], { workspace, evidenceRoot }: Checkout): Promise<string[]> {
  // Contributors write what lies there, and a pointer may have any further field, such as `criteria`.
  const isOutsideEvidence = (file: string): boolean => pathBelow(evidenceRoot, file) === undefined;
  const files: string[] = [];
  for (const pattern of patterns.filter((one) => !isExclusion(one))) {
    const matches = (await filesOf(pattern, patterns.filter(isExclusion), workspace)).filter(isOutsideEvidence);
    if (matches.length === 0)
      throw new Problem('input_invalid', `--catalog: expected ${quote(pattern)} to match a YAML file, got none`, {
        remedy: 'Check out the recipes first, or correct --catalog.',
      });
    files.push(...matches);
  }
  return [...new Set(files)].sort();
}

async function readRecipes(files: readonly string[], workspace: Workspace, read: Read): Promise<Map<string, Criteria>> {
  const recipes = new Map<string, Criteria>();
  const definedIn = new Map<string, string>();
  for (const location of files) {
    const file = workspace.nameOf(location);
    const criteria = parseCatalogFile(await read(location), file);
    if (!criteria) continue;
    const name = recipeName(criteria);
    if (!isDeepStrictEqual(recipes.get(name) ?? criteria, criteria)) {
      const message = `--catalog: expected one recipe named ${quote(name)}, got other criteria in each of`;
      throw new Problem('input_invalid', `${message} ${quote([definedIn.get(name), file])}`, { file });
    }
    recipes.set(name, criteria);
    definedIn.set(name, file);
  }
  if (recipes.size > 0) return recipes;
  const names = files.map((file) => workspace.nameOf(file));
  throw new Problem('input_invalid', `--catalog: expected a recipe, got none in ${quote(names)}`, {
    remedy: 'Name overlays or resolved recipes whose criteria set service, accelerator and intent.',
  });
}

export async function readCatalog(options: PolicyOptions, checkout: Checkout): Promise<Catalog> {
  const { workspace } = checkout;
  const read: Read = (file) => {
    checkout.refuseForkLinks(file);
    return workspace.read(file, LIMITS.document, 'input_invalid');
  };
  const readDigests = async (file: string): Promise<Map<string, string>> =>
    parseRecipeDigests(await read(file), workspace.nameOf(file));
  const { catalog: patterns, 'recipe-digests': digestFile } = options;
  const files = await catalogFiles(patterns, checkout);
  return {
    recipes: patterns.length === 0 ? undefined : await readRecipes(files, workspace, read),
    digests: digestFile === undefined ? undefined : await readDigests(workspace.resolve(digestFile)),
  };
}

/** A digest under a wrong name is compared with nothing, and the evidence would never be called stale. */
export function digestNotices({ recipes, digests }: Catalog): Notice[] {
  if (digests?.size === 0)
    return [
      { level: 'warning', message: '--recipe-digests lists no digest, so no evidence is checked for staleness.' },
    ];
  if (!recipes || !digests) return [];
  const known = [...recipes.keys()];
  const strays = [...digests.keys()].filter((name) => !known.some((start) => `${name}-`.startsWith(`${start}-`)));
  if (strays.length === 0) return [];
  return [{ level: 'warning', message: `--recipe-digests names what is no recipe of the catalog: ${quote(strays)}` }];
}
