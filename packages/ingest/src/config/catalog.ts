import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  LIMITS,
  ownerOfName,
  parseCatalogFile,
  parseRecipeDigests,
  Problem,
  quote,
  recipeName,
  type Catalog,
  type Criteria,
  type Notice,
} from '@evidence-ingest/evidence';
import { isDesktopFile, pathBelow, walk } from '@evidence-ingest/io';
import type { PolicyOptions } from '@evidence-ingest/options';
import type { Checkout } from './checkout.ts';
import { isExclusion, matchGlob } from './glob.ts';
import type { Workspace } from './workspace.ts';

type Read = (file: string) => Promise<Buffer>;

const stat = (file: string): fs.Stats | undefined => fs.statSync(file, { throwIfNoEntry: false });

/** A directory that is named stands for the files in it. One that a glob catches would undo an exclusion. */
async function filesOf(pattern: string, exclusions: readonly string[], workspace: Workspace): Promise<string[]> {
  const named = workspace.resolve(pattern);
  const found = stat(named)?.isDirectory()
    ? [...walk(named)].map((entry) => path.join(named, entry.path))
    : await matchGlob(pattern, exclusions, workspace);
  return found.filter((file) => /\.(ya?ml|json)$/i.test(file) && !isDesktopFile(file) && stat(file)?.isFile());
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

async function readRecipes(
  files: readonly string[],
  workspace: Workspace,
  read: Read,
  notices: Notice[],
): Promise<Map<string, Criteria>> {
  const recipes = new Map<string, Criteria>();
  const definedIn = new Map<string, string>();
  for (const location of files) {
    const file = workspace.nameOf(location);
    const { criteria, warning } = parseCatalogFile(await read(location), file);
    if (warning) notices.push(warning);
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
  const hint = notices[0] ? ` ${notices[0].message}` : '';
  throw new Problem('input_invalid', `--catalog: expected a recipe, got none in ${quote(names)}`, {
    remedy: `Name overlays or resolved recipes whose criteria set service, accelerator and intent.${hint}`,
  });
}

export async function readCatalog(
  options: PolicyOptions,
  checkout: Checkout,
): Promise<{ catalog: Catalog; notices: Notice[] }> {
  const { workspace } = checkout;
  const read: Read = (file) => {
    checkout.refuseForkLinks(file);
    return workspace.read(file, LIMITS.document, 'input_invalid');
  };
  const readDigests = async (given: string | undefined): Promise<Map<string, string> | undefined> => {
    if (given === undefined) return undefined;
    const file = workspace.resolve(given);
    return parseRecipeDigests(await read(file), workspace.nameOf(file));
  };
  const notices: Notice[] = [];
  const files = await catalogFiles(options.catalog, checkout);
  const catalog = {
    recipes: options.catalog.length === 0 ? undefined : await readRecipes(files, workspace, read, notices),
    digests: await readDigests(options['recipe-digests']),
    baseDigests: await readDigests(options['base-recipe-digests']),
  };
  const digestWarning = digestWarningOf(catalog);
  if (digestWarning !== undefined) notices.push({ level: 'warning', message: digestWarning });
  return { catalog, notices };
}

/** A digest under a wrong name is compared with nothing, and the evidence would never be called stale. */
function digestWarningOf({ recipes, digests, baseDigests }: Catalog): string | undefined {
  if (baseDigests && !digests)
    return '--base-recipe-digests is given without --recipe-digests, so no evidence is checked for staleness.';
  if (digests?.size === 0) return '--recipe-digests lists no digest, so no evidence is checked for staleness.';
  if (!recipes || !digests) return undefined;
  const strays = [...digests.keys()].filter((name) => !ownerOfName(name, recipes));
  return strays.length > 0 ? `--recipe-digests names what is no recipe of the catalog: ${quote(strays)}` : undefined;
}
