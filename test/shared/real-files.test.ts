// Files from the public NVIDIA/aicr repository, which lie in ../shared.
import fs from 'node:fs';
import path from 'node:path';
import {
  classify,
  IN_TOTO_PAYLOAD,
  parseAllowlist,
  parsePointer,
  parseRecipe,
  parseStatement,
  readEvidence,
  versionlessDigest,
} from '@evidence-ingest/evidence';
import { expect, test } from 'vitest';
import { canonicalRecipe } from '../../packages/pack/src/recipe/canonical-recipe.ts';
import { GITHUB } from '../support/authority.ts';
import { ROOT } from '../support/run.ts';
import { sha256 } from '../support/scratch.ts';

const REAL = path.join(ROOT, '../shared/real');

const CHECKS = {
  'allowlist.yaml'(bytes) {
    const allowlist = parseAllowlist(bytes, 'allowlist.yaml');
    expect(allowlist.entries).toHaveLength(8);
    expect(
      classify(allowlist, {
        issuer: GITHUB,
        identity: 'https://github.com/NVIDIA/aicr/.github/workflows/uat-gcp.yaml@refs/heads/main',
      }).class,
    ).toBe('first-party');
  },
  'pointer-unsigned.yaml': (bytes) =>
    expect(parsePointer(bytes, 'p')).toMatchObject({
      signer: undefined,
      content: { recipe: 'gb300-eks-ubuntu-training-kubeflow' },
    }),
  'pointer-v3-profile.yaml': (bytes) =>
    expect(parsePointer(bytes, 'p')).toMatchObject({ logIndex: 1000, content: { profile: 'gpuStack=oci-managed' } }),
  'recipe.yaml'(bytes) {
    expect(parseRecipe(bytes)).toMatchObject({ name: 'gb200-eks-ubuntu-training', k8sConstraint: '>= 1.32.4' });
    expect(versionlessDigest(bytes)).toBe(sha256(bytes.toString().replace('\n    version: v0.26.7-next', '')));
    expect(canonicalRecipe(bytes).toString()).toBe(bytes.toString());
  },
  'statement.intoto.json'(payload) {
    expect(readEvidence(parseStatement({ payloadType: IN_TOTO_PAYLOAD, payload })).predicate).toMatchObject({
      aicrVersion: '1.0.0',
      phases: { deployment: { failed: 4 } },
    });
  },
};

test.for(fs.readdirSync(REAL))("%s is read by the product's own reader", (name) => {
  expect(CHECKS).toHaveProperty([name]);
  CHECKS[name](fs.readFileSync(path.join(REAL, name)));
});
