// The gate's rule that the signer of a committed pointer is on the allowlist, as community or partner.
import {
  allowlistEntryFor,
  classify,
  CODES,
  KEY_ISSUER,
  placeOf,
  Problem,
  quote,
  type Signer,
} from '@evidence-ingest/evidence';
import type { Config } from '../config/config.ts';
import { diffAllowlist } from './allowlist-changes.ts';
import type { CheckoutChanges } from './changes.ts';
import { deletePointer, type Input } from './input.ts';

type Trusted = Pick<Config, 'checkout' | 'allowlist'>;

interface Unlisted {
  readonly problem: Problem;
  /** The pull request itself removes the signer from the allowlist, or may do so. */
  readonly isRemovedNow: boolean;
}

type Refusal = [actual: string, remedy: string];

function adviceToAdd(signer: Signer, { allowlist, checkout }: Trusted): string {
  // The issuer is the pointer's own word, and is offered to paste only if it could be an address.
  if (!/^[\w:/.~%-]{1,300}$/.test(signer.issuer)) return CODES.pointer_invalid.remedy;
  const noFile = allowlist.document ? '' : 'No allowlist file was found. If there is one, name it with --allowlist. ';
  const file = quote(checkout.workspace.nameOf(checkout.allowlistFile));
  return `${noFile}If the signer is new, add this entry to the \`community\` list in ${file}, in the same pull request:\n${allowlistEntryFor(signer)}`;
}

/** Whether the changes remove a signer from the allowlist. If the earlier allowlist cannot be read, any signer may be removed. */
async function removedSigners(
  changed: CheckoutChanges | undefined,
  trusted: Trusted,
): Promise<(signer: Signer) => boolean> {
  const diff = changed?.changes.has(trusted.checkout.allowlistFile) && (await diffAllowlist(changed, trusted));
  if (!diff) return () => false;
  const { removed } = diff;
  return (signer) => removed === undefined || classify({ entries: removed }, signer).allowlisted;
}

/** Returns a function that checks one committed pointer. */
export async function listedSignerRule(
  changed: CheckoutChanges | undefined,
  trusted: Trusted,
): Promise<(input: Input, isMerged: boolean) => Unlisted | undefined> {
  const isRemoved = await removedSigners(changed, trusted);

  function refusalOf(input: Input, signer: Signer, isMerged: boolean): Refusal | undefined {
    if (signer.issuer === KEY_ISSUER)
      return [
        'a key',
        `${deletePointer(input)} A reviewer cannot tell who owns a key, so a pointer needs a keyless signature.`,
      ];
    const listed = classify(trusted.allowlist, signer);
    if (listed.class === 'first-party')
      return [
        `the first party ${quote(signer.identity)}`,
        `${deletePointer(input)} First-party runs are ingested directly, by reference.`,
      ];
    if (listed.allowlisted) return undefined;
    const actual = `the unlisted ${quote(signer.identity)}`;
    if (isMerged)
      return [actual, `${deletePointer(input)} The pointers of a signer who is removed must be deleted too.`];
    // The advice to add the signer ends in the entry to paste, so it has to come last.
    const ifRemoved = `If a maintainer has removed this signer from the allowlist, delete the pointer ${quote(input.name)}.`;
    return [actual, `${ifRemoved} ${adviceToAdd(signer, trusted)}`];
  }

  return (input, isMerged) => {
    const pointer = input.target?.type === 'pointer' ? input.target.pointer : undefined;
    const refusal = pointer?.signer && refusalOf(input, pointer.signer, isMerged);
    if (!pointer?.signer || !refusal) return undefined;
    const [actual, remedy] = refusal;
    const message = `expected a signer listed as community or partner, got ${actual}`;
    const problem = new Problem('signer_unlisted', message, { ...placeOf(pointer, 'identity'), remedy });
    return { problem, isRemovedNow: isRemoved(pointer.signer) };
  };
}
