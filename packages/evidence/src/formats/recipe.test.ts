import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sha256Hex } from '../parse/digest.ts';
import { attempt } from '../issues/problem.ts';
import { parseRecipe, versionlessDigest } from './recipe.ts';

const lines = (...choices) => fc.array(fc.constantFrom(...choices), { maxLength: 4 }).map((chosen) => chosen.join(''));

test("the v3 digest leaves out metadata's own version line, and nothing else", () => {
  const outside = lines(
    'kind: é\n',
    'other:\n    version: 1\n',
    'list:\n    - metadata:\n        version: 2\n',
    'version: 3\n',
  );
  const inside = lines(
    '    a: b\n',
    '    nested:\n        version: 4\n',
    '    versions: 5\n',
    '    text: |\n        x\n\n        version: 6\n',
  );
  fc.assert(
    fc.property(
      outside,
      inside,
      inside,
      outside,
      fc.constantFrom('', '    version: v1.0\n'),
      (before, above, below, after, version) => {
        const emptied = version !== '' && above + below === '';
        const expected = `${before}${emptied ? '' : 'metadata:\n'}${above}${below}${after}`;
        expect(versionlessDigest(Buffer.from(`${before}metadata:\n${above}${version}${below}${after}`))).toBe(
          sha256Hex(expected),
        );
      },
    ),
  );
});

test('the v3 digest of any other bytes is their sha256', () => {
  fc.assert(fc.property(fc.uint8Array(), (bytes) => versionlessDigest(Buffer.from(bytes)) === sha256Hex(bytes)));
});

const recipe = (more) => Buffer.from(`criteria:\n  service: eks\n  accelerator: h100\n  intent: training\n${more}`);

test('scalars are the text typed, and `any` is not set', () => {
  const constraints =
    'constraints:\n  - {name: OS, value: x}\n  - {name: K8s.server.version, value: 1.30}\n  - {name: K8s.server.version, value: 2}\n';
  expect(parseRecipe(recipe(`  os: 24.10\n  platform: any\n${constraints}`))).toMatchObject({
    name: 'h100-eks-24.10-training',
    coordinate: { tab: 'training' },
    k8sConstraint: '1.30',
  });
});

test.for(['', '  os: ""\n', '  os: any\n', '  os:\n'])('a recipe with %j lies under h100-any', (os) => {
  expect(parseRecipe(recipe(os))).toMatchObject({ name: 'h100-eks-training', coordinate: { dashboard: 'h100-any' } });
});

test.for([
  '  os: .hidden\n',
  '  os: a b\n',
  `  os: ${'a'.repeat(129)}\n`,
  '  os: a\n  platform: a/b\n',
  '  os: a\nmetadata: {selectedProfile: {name: a, value: ..}}\n',
])('%j gives no coordinate', (more) => {
  expect(attempt(() => parseRecipe(recipe(more))).code).toBe('coordinate_invalid');
});
