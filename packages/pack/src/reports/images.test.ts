import { expect, test } from 'vitest';
import { shipped } from '../../../../test/support/packing.ts';

const [A, B] = ['a', 'b'].map((hex) => `sha256:${hex.repeat(64)}`);
const reportWith = (...lists) =>
  JSON.stringify({
    results: { tests: lists.map((images, index) => ({ name: `t${index}`, status: 'passed', images })) },
  });
const imagesSigned = async (files, full = true) => (await shipped(files, { full })).predicate.validatorImages;

test('validatorImages has the distinct images of all phases, sorted by image, platform and digest', async () => {
  const [amd, arm] = [
    { image: 'ghcr.io/acme/nccl:1', digest: B, platform: 'linux/amd64' },
    { image: 'ghcr.io/acme/nccl:1', digest: A, platform: 'linux/arm64' },
  ];
  const files = {
    'ctrf/deployment.json': reportWith([arm], [amd, arm]),
    'ctrf/performance.json': reportWith([{ image: 'busybox' }, amd]),
  };
  expect(await imagesSigned(files)).toEqual([{ image: 'busybox', digest: '' }, amd, arm]);
  // Without `full`, the images do not ship.
  expect(await imagesSigned(files, false)).toBeUndefined();
});

test.for([
  [{ image: `localhost:5000/a__b/c:v1.0@${A}` }, true],
  [{ image: '[::1]:5000/a' }, true],
  [{ image: 'a', platform: 'linux/arm64/v8' }, true],
  [{ image: '' }, false],
  [{ image: 'ghcr.io/Acme/nccl' }, false],
  [{ image: 'a b' }, false],
  [{ image: 'a'.repeat(64) }, false],
  [{ image: `ghcr.io/${'a'.repeat(256)}` }, false],
  [{ image: 'a', digest: 'sha256:short' }, false],
  [{ image: 'a', platform: 'linux' }, false],
])('whether aicr lists the image %j: %s', async ([image, listed]) => {
  const images = await imagesSigned({ 'ctrf/deployment.json': reportWith([image]) });
  expect(images).toEqual(listed ? [{ digest: '', ...image }] : undefined);
});
