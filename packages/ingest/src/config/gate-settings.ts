// For `pack`, which tells a contributor before signing what the pull-request check would say of the evidence.
import path from 'node:path';
import type { Catalog } from '@evidence-ingest/evidence';
import { lstat } from '@evidence-ingest/io';
import { parseTrustedPrefix } from '@evidence-ingest/oci';
import { CONVENTIONAL_SETTINGS_FILE, itemsOf, POLICY_OPTIONS, readOptions } from '@evidence-ingest/options';
import { readCatalog } from './catalog.ts';
import { locateCheckout } from './checkout.ts';
import { CHECK } from './rules.ts';
import { readSettings } from './settings.ts';

/** Each part is absent or empty if the settings file does not set it. A workflow may set it instead. */
export interface GateSettings {
  readonly trustedPrefixes: readonly string[];
  /** As it is written, relative to the checkout. */
  readonly evidenceRoot?: string;
  readonly runId?: string;
  /** Reads the recipes, but no digests, because a job makes those files. */
  readonly readRecipes: () => Promise<Catalog['recipes']>;
}

/** Reads the conventional settings file of the checkout at `root` as the pull-request check does, if there is one. */
export async function readGateSettings(root: string): Promise<GateSettings | undefined> {
  if (!lstat(path.join(root, CONVENTIONAL_SETTINGS_FILE))) return undefined;
  const settings = await readSettings(CONVENTIONAL_SETTINGS_FILE, root, CHECK);
  const options = readOptions(POLICY_OPTIONS, () => undefined, settings);
  const withoutDigests = { ...options, 'recipe-digests': undefined, 'base-recipe-digests': undefined };
  return {
    trustedPrefixes: options['trusted-registry'].map(parseTrustedPrefix),
    evidenceRoot: itemsOf(settings, 'evidence-root')[0],
    runId: itemsOf(settings, 'run-id')[0],
    async readRecipes() {
      const { catalog } = await readCatalog(withoutDigests, locateCheckout(options, root, CHECK));
      return catalog.recipes;
    },
  };
}
