// What the pull-request check of the checkout's repository would say of this evidence. These are only warnings,
// because the checkout may be out of date, and a workflow's inputs can replace the settings.
import path from 'node:path';
import { attempt, DIGEST_IN_RUN_ID, Problem, quote, toProblem, type Recipe } from '@evidence-ingest/evidence';
import { readGateSettings, type GateSettings } from '@evidence-ingest/ingest';
import { repositoryName, requireTrusted, type Reference } from '@evidence-ingest/oci';
import { CONVENTIONAL_SETTINGS_FILE } from '@evidence-ingest/options';
import { closestRecipeName, isInCatalog, nameTakenProblem } from '@evidence-ingest/verify';
import type { Checkout } from './checkout.ts';
import { sameMinuteWarnings, type NewPointer } from './same-minute.ts';

const SETTINGS_FILE = `the checkout's settings file ${quote(CONVENTIONAL_SETTINGS_FILE)}`;

export interface Proposal extends NewPointer {
  readonly reference: Reference;
}

async function catalogWarnings({ name, criteria, coordinate }: Recipe, settings: GateSettings): Promise<string[]> {
  const recipes = await settings.readRecipes().catch(toProblem);
  if (recipes instanceof Problem)
    return [
      `The recipe was not compared with the checkout's catalog, which could not be read: ${recipes.message.replace('--catalog: ', '')}.`,
    ];
  if (!recipes) return [];
  const isNameTaken = nameTakenProblem(name, coordinate, { recipes }) !== undefined;
  if (!isNameTaken && isInCatalog(criteria, recipes)) return [];
  const effect = isNameTaken
    ? 'The pull-request check will refuse the evidence, because the name of your recipe equals or starts with the name of a catalog recipe that has other criteria.'
    : 'The pull-request check will warn of that.';
  return [
    `The recipe ${quote(name)} is not in the checkout's catalog. The closest recipe there is ${quote(closestRecipeName(criteria, recipes))}. ${effect} Check the criteria in recipe.yaml, and update the checkout if the recipe is new.`,
  ];
}

function registryWarnings(reference: Reference, { trustedPrefixes }: GateSettings): string[] {
  if (trustedPrefixes.length === 0) return [];
  if (!(attempt(() => requireTrusted(reference, trustedPrefixes)) instanceof Problem)) return [];
  return [
    `The pull-request check will refuse a bundle in ${quote(repositoryName(reference))}, because ${SETTINGS_FILE} trusts only the registry prefixes ${quote(trustedPrefixes)}. Give --push a repository under one of these prefixes, or ask a maintainer to trust yours.`,
  ];
}

function evidenceRootWarnings(root: string, checkout: Checkout, { evidenceRoot }: GateSettings): string[] {
  if (evidenceRoot === undefined || path.resolve(root, evidenceRoot) === path.resolve(checkout.evidenceRoot)) return [];
  return [
    `The pointer will be written under ${quote(checkout.evidenceRoot)}, but ${SETTINGS_FILE} says that pointers belong under ${quote(evidenceRoot)}. Give that directory as --evidence-root.`,
  ];
}

export async function gateWarnings(checkout: Checkout, proposal: Proposal): Promise<string[]> {
  const { root } = checkout;
  if (root === undefined) return [];
  const read = await readGateSettings(root).catch(toProblem);
  const settings = read instanceof Problem ? undefined : read;
  const warnings: string[] = [];
  if (read instanceof Problem)
    warnings.push(
      `The recipe and the registry were not compared with ${SETTINGS_FILE}, which could not be read: ${read.message}.`,
    );
  if (settings) {
    warnings.push(...(await catalogWarnings(proposal.recipe, settings)));
    warnings.push(...registryWarnings(proposal.reference, settings));
    warnings.push(...evidenceRootWarnings(root, checkout, settings));
  }
  // With the digest in the run id, each bundle has a run directory of its own, whatever its minute.
  if (!settings?.runId?.includes(DIGEST_IN_RUN_ID)) warnings.push(...(await sameMinuteWarnings(checkout, proposal)));
  return warnings;
}
