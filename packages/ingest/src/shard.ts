import { idHash, sha256Hex, type Signer } from '@evidence-ingest/evidence';
import type { Shard } from '@evidence-ingest/options';
import type { VerifiedEvidence } from '@evidence-ingest/verify';
import type { Input } from './input.ts';

/** Recipes of different names can share a coordinate (`a-b` + `c`, `a` + `b-c`), but only if they have the same words. */
function directoryKey(recipe: string, signer: Signer): string {
  return [idHash(signer), ...recipe.toLowerCase().split('-').sort()].join(' ');
}

function claimedKey({ target }: Input): string | undefined {
  return target?.type === 'pointer' && target.pointer.signer
    ? directoryKey(target.pointer.content.recipe, target.pointer.signer)
    : undefined;
}

function holds({ index, total }: Shard, key: string): boolean {
  return (parseInt(sha256Hex(key).slice(0, 8), 16) % total) + 1 === index;
}

/** A pointer says which runs it could collide with. Any other input must be verified first, so every shard does. */
export function mayBelong(shard: Shard | undefined, input: Input): boolean {
  const key = claimedKey(input);
  return !shard || key === undefined || holds(shard, key);
}

/** A fetch may fail in one shard only, perhaps the one that the run belongs to, so each shard reports its own. */
export function belongs(shard: Shard | undefined, input: Input, evidence: VerifiedEvidence | undefined): boolean {
  if (!shard || claimedKey(input) !== undefined) return true;
  if (evidence) return holds(shard, directoryKey(evidence.recipe.name, evidence.signer));
  return input.target?.type === 'reference' || holds(shard, input.name);
}
