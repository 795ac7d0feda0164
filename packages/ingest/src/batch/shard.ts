import { idHash, sha256Hex, type Meta, type Signer } from '@evidence-ingest/evidence';
import type { Shard } from '@evidence-ingest/options';
import type { Input } from '../discover/input.ts';

/**
 * Inputs with the same signer and recipe go to the same shard, so a conflict between them is always seen. The recipe's
 * words are sorted, since two names with the same words can share a directory.
 */
function directoryKey(recipe: string, signer: Signer): string {
  return [
    idHash(signer),
    ...recipe
      .toLowerCase()
      .split('-')
      .filter((word) => word !== 'any')
      .sort(),
  ].join(' ');
}

export function claimedKey({ target }: Input): string | undefined {
  return target?.type === 'pointer' && target.pointer.signer
    ? directoryKey(target.pointer.content.recipe, target.pointer.signer)
    : undefined;
}

function holds({ index, total }: Shard, key: string): boolean {
  return (parseInt(sha256Hex(key).slice(0, 8), 16) % total) + 1 === index;
}

/** A pointer's shard is known from its claim. Any other input is verified in every shard, to find its signer. */
export function mayBelong(shard: Shard | undefined, input: Input): boolean {
  if (!shard) return true;
  const key = claimedKey(input);
  return key === undefined || holds(shard, key);
}

/** A pull can fail in one shard alone, so every shard reports the references that it failed to verify. */
export function belongs(shard: Shard | undefined, input: Input, meta: Meta | undefined): boolean {
  if (!shard || claimedKey(input) !== undefined) return true;
  if (meta) return holds(shard, directoryKey(meta.recipe, meta.signer));
  return input.target?.type === 'reference' || holds(shard, input.name);
}
