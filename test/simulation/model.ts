// What is true of a repository and its bucket. It is worked out from the formats, with none of the product's code.
import { runsIn } from '../support/buckets.ts';
import { ALLOWLIST_PATH, idHash, sourceEntry } from '../support/evidence.ts';

const bystander = (name) => sourceEntry({ issuer: 'https://login.example.test', identity: name });
const [TOP, MIDDLE, BOTTOM] = ['a', 'b', 'c'].map((name) => bystander(`${name}1`) + bystander(`${name}2`));

/** The other entries keep the two places for a new entry apart, so that git can merge changes to both. */
export const allowlistOf = (signers) =>
  `schemaVersion: 1.0.0\ncommunity:\n${signers.map(sourceEntry).join('')}${TOP}${MIDDLE}${BOTTOM}`;

export function withSigner(allowlist, signer, place) {
  const before = place === 'top' ? MIDDLE : BOTTOM;
  return allowlist.replace(before, sourceEntry(signer) + before);
}

export const withoutSigner = (allowlist, signer) => allowlist.replaceAll(sourceEntry(signer), '');

export const isListed = (files, signer) => files[ALLOWLIST_PATH].includes(idHash(signer));

export function hasDuplicateSigner(files) {
  const sources = files[ALLOWLIST_PATH].match(/source: .*/g);
  return new Set(sources).size < sources.length;
}

export const isStored = (bucket, { directory, digest }) =>
  runsIn(bucket).some((run) => run.directory === directory && run.evidenceRef.endsWith(digest));

/** Two bundles of which at most one may be stored. */
export function collide(a, b) {
  const takesDirectory = a.directory === b.directory && a.digest !== b.digest;
  const respellsProfile = a.coordinate === b.coordinate && a.selection !== b.selection;
  return takesDirectory || respellsProfile;
}

export const storedSelections = (bucket) => [...new Set(runsIn(bucket).flatMap((run) => run.profileSelection ?? []))];
