import fs from 'node:fs';
import { compilePattern, defaultAllowlist, parseAllowlist } from '@evidence-ingest/evidence';
import {
  builtInRoot,
  mergeRoots,
  parseRootDocument,
  parseVersionConstraint,
  toMaterial,
  type Policy,
} from '@evidence-ingest/verify';
import type { PolicySettings, Waivers } from './task.ts';

const ifGiven = <T>(text: string | undefined, compile: (text: string) => T): T | undefined =>
  text === undefined ? undefined : compile(text);

export function compilePolicy(settings: PolicySettings, publicGoodFile: string | undefined): Policy {
  const { plain, pins, allowlist, keys, insecureIgnoreLog, addedRoot, deployment } = settings;
  const publicGood: Policy['deployment']['publicGood'] = () =>
    toMaterial(ifGiven(publicGoodFile, (file) => parseRootDocument(fs.readFileSync(file), file)) ?? builtInRoot());
  const roots = [...(addedRoot ? [toMaterial(addedRoot)] : []), ...(settings.usesPublicGood ? [publicGood()] : [])];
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
