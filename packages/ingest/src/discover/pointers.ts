import path from 'node:path';
import {
  isPointerPath,
  LIMITS,
  parsePointer,
  placeOf,
  pointerPath,
  Problem,
  quote,
  toProblem,
  type Pointer,
} from '@evidence-ingest/evidence';
import { pathBelow } from '@evidence-ingest/io';
import type { Checkout } from '../config/checkout.ts';
import type { Discovery, Input } from './input.ts';

/** Real pointers are under 1 KiB. One this small cannot keep a parser busy, so it need not wait for a worker. */
const SMALL_BYTES = 4096;
const SIGN_BEFORE_MOVING = 'Sign it first: its place depends on its signer.';

function placementProblems(
  pointer: Pointer | undefined,
  file: string,
  { workspace, evidenceRoot }: Checkout,
): Problem[] {
  const actual = pathBelow(evidenceRoot, file);
  if (actual === undefined) return [];
  const name = workspace.nameOf(file);
  if (!pointer?.signer) {
    const message = `expected only pointers and the allowlist under the evidence root, got ${quote(name)}`;
    return isPointerPath(actual) ? [] : [new Problem('pointer_misplaced', message, { file: name, line: 1 })];
  }
  const expected = pointerPath(pointer.content.recipe, pointer.signer, pointer.digest);
  if (expected === actual && isPointerPath(actual)) return [];
  const proper = `${workspace.nameOf(evidenceRoot)}/${expected}`;
  return [
    new Problem('pointer_misplaced', `path: expected ${quote(proper)}, got ${quote(name)}`, {
      file: name,
      line: 1,
      // The recipe is the pointer's own word, and is offered to paste only if it could be a name.
      remedy: /^[\w.-]{1,255}$/.test(pointer.content.recipe) ? `Move the file to:\n${proper}` : undefined,
    }),
  ];
}

/** aicr moves a pointer to its place only from the top of the evidence root. */
function signingRemedy(file: string, { workspace, evidenceRoot }: Checkout): string | undefined {
  const name = workspace.nameOf(file);
  // The name is the contributor's own word, and is offered to paste only if it is a plain one.
  if (!/^[\w./][\w./-]{0,500}$/.test(name)) return undefined;
  const relocate = path.dirname(file) === evidenceRoot ? ' --relocate' : '';
  return `Sign it first, or delete the pointer ${quote(name)}. To sign it, pack the run again with a signer or, for a bundle that aicr pushed, run:\naicr evidence sign ${name}${relocate}`;
}

/** Reads a pointer, and checks that it lies where it should and names a signer. */
export async function pointerInput(
  file: string,
  { checkout, rules, workers }: Discovery,
  given?: Buffer,
): Promise<Input> {
  const name = checkout.workspace.nameOf(file);
  const isCommitted = pathBelow(checkout.evidenceRoot, file) !== undefined;
  let pointer: Pointer;
  try {
    const bytes = given ?? (await checkout.workspace.read(file, LIMITS.pointer, 'pointer_invalid'));
    pointer =
      bytes.length <= SMALL_BYTES
        ? parsePointer(bytes, name)
        : await workers.run('parsePointer', { bytes, file: name });
  } catch (error) {
    return { name, isCommitted, problems: [...placementProblems(undefined, file, checkout), toProblem(error)] };
  }
  const target = { type: 'pointer', pointer } as const;
  const problems = placementProblems(pointer, file, checkout);
  if (pointer.signer) return { name, isCommitted, target, problems };
  if (rules.pullsAnything) return { name, target };
  // Where it belongs depends on its signer, so one that is misplaced cannot be moved before it is signed.
  const remedy = signingRemedy(file, checkout);
  const unsigned = new Problem('pointer_unsigned', 'expected a signer in the pointer, got none', {
    ...placeOf(pointer, 'signer'),
    remedy,
  });
  const misplaced = problems.map((problem) => Problem.from({ ...problem.toData(), remedy: SIGN_BEFORE_MOVING }));
  return { name, isCommitted, problems: [unsigned, ...misplaced] };
}
