// The pull-request gate: the rules for committed pointers that need no registry.
import {
  allowlistEntryFor,
  classify,
  CODES,
  KEY_ISSUER,
  LIMITS,
  placeOf,
  Problem,
  quote,
  type Allowlist,
} from '@evidence-ingest/evidence';
import type { Config } from '../config/config.ts';
import type { InputOptions } from '@evidence-ingest/options';
import type { Checkout } from '../config/checkout.ts';
import { pathBelow } from '../config/workspace.ts';
import { changesIfKnown, type Change, type CheckoutChanges, type CommitRange } from './changes.ts';
import { absentPointers, committedPointers, requireEvidenceRoot } from './discover.ts';
import { refused, type Discovery, type Input } from './input.ts';
import { namedInputs, namesInputs } from './named-inputs.ts';
import { pointerInput } from './pointers.ts';

export interface Review {
  /** What gets a result. */
  readonly inputs: Input[];
  /** The pointers that were merged before. Their runs are published. */
  readonly merged: Input[];
  /** False if no committed pointer is reviewed against a range. Then `changed` is absent too. */
  readonly compared: boolean;
  readonly changed?: CheckoutChanges;
  /** Whether `inputs` has every committed pointer, to be verified in full. */
  readonly complete: boolean;
}

function refuseEdit(input: Input, change: Change | undefined): Input {
  if (change !== 'modified') return input;
  const message = `expected only added pointers, got an edit to ${quote(input.name)}`;
  return refused(input.name, new Problem('pointer_modified', message, { file: input.name, line: 1 }));
}

function refuseUnlisted(input: Input, allowlist: Allowlist, { workspace, allowlistFile }: Checkout): Input {
  if (input.target?.type !== 'pointer' || !input.target.pointer.signer) return input;
  const { pointer } = input.target;
  const { signer } = input.target.pointer;
  const refuse = (actual: string, remedy: string): Input => {
    const message = `expected a signer listed as community or partner, got ${actual}`;
    return {
      ...input,
      problems: [
        ...(input.problems ?? []),
        new Problem('signer_unlisted', message, { ...placeOf(pointer, 'identity'), remedy }),
      ],
    };
  };
  if (signer.issuer === KEY_ISSUER) return refuse('a key', 'Sign keyless: a pull request cannot show whose key it is.');
  const listed = classify(allowlist, signer);
  if (listed.class === 'first-party')
    return refuse(
      `the first party ${quote(signer.identity)}`,
      'Remove the pointer: first-party runs are ingested directly, by reference.',
    );
  if (listed.allowlisted) return input;
  // The issuer is the pointer's own word, and is offered to paste only if it could be an address.
  if (!/^[\w:/.~%-]{1,300}$/.test(signer.issuer))
    return refuse(`one of the issuer ${quote(signer.issuer)}`, CODES.pointer_invalid.remedy);
  const noFile = allowlist.document ? '' : 'No allowlist file was found. If there is one, name it with --allowlist. ';
  return refuse(
    `the unlisted ${quote(signer.identity)}`,
    `${noFile}Add this under community: in ${quote(workspace.nameOf(allowlistFile))}, in the same pull request:\n${allowlistEntryFor(signer)}`,
  );
}

/** Deleting a pointer leaves its run in the bucket, so a new pointer can still conflict with it. */
async function deletedPointers({ changes, atBase }: CheckoutChanges, config: Discovery): Promise<Input[]> {
  const inputs: Input[] = [];
  for (const [file, change] of changes) {
    const bytes = change === 'removed' && pathBelow(config.checkout.evidenceRoot, file) && (await atBase(file));
    if (bytes && bytes.length <= LIMITS.pointer.max) inputs.push(await pointerInput(file, config, bytes));
  }
  return inputs;
}

export async function review(
  options: InputOptions,
  range: CommitRange | undefined,
  config: Discovery & Pick<Config, 'allowlist'>,
): Promise<Review> {
  const { checkout, allowlist } = config;
  const fileOf = ({ name }: Input): string => checkout.workspace.resolve(name);
  const named = namesInputs(options);
  const isCommitted = (input: Input): boolean =>
    !named || (input.target?.type === 'pointer' && pathBelow(checkout.evidenceRoot, fileOf(input)) !== undefined);

  // 1. Every pointer is well formed, names its signer and lies in its place.
  if (!named) await requireEvidenceRoot(config);
  const found = await (named ? namedInputs(options['bundle-ref'], options.paths, config) : committedPointers(config));
  const compared = range !== undefined && (!named || found.some(isCommitted));
  const changed = compared ? await changesIfKnown(range, config) : undefined;
  const changeOf = (input: Input): Change | undefined => changed?.changes.get(fileOf(input));
  // 2. No merged pointer is edited, and every signer is on the allowlist.
  const checked = found.map((input) =>
    isCommitted(input) ? refuseUnlisted(refuseEdit(input, changeOf(input)), allowlist, checkout) : input,
  );
  if (!changed) return { inputs: checked, merged: [], compared, complete: !named };
  // 3. Every changed pointer is in the checkout.
  const absent = named ? [] : absentPointers(changed, config);
  // 4. A new pointer is verified in full. A merged one gets a result only if it broke a rule above.
  const inputs = checked.flatMap((input) => {
    if (named || options.scope === 'all' || changeOf(input)) return input;
    return input.problems?.length ? { name: input.name, problems: input.problems } : [];
  });
  // 5. No new pointer changes a merged run. That needs the signed times, so `check` sees to it after the pulls.
  const unchanged = (named ? await committedPointers(config) : found).filter((input) => !changeOf(input));
  const merged = [...unchanged, ...(await deletedPointers(changed, config))].filter(
    ({ problems }) => !problems?.length,
  );
  return { inputs: [...absent, ...inputs], merged, compared, changed, complete: !named && options.scope === 'all' };
}
