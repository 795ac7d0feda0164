// The pointer contract: where a pointer must lie, and who may commit one.
import path from 'node:path';
import {
  allowlistEntryFor,
  classify,
  KEY_ISSUER,
  LIMITS,
  parsePointer,
  pointerPath,
  Problem,
  quote,
  toProblem,
  type Pointer,
} from '@evidence-ingest/evidence';
import type { Input } from './input.ts';
import { ALLOWLIST_FILE, type Session } from './session.ts';
import { pathBelow } from './workspace.ts';

const POINTER_LAYOUT = /^[^/]+\/[0-9a-f]{32}\/sha256-[0-9a-f]{64}\.yaml$/;

export function isAllowlist(file: string, { allowlistFile, evidenceRoot }: Session): boolean {
  return file === allowlistFile || file === path.join(evidenceRoot, ALLOWLIST_FILE);
}

function placementProblems(
  pointer: Pointer | undefined,
  file: string,
  { workspace, evidenceRoot }: Session,
): Problem[] {
  const actual = pathBelow(evidenceRoot, file);
  if (actual === undefined) return [];
  const name = workspace.nameOf(file);
  if (!pointer?.signer) {
    return POINTER_LAYOUT.test(actual)
      ? []
      : [
          new Problem(
            'pointer_misplaced',
            `expected only pointers and the allowlist under the evidence root, got ${quote(name)}`,
            { file: name, line: 1 },
          ),
        ];
  }
  const expected = pointerPath(pointer.content.recipe, pointer.signer, pointer.digest);
  if (expected === actual && POINTER_LAYOUT.test(actual)) return [];
  const proper = `${workspace.nameOf(evidenceRoot)}/${expected}`;
  return [
    new Problem('pointer_misplaced', `path: expected ${quote(proper)}, got ${quote(name)}`, {
      file: name,
      line: 1,
      remedy: `Move the file to:\n${proper}`,
    }),
  ];
}

function listingProblems({ signer, placeOf }: Pointer, { policy, workspace, allowlistFile }: Session): Problem[] {
  if (!signer) return [];
  const listed = classify(policy.allowlist, signer);
  const refuse = (actual: string, remedy: string): Problem[] => [
    new Problem('signer_unlisted', `expected a signer listed as community or partner, got ${actual}`, {
      ...placeOf('identity'),
      remedy,
    }),
  ];
  if (signer.issuer === KEY_ISSUER) return refuse('a key', 'Sign keyless: a pull request cannot show whose key it is.');
  if (listed.class === 'first-party')
    return refuse(
      `the first party ${quote(signer.identity)}`,
      'Remove the pointer: first-party runs are ingested directly, by reference.',
    );
  if (listed.allowlisted) return [];
  return refuse(
    `the unlisted ${quote(signer.identity)}`,
    `Add this under community: in ${workspace.nameOf(allowlistFile)}, in the same pull request:\n${allowlistEntryFor(signer)}`,
  );
}

/** Reads a pointer and applies the rules that need no registry. */
export async function pointerInput(file: string, session: Session, given?: Buffer): Promise<Input> {
  const { workspace, mode, evidenceRoot } = session;
  const name = workspace.nameOf(file);
  let pointer: Pointer;
  try {
    pointer = parsePointer(given ?? (await workspace.read(file, LIMITS.pointer, 'pointer_invalid')), name);
  } catch (error) {
    return { name, problems: [...placementProblems(undefined, file, session), toProblem(error)] };
  }
  const target = { type: 'pointer', pointer } as const;
  if (!pointer.signer && mode === 'verify') return { name, target };

  const problems = placementProblems(pointer, file, session);
  if (!pointer.signer)
    return {
      name,
      problems: [
        new Problem('pointer_unsigned', 'expected a signer in the pointer, got none', pointer.placeOf('signer')),
        ...problems,
      ],
    };
  if (mode === 'check' && pathBelow(evidenceRoot, file) !== undefined)
    problems.push(...listingProblems(pointer, session));
  return { name, target, problems };
}
