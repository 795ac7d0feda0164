import { createPublicKey } from 'node:crypto';
import fs from 'node:fs';
import { compilePattern, defaultAllowlist, parseAllowlist } from '@evidence-ingest/evidence';
import {
  builtInRoot,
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
  const { plain, pins, allowlist, insecureIgnoreLog, addedRoot, deployment } = settings;
  const keys = settings.keys.map((pem) => createPublicKey(pem));
  const readRoot = (file: string): RootDocument => parseRootDocument(fs.readFileSync(file), file);
  const publicGood = () => toMaterial(ifGiven(publicGoodFile, readRoot) ?? builtInRoot());
  const roots = addedRoot ? [toMaterial(addedRoot)] : [];
  if (settings.usesPublicGood) roots.push(publicGood());
  return {
    ...plain,
    trust: { material: mergeRoots(roots), keys, insecureIgnoreLog },
    pins: { ...pins, identityPattern: ifGiven(pins.identityPattern, compilePattern) },
    allowlist: allowlist ? parseAllowlist(allowlist.bytes, allowlist.file) : defaultAllowlist(plain.repository),
    deployment: {
      ...deployment,
      version: ifGiven(deployment.version, parseVersionConstraint),
      binaryIdentity: ifGiven(deployment.binaryIdentity, compilePattern),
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
