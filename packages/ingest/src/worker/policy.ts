import { createPublicKey } from 'node:crypto';
import fs from 'node:fs';
import { defaultAllowlist, parseAllowlist } from '@evidence-ingest/evidence';
import { DEPLOYMENT_PINS, givenPins, SIGNER_PINS } from '@evidence-ingest/options';
import {
  builtInRoot,
  compilePin,
  mergeRoots,
  parseRootDocument,
  parseVersionConstraint,
  toMaterial,
  type Policy,
  type RootDocument,
} from '@evidence-ingest/verify';
import type { PolicySettings, Waivers } from './task.ts';

const ifGiven = <T>(text: string | undefined, compile: (text: string) => T): T | undefined =>
  text === undefined ? undefined : compile(text);

export function compilePolicy(settings: PolicySettings, publicGoodFile: string | undefined): Policy {
  const { options, allowlist, catalog, addedRoot, unpinnedSigner, repository, now } = settings;
  const keys = options.key.map((pem) => createPublicKey(pem));
  const readRoot = (file: string): RootDocument => parseRootDocument(fs.readFileSync(file), file);
  const publicGood = () => toMaterial(ifGiven(publicGoodFile, readRoot) ?? builtInRoot());
  const roots = addedRoot ? [toMaterial(addedRoot)] : [];
  if (!options['no-public-good']) roots.push(publicGood());
  return {
    trust: { material: mergeRoots(roots), keys, insecureIgnoreLog: options['insecure-ignore-tlog'] },
    pins: givenPins(SIGNER_PINS, options).map(compilePin),
    allowlist: allowlist ? parseAllowlist(allowlist.bytes, allowlist.file) : defaultAllowlist(repository),
    catalog,
    unpinnedSigner,
    repository,
    allowDelegated: options['allow-delegated-signer'],
    requiredSignatures: options['required-signatures'],
    now,
    maxAgeMs: options['max-age'],
    warnAgeMs: options['warn-age'],
    deployment: {
      minTrustLevel: options['min-trust-level'],
      pins: givenPins(DEPLOYMENT_PINS, options).map(compilePin),
      version: ifGiven(options['cli-version-constraint'], parseVersionConstraint),
      binaryIdentity: options['certificate-identity-regexp'],
      publicGood,
    },
  };
}

export function waive(policy: Policy, { keys, age }: Waivers = {}): Policy {
  return {
    ...policy,
    ...(keys && { trust: { ...policy.trust, keys: [] } }),
    ...(age && { maxAgeMs: undefined, warnAgeMs: undefined }),
  };
}
